"""Run the tests that depend most on the system with Windows' Python and wheels, under Wine.

    python3 dev.py python scripts/check_windows.py [--keep FOLDER] [PYTEST'S ARGUMENTS]

It needs Linux on x86-64 and micromamba, and installs the rest: Wine from Debian, Python from
conda-forge, and the wheels. --keep leaves all that, and the compiled kernels, for the next run.
Wine runs in a network namespace that has only loopback, and ends with all that it started.
"""

import argparse
import contextlib
import functools
import importlib.util
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tty
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LAB = "Işık lab é"  # code page 1252 has the last letter, and lacks the two before it
DEBIAN = ["wine", "wine64", "iproute2", "xvfb", "xauth", "fonts-dejavu-core"]
FONTS = "/usr/share/fonts/truetype/dejavu"
# Later releases of Qt need Windows' icuuc.dll, which Wine 8 lacks.
FOR_WINE = ["PyQt6==6.7.*", "PyQt6-Qt6==6.7.*"]
# With the first two, Wine would offer to download Mono and Gecko. The rest use the host's desktop,
# open a debugger at a crash, or look for devices.
SWITCHED_OFF = [
    "mscoree",
    "mshtml",
    "winemenubuilder.exe",
    "winedbg.exe",
    "winebus.sys",
    "winealsa.drv",
    "winepulse.drv",
]
LONGEST_S = 840

# Spreadsheets are left out, since python-calamine needs a library that Wine 8 lacks.
READERS = "arrays", "brainvision", "edf", "export", "fif", "gdf", "matlab", "text", "wfdb", "xdf"
# Each file's tests, or those of them whose names begin so.
TESTS = {
    "tests/gui/test_window.py": ["a_live_stream_from_choice", "killing_the_window"],
    "tests/gui/review/test_review_page.py": ["an_annotation_is_drawn", "the_picture_and"],
    "tests/gui/people/test_people_page.py": ["a_note_stays"],
    "tests/gui/experiment/test_participants.py": ["a_run_waits_for_a_key"],
    "tests/gui/start/test_board.py": ["the_synthetic_board"],
    "tests/gui/test_help.py": [],
    "tests/test_windows.py": [],
    "tests/engine/test_live.py": ["says_when_the_sender_goes", "lost_samples"],
    "tests/engine/remote/test_process.py": ["a_crash_is", "it_ends_when"],
    "tests/cli/test_cohorts.py": ["processes_give_the_same"],
    "tests/cli/test_shells.py": ["only_paths"],
    "tests/desktop/test_launcher.py": ["one_command"],
    "tests/core/test_crash_log.py": [],
    **{f"tests/formats/test_{kind}.py": [] for kind in READERS},
}
# Two processes compile these first, so that no test waits for the compiler.
COMPILED_FIRST = [
    "import rtbci; m = rtbci.load_model('workload'); m.decoder(m.channels, m.rate)",
    "from rtbci.gui.ahead import compile_without_models; compile_without_models()",
]


def chosen_tests():
    arguments = []
    for path, starts in TESTS.items():
        names = re.findall(r"^def (test_\w+)", (ROOT / path).read_text("utf-8"), re.MULTILINE)
        for start in starts:
            if not (found := [name for name in names if name.startswith(f"test_{start}")]):
                sys.exit(f"{path} has no test_{start}... any more, so correct TESTS in {__file__}.")
            arguments += [f"{path}::{name}" for name in found]
        arguments += [] if starts else [path]
    return arguments


def run(*command, **options):
    subprocess.run([str(part) for part in command], check=True, **options)


def install_wine():
    if subprocess.run(["dpkg", "-s", *DEBIAN], capture_output=True).returncode:
        apt = [*(["sudo"] if os.geteuid() else []), "env", "DEBIAN_FRONTEND=noninteractive"]
        run(*apt, "apt-get", "update", "-qq")
        options = "-y", "-qq", "--no-install-recommends"
        run(*apt, "apt-get", "install", *options, *DEBIAN, stdout=subprocess.DEVNULL)


def install_python(home):
    """conda-forge's Python brings Microsoft's C runtime. Wine's own lacks what SciPy calls."""
    if not (home / "python.exe").exists():
        if not shutil.which("micromamba"):
            sys.exit("This takes Windows' Python from conda-forge, so install micromamba first.")
        source = "--platform", "win-64", "--override-channels", "-c", "conda-forge"
        run("micromamba", "create", "-y", "-q", "--always-copy", "-p", home, *source, "python=3.11")
        # Windows itself resolves these names and ignores such files. So does Wine without them.
        for stub in home.rglob("api-ms-win-*.dll"):
            stub.unlink()
        shutil.rmtree(home / "lib", ignore_errors=True)  # pip's, and to Wine the same as Lib
    if not importlib.util.find_spec("uv"):  # unlike pip, it judges requirements for Windows
        run(sys.executable, "-m", "pip", "install", "-q", "uv")
    run(
        *(sys.executable, "-m", "uv", "pip", "install", "-q"),
        *("--python", sys.executable, "--link-mode", "copy"),
        *("--python-platform", "x86_64-pc-windows-msvc", "--python-version", "3.11"),
        *("--only-binary", ":all:", "--target", home / "Lib" / "site-packages"),
        *("-r", ROOT / "pyproject.toml", "--extra", "test", *FOR_WINE),
    )
    (home / "Lib/site-packages/rtbci.pth").write_text("../../../rtbci\n", "ascii")


