"""Check what pyproject.toml promises of other packages.

    python3 dev.py python scripts/check_versions.py wheels
    python3 dev.py python scripts/check_versions.py lowest [--keep FOLDER] [PYTEST'S ARGUMENTS]

"wheels" resolves every dependency from wheels alone, for Windows and for Apple silicon. "lowest"
runs the tests with the lowest version that is allowed of each. Both need uv, from the extra check.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UV = [sys.executable, "-m", "uv", "--no-python-downloads"]
PLATFORMS = {"Windows": "x86_64-pc-windows-msvc", "Apple silicon": "aarch64-apple-darwin"}
PYTHONS = ("3.11", "3.12", "3.13")
USERS_EXTRAS = ("bids", "boards", "dask")
OLDEST_MACOS = "13.0"
# pylsl also has a wheel for any system, which lacks liblsl and so doesn't count.
WITH_A_LIBRARY = {"Windows": "win_amd64", "Apple silicon": "macosx"}


def resolved(platform, python):
    """Return the wheels' names for each package, or None after uv has said what is missing."""
    command = [*UV, "pip", "compile", ROOT / "pyproject.toml", "--format", "pylock.toml"]
    command += ["--only-binary", ":all:", "--python-platform", platform, "--python-version", python]
    command += ["--python", sys.executable, *(f"--extra={extra}" for extra in USERS_EXTRAS)]
    env = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, env=env)
    if done.returncode:
        return None
    return {
        package["name"]: [wheel.get("name") or wheel["url"] for wheel in package["wheels"]]
        for package in tomllib.loads(done.stdout)["packages"]
    }


def check_wheels():
    has_failed = False
    for system, platform in PLATFORMS.items():
        for python in PYTHONS:
            wheels = resolved(platform, python)
            is_whole = wheels and any(WITH_A_LIBRARY[system] in each for each in wheels["pylsl"])
            verdict = f"all {len(wheels)} packages have" if is_whole else "some packages lack"
            print(f"{system}, Python {python}: {verdict} wheels")
            has_failed |= not is_whole
    return int(has_failed)


def check_lowest(folder, arguments):
    python = folder / ("env/Scripts/python.exe" if os.name == "nt" else "env/bin/python")
    subprocess.run([*UV, "venv", "--clear", "--python", sys.executable, folder / "env"], check=True)
    wanted = ["--resolution", "lowest-direct", "-r", "pyproject.toml", "--extra", "test"]
    install = [*UV, "pip", "install", "--python", python, "--only-binary", ":all:", *wanted]
    subprocess.run(install, cwd=ROOT, check=True)
    (packages,) = (folder / "env").glob("**/site-packages")
    (packages / "rtbci.pth").write_text(f"{ROOT}\n", "locale")
    # The checkout's own compiled kernels are another Numba's, and would be replaced.
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    env["PATH"] = os.pathsep.join([str(python.parent), env["PATH"]])
    pytest = [python, "-m", "pytest", *(arguments or ["-n", "auto"])]
    return subprocess.run(pytest, cwd=ROOT, env=env).returncode


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("check", choices=["wheels", "lowest"])
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    options, arguments = parser.parse_known_args()
    if options.check == "wheels":
        return check_wheels()
    with tempfile.TemporaryDirectory() as name:
        return check_lowest((options.keep or Path(name)).resolve(), arguments)


if __name__ == "__main__":
    sys.exit(main())
