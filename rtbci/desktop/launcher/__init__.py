"""An entry in the desktop's menu, for this user alone, that opens the window without a console.

Each system's module has `files`, which names all that it makes with the entry first, and `write`.
"""

import importlib
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rtbci.core.errors import about

ICON_SIZES = (16, 32, 64, 256)
# -P keeps a folder named rtbci, such as that of the recordings, from being taken for the package.
ARGUMENTS = ("-P", "-m", "rtbci")


def add_launcher(icons: Mapping[int, bytes]) -> Path:
    """Take a PNG for each of `ICON_SIZES`, and return the entry."""
    files: list[Path] = _system().files()
    with about(files[0]):
        for path in files:
            path.parent.mkdir(parents=True, exist_ok=True)
        _system().write([sys.executable, *ARGUMENTS], icons)
    return files[0]


def remove_launcher() -> Path | None:
    """Return the entry, if there was one."""
    entry = launcher_entry()
    for path in _system().files():
        with about(path):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
    return entry


def launcher_entry() -> Path | None:
    entry: Path = _system().files()[0]
    return entry if entry.exists() else None


def _system() -> Any:
    name = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
    return importlib.import_module(f"{__name__}.{name}")