def copy_checkout(target):
    litter = shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info")
    for name in ("rtbci", "tests", "docs", "replay_data", "examples", "benchmarks"):
        for old in (target / name).rglob("*.py"):
            old.unlink()
        shutil.copytree(ROOT / name, target / name, ignore=litter, dirs_exist_ok=True)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy2(ROOT / name, target)


def as_windows(path):
    return "Z:" + str(path).replace("/", "\\")


@contextlib.contextmanager
def serial_ports(folder):
    """Give Wine two COM ports, one with an emulated Cyton and one whose bytes go to a file."""
    sys.path.insert(0, str(ROOT))
    from tests.acquisition.boards.cyton import Cyton

    devices, log = folder / "wine" / "dosdevices", folder / "serial.log"
    for name in ("com41", "com42"):
        (devices / name).unlink(missing_ok=True)
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    (devices / "com42").symlink_to(os.ttyname(theirs))
    with log.open("wb") as file, Cyton(devices / "com41"):
        copy = subprocess.Popen(["cat"], stdin=ours, stdout=file, stderr=subprocess.DEVNULL)
        yield {
            "RTBCI_TEST_CYTON": "COM41",
            "RTBCI_TEST_SERIAL": "COM42",
            "RTBCI_TEST_SERIAL_LOG": as_windows(log),
        }
        copy.kill()


def run_with_pipes(command, **options):
    """Windows' Python can't start on a file or a terminal of Linux."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, **pipes, **options) as process:
        os.set_blocking(process.stdout.fileno(), False)  # Wine's services keep the pipe open
        has_ended = False
        while not has_ended:
            has_ended = process.poll() is not None
            time.sleep(0.2)
            print((process.stdout.read() or b"").decode("cp1252", "replace"), end="", flush=True)
    return process.returncode


def in_namespace(folder, arguments):
    """Whatever is left ends with the namespace."""
    run("ip", "link", "set", "lo", "up")
    lab = folder / LAB
    names = ("PATH", "HOME", "DISPLAY", "XAUTHORITY")
    env = {name: os.environ[name] for name in names if name in os.environ} | {
        "LANG": "C.UTF-8",  # which Wine turns into code page 1252
        "WINEPREFIX": str(folder / "wine"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": f"{','.join(SWITCHED_OFF)}=;ucrtbase=n,b",
        # Off screen, Qt looks nowhere else. Wine passes Qt's variables on only with this prefix.
        "WINEQT_QPA_FONTDIR": as_windows(FONTS),
    }
    run(
        "wine",
        "winecfg",
        "-v",
        "win10",
        env=env,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    python = ["wine", as_windows(lab / "python" / "python.exe")]
    pytest = [*python, "-m", "pytest", "-q", "--basetemp", as_windows(lab / "temporary files")]
    with serial_ports(folder) as ports, ThreadPoolExecutor() as threads:
        start = functools.partial(run_with_pipes, cwd=lab / "rtbci", env=env | ports)
        if arguments:
            code = start([*pytest, *arguments])
        else:
            list(threads.map(start, ([*python, "-c", each] for each in COMPILED_FIRST)))
            pytest += ["--tb=short", "-r", "fE", "--durations=15", "--timeout=200"]
            code = start(
                [*pytest, "--cache-clear", "-n", "2", "--dist", "worksteal", *chosen_tests()]
            )
            failed = lab / "rtbci/.pytest_cache/v/cache/lastfailed"
            if code == 1 and failed.exists() and (again := json.loads(failed.read_bytes())):
                print("Wine's timing is not Windows', so these are tried once more, alone.")
                code = start([*pytest, *again])
    subprocess.run(["wineserver", "-k"], env=env)
    return code


def check(folder, arguments):
    install_wine()
    (folder / LAB).mkdir(parents=True, exist_ok=True)
    install_python(folder / LAB / "python")
    copy_checkout(folder / LAB / "rtbci")
    alone = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
    alone += ["--map-root-user"] if os.geteuid() else []
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24 -nolisten tcp"]
    alone += ["sh", "-c", '"$@"; exit $?', "-"]  # a shell is its first process, and reaps the rest
    inner = [sys.executable, __file__, "--in-namespace", "--keep", folder, *arguments]
    try:
        return subprocess.run([*alone, *screen, *inner], timeout=LONGEST_S).returncode
    except subprocess.TimeoutExpired:
        sys.exit(f"The tests under Wine didn't end within {LONGEST_S} s.")


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("--in-namespace", action="store_true", help=argparse.SUPPRESS)
    options, arguments = parser.parse_known_args()
    if options.in_namespace:
        return in_namespace(options.keep, arguments)
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("Wine runs Windows' wheels only on Linux on x86-64.")
    with tempfile.TemporaryDirectory() as name:
        return check((options.keep or Path(name)).resolve(), arguments)


if __name__ == "__main__":
    sys.exit(main())
