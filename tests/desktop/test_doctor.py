import json
import shutil
import sys

import pytest

from rtbci.acquisition.boards.ports import SerialPort
from rtbci.desktop import checks, lsl_checks
from tests.helpers import finish


def test_every_subject_is_reported_and_a_problem_sets_the_exit_code(commands, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", "no such file.cfg")  # the test itself stays local even so
    out, _ = finish(commands.start("doctor", "--json"), code=1)
    found = {each["subject"]: each for each in json.loads(out)["findings"]}
    assert list(found) == [
        *("rtbci", "Libraries", "liblsl", "LSL settings", "Loopback", "Display", "Sound"),
        *("Boards", "Serial ports", "Disk", "Launcher", "Crashes"),
    ]
    assert [found[each]["state"] for each in ("LSL settings", "Loopback")] == ["problem", "ok"]
    assert found["Display"]["text"].endswith("through offscreen")
    assert all(each["remedy"] for each in found.values() if each["state"] != "ok")


@pytest.mark.parametrize(
    ("content", "state", "words"),
    [
        ("; ours\n[lab]\n  KnownPeers = {10.0.0.7}", "ok", "KnownPeers = {10.0.0.7}"),
        ("[lab]\nSessionID = room2", "note", "same SessionID"),
        ("[lab]\nKnownPeers = {a}\nKnownPeers = {b}", "problem", "each key once"),
        ("[lab]\nKnownPeers", "problem", "KEY = VALUE"),
    ],
)
def test_liblsls_settings_are_read(tmp_path, monkeypatch, content, state, words):
    (tmp_path / "lab.cfg").write_text(content)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lab.cfg"))
    found = lsl_checks.settings()
    assert found.state == state
    assert words in found.text + found.remedy


def test_a_library_that_is_old_or_missing_gets_its_command(monkeypatch):
    wanted = ["numpy>=99.1", "click>=8", "absent-library>=1.0", 'pytest>=99; extra == "test"']
    monkeypatch.setattr("importlib.metadata.requires", lambda _: wanted)
    _, found = checks.versions()
    assert found.remedy == 'Run: pip install "numpy>=99.1" "absent-library>=1.0"'


def test_a_full_disk_and_a_folder_that_cannot_be_made(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10**9)
    monkeypatch.setattr("shutil.disk_usage", lambda _: usage)
    (found,) = checks.disk(tmp_path / "not yet made")
    assert (found.state, found.text[:15]) == ("problem", "1.0 GB are free")
    (tmp_path / "file").touch()
    assert "can't be written" in next(checks.disk(tmp_path / "file" / "recordings")).text


@pytest.mark.skipif(sys.platform == "win32", reason="its ports have no permissions")
def test_a_port_that_may_not_be_used_gets_its_command(monkeypatch):
    monkeypatch.setattr(checks, "serial_ports", lambda: [SerialPort("/no/access", "FT231X", "")])
    assert "usermod -aG dialout" in next(checks.ports()).remedy
