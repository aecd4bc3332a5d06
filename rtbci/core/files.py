"""Writing files without losing what is already there."""

import itertools
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import platformdirs

from rtbci.core.errors import RtbciError

_BUSY_S = 2.0


def config_folder() -> Path:
    """Return where a user's profiles, protocols and settings are."""
    return Path(os.environ.get("RTBCI_CONFIG") or platformdirs.user_config_path("rtbci"))


def cache_folder() -> Path:
    """Return where features are kept between runs."""
    return Path(os.environ.get("RTBCI_CACHE") or platformdirs.user_cache_path("rtbci"))


def fresh_path(folder: Path, title: str, ending: str = "") -> Path:
    """Return a name with the time in it that nothing in the folder has, and any system allows."""
    stem = re.sub(r"[^\w.-]+", "-", title).strip("-.")[:60] or "rtbci"
    stem += time.strftime("-%Y-%m-%d-%H%M%S")
    return unused_path(folder, stem, ending)


def unused_path(folder: Path, stem: str, ending: str) -> Path:
    """Return the first of STEM, STEM-2, STEM-3 and so on that the folder doesn't have."""
    return next(path for path in numbered_paths(folder, stem, ending) if not path.exists())


def numbered_paths(folder: Path, stem: str, ending: str = "") -> Iterator[Path]:
    """Yield STEM, STEM-2 and so on, without end."""
    yield folder / (stem + ending)
    yield from (folder / f"{stem}-{k}{ending}" for k in itertools.count(2))


def check_target(path: Path, *, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a path that can't be written or that holds something."""
    if path.is_dir():
        raise RtbciError(f"{path} is a folder. Name a file in it.")
    if not path.parent.is_dir():
        raise RtbciError(f"The folder {path.parent} doesn't exist. Create it, or choose another.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise RtbciError(f"{path} can't be written. Choose a folder that you may write to.")
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise RtbciError(f"{path} is one of the inputs. Choose another name for the output.")
    if not overwrite and path.is_file() and path.stat().st_size:
        raise RtbciError(f"{path} exists. Choose another name, or pass --overwrite.")


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that it holds either all of ``content`` or what it held before."""
    with replacing(path) as file:
        file.write(content)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a file that takes the path's place once it is complete."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder, replacing a file of that name.

    Windows refuses while anyone reads either, as virus scanners and backups do with a new file.
    """
    deadline = time.monotonic() + (_BUSY_S if sys.platform == "win32" else 0)
    while True:
        try:
            source.replace(target)
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.05)
        else:
            return


def beside(path: Path, name: str) -> Path | None:
    """Find a companion file in any letter case, as the systems that wrote it did."""
    exact = path.parent / name.replace("\\", "/").replace("\0", "").rpartition("/")[2]
    if exact.is_file():
        return exact
    alike = (file for file in sorted(path.parent.iterdir()) if file.is_file())
    return next((file for file in alike if file.name.lower() == exact.name.lower()), None)


def link(source: Path, target: Path) -> None:
    """Make a file appear under another name, for a library that is strict about names."""
    with suppress(OSError):  # Windows allows links only in developer mode
        target.symlink_to(source.resolve())
    if not target.exists():  # Wine reports success, and makes none
        shutil.copyfile(source, target)
