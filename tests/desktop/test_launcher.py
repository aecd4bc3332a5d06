import configparser
import plistlib
import struct
import subprocess
import sys

import pytest
from PIL import Image

from rtbci.desktop.launcher import linux, macos
from tests.helpers import finish, invoke

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="runs a shell script")
ODD = 'Işık\'s 100% "lab" $HOME'


@pytest.fixture
def home(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE", "APPDATA", "XDG_DATA_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def icons(tmp_path):
    def picture(size):
        Image.new("RGBA", (size, size), "blue").save(tmp_path / "icon.png")
        return (tmp_path / "icon.png").read_bytes()

    return {size: picture(size) for size in (16, 32, 64, 256)}


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file() and "cache" not in str(path))


def test_one_command_adds_it_with_an_icon_and_another_removes_it(home, commands):
    finish(commands.start("launcher", "add", "--no-compile"))
    (icon,) = [path for path in files_in(home) if path.suffix in (".png", ".ico", ".icns")]
    with Image.open(icon) as picture:
        assert picture.size == (256, 256)
        assert picture.convert("RGB").getpixel((128, 230)) == (0, 0x72, 0xB2)
    if sys.platform == "win32":
        (shortcut,) = home.rglob("Programs/rtbci.lnk")
        content = shortcut.read_bytes()
        assert struct.unpack_from("<I", content) == (0x4C,)
        assert b"pythonw.exe" in content
        assert all(each.encode("utf-16-le") in content for each in ("-P -m rtbci", str(icon)))
    elif sys.platform == "linux":
        entry = configparser.ConfigParser(interpolation=None)
        entry.read(home / "applications/rtbci.desktop")
        keys = entry["Desktop Entry"]
        assert (keys["Terminal"], keys["Icon"]) == ("false", str(icon))
        assert keys["Exec"].endswith(" -P -m rtbci")
    assert "Removed" in invoke("launcher", "remove").stdout
    assert not [path for path in files_in(home) if "rtbci" in path.name]
    assert "no entry" in invoke("launcher", "remove").stdout


@posix_only
def test_a_desktop_entry_quotes_as_its_specification_says(home, icons):
    for path in linux.files():
        path.parent.mkdir(parents=True)
    linux.write([f"/{ODD}/python", "-m", "rtbci"], icons)
    expected = r"""Exec="/Işık's 100%% \\"lab\\" \\$HOME/python" -m rtbci"""
    assert expected in linux.files()[0].read_text("utf-8").splitlines()


@posix_only
def test_a_bundle_for_macos_runs_its_command(home, icons):
    macos.write([sys.executable, "-c", "import sys; print(sys.argv[1])", ODD], icons)
    contents = home / "Applications/rtbci.app/Contents"
    about = plistlib.loads((contents / "Info.plist").read_bytes())
    program = contents / "MacOS" / about["CFBundleExecutable"]
    assert subprocess.check_output([program], encoding="utf-8") == f"{ODD}\n"
    with Image.open(contents / "Resources" / about["CFBundleIconFile"]) as picture:
        assert (picture.format, picture.size) == ("ICNS", (256, 256))
