"""Install rtbci as a user would, and try its demos, launcher, doctor and manual from there.

    python3 scripts/check_install.py [--git]

It builds a wheel of the checkout, or with --git lets pip fetch the last commit. The environment is
new and outside the checkout, and nothing can be written beside the installed code.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NAMED = {"workload", "grasp", "seizure", "seizure-single", "needle-emg", "gesture"}
READ_THE_MANUAL = """
from PyQt6.QtWidgets import QApplication, QWidget
from rtbci.gui.help import ManualWindow, show_manual
application, window = QApplication([]), QWidget()
show_manual(window)
manual = window.findChild(ManualWindow)
assert "Watch a live amplifier" in manual.browser.toPlainText() and len(manual.pages.entries) > 25
"""


def install(folder, from_git):
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    pip = [folder / "env/bin/pip", "-q"]
    target = f"git+file://localhost{ROOT}"  # older pips need a host
    if not from_git:
        # From a copy, since leftovers of an earlier build would end up in the wheel.
        litter = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "replay_data")
        source = shutil.copytree(ROOT, folder / "source", ignore=litter)
        (source / "replay_data").mkdir()  # without the data sets that were fetched into it
        for name in ("README.md", "simulated-workload.edf"):
            shutil.copy(ROOT / "replay_data" / name, source / "replay_data")
        subprocess.run([*pip, "wheel", "--no-deps", "-w", folder, source], check=True)
        (target,) = folder.glob("*.whl")
    wanted = f"rtbci[boards] @ {target}" if from_git else f"{target}[boards]"
    subprocess.run([*pip, "install", wanted], check=True)
    (package,) = folder.glob("env/lib/*/site-packages/rtbci")
    return package


def seal(package):
    """Put a file where each cache folder would be, which stops even root."""
    for cache in list(package.rglob("__pycache__")):
        shutil.rmtree(cache)
        cache.touch()


def contents(package):
    files = (path for path in package.rglob("*") if path.is_file())
    return {path.relative_to(package) for path in files if "__pycache__" not in path.parts}


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        package = install(folder, "--git" in sys.argv)
        assert not (lacking := contents(ROOT / "rtbci") - contents(package)), lacking
        assert not (lacking := contents(ROOT / "docs") - contents(package / "manual/docs")), lacking
        seal(package)
        env = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "NUMBA", "QT"))}
        env |= {"XDG_CACHE_HOME": f"{folder}/cache", "RTBCI_CONFIG": f"{folder}/config"}
        env |= {"XDG_DATA_HOME": f"{folder}/data"}
        env["LSLAPICFG"] = str(package / "acquisition/loopback.cfg")

        def rtbci(*arguments, before=(), codes=(0,), **changes):
            command = [*before, folder / "env/bin/rtbci", *arguments]
            options = {"cwd": folder, "env": env | changes, "text": True, "timeout": 600}
            done = subprocess.run(command, capture_output=True, **options)
            assert done.returncode in codes, done.stderr
            return done

        rtbci("launcher", "add")
        models = json.loads(rtbci("models", "--json").stdout)["models"]
        assert {model["name"] for model in models} >= NAMED
        for model in models:
            seconds = str(model["recipe"]["window_s"] + 3)
            demo = ("demo", model["name"], "--headless", "--seconds", seconds)
            done = rtbci(*demo, PYTHONPROFILEIMPORTTIME="1")  # child processes list theirs too
            assert "numba" in done.stderr
            assert "Qt" not in done.stderr
            assert "true state" in done.stdout, done.stdout
            assert "Compiling" not in done.stderr, "the launcher has left a kernel out"
            print(model["name"], done.stdout.splitlines()[-1])
        assert list(folder.glob("cache/numba/**/*.nbc")), "nothing is in the user's cache"
        assert "Lost: none" in rtbci("board", "synthetic", "--seconds", "1").stderr
        screen = ("xvfb-run", "-a", "-s", "-screen 0 1366x768x24 -nolisten tcp")
        rtbci("demo", "--seconds", "5", "--screenshot", "demo.png", before=screen)
        assert (folder / "demo.png").stat().st_size > 20_000
        report = rtbci("doctor", "--json", before=screen, codes=(0, 1))  # the disk may be full
        findings = json.loads(report.stdout)["findings"]
        states = {each["subject"]: each["state"] for each in findings}
        assert {states[each] for each in ("Libraries", "Display", "Launcher", "Crashes")} == {"ok"}
        read = [*screen, folder / "env/bin/python", "-c", READ_THE_MANUAL]
        subprocess.run(read, cwd=folder, env=env, check=True, timeout=600)
    print("The installed package works.")


if __name__ == "__main__":
    main()
