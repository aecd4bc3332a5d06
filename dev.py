"""Set up a private virtual environment in .venv, and use it. Needs only Python 3.11 or newer.

python3 dev.py run [OPTIONS]     open the demo
python3 dev.py test [OPTIONS]    run the tests; options go to pytest
python3 dev.py check             run ruff, mypy and import-linter
python3 dev.py rtbci [COMMAND]   run any rtbci command, or open the window
python3 dev.py python SCRIPT     run a script, such as a benchmark
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def install(extra=""):
    """Install the project, unless that was done here for this pyproject.toml."""
    stamp = VENV / f"installed-{extra or 'base'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv. This takes a minute or two, once.", file=sys.stderr)
    pip = [PYTHON, "-m", "pip", "--disable-pip-version-check"]
    if not Path(PYTHON).exists() or subprocess.run([*pip, "-V"], capture_output=True).returncode:
        made = subprocess.run([sys.executable, "-m", "venv", "--clear", str(VENV)])
        if made.returncode:
            sys.exit("Can't make .venv. On Debian or Ubuntu, run: sudo apt install python3-venv")
    target = f".[{extra}]" if extra else "."
    if subprocess.run([*pip, "install", "-q", "-e", target], cwd=ROOT, stdout=2).returncode:
        sys.exit("The installation failed; pip's reason is above. Check the connection, and retry.")
    stamp.write_text(wanted)


def become(*arguments):
    """Hand over to the environment's Python, so that Ctrl-C and SIGTERM reach it directly."""
    command = [PYTHON, *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)
    process = subprocess.Popen(command)
    while True:
        try:
            sys.exit(process.wait())
        except KeyboardInterrupt:
            continue  # the console sent it to the child too, which is stopping


def test(arguments):
    install("test")
    os.chdir(ROOT)
    # pytest-qt would crash without Qt's system libraries. This names them, and the rest still runs.
    qt_works = subprocess.run([PYTHON, "-m", "rtbci.gui.screen_check"]).returncode == 0
    # Many tests wait for a stream, so there is a worker more than there are cores. -n 0 has none.
    workers = ["-n", str(min((os.cpu_count() or 1) + 1, 6)), "--dist", "worksteal"]
    become("-m", "pytest", *workers, *([] if qt_works else ["-p", "no:pytest-qt"]), *arguments)


def check():
    install("check")
    steps = (
        ["ruff", "check"],
        ["ruff", "format", "--check"],
        ["mypy"],
        ["lint-imports", "--no-logo"],
    )
    tools = Path(PYTHON).parent
    codes = [subprocess.run([tools / tool, *rest], cwd=ROOT).returncode for tool, *rest in steps]
    sys.exit(1 if any(codes) else 0)


def main(command="", *arguments):
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python may run this file)
        sys.exit(f"rtbci needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    prefixes = {"run": ["-m", "rtbci", "demo"], "rtbci": ["-m", "rtbci"], "python": []}
    if command == "test":
        test(arguments)
    elif command == "check":
        check()
    elif command in prefixes:
        install()
        become(*prefixes[command], *arguments)
    else:
        print(__doc__)
        sys.exit(0 if command in ("-h", "--help") else 2)


if __name__ == "__main__":
    main(*sys.argv[1:])
