"""Writing into a study, on a disk that may be full, gone, or shared with another window."""

import contextlib
import errno
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

import filelock

from rtbci.core.errors import RtbciError
from rtbci.core.files import config_folder, numbered_paths, write_atomically

_LOCK_FILE = ".in-use"
_LEAST_FREE_BYTES = 50 * 10**6


@contextlib.contextmanager
def saving(what: str, folder: Path) -> Iterator[None]:
    """Turn a system's error into one sentence."""
    try:
        yield
    except OSError as error:
        raise RtbciError(f"{what} can't be saved, because {_cause(error, folder)}.") from None


def _cause(error: OSError, folder: Path) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"the disk of {folder} is full"
    if isinstance(error, FileNotFoundError) and not folder.is_dir():
        return f"the folder {folder} is missing"
    return f'the system says "{error.strerror or error}" of {error.filename or folder}'


def check_room(folder: Path) -> None:
    if (free := shutil.disk_usage(folder).free) < _LEAST_FREE_BYTES:
        raise RtbciError(
            f"The disk of {folder} has only {free / 1e6:.0f} MB free, so make room before a visit."
        )


def make_new_folder(parent: Path, stem: str) -> Path:
    """Create a folder that no other window gets too."""
    paths = numbered_paths(parent, stem)
    while True:
        with contextlib.suppress(FileExistsError):
            (path := next(paths)).mkdir()
            return path


def save_visit_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write each file whole. If that fails, keep them all in the user's settings, and say so.

    Pass every file each time, since the first success drops what was kept.
    """
    spare = _spare_folder() / folder.name
    try:
        _write(folder, files)
    except OSError as error:
        failure = f"The visit can't be saved, because {_cause(error, folder)}"
        try:
            spare.mkdir(parents=True, exist_ok=True)
            _write(spare, files)
        except OSError:
            raise RtbciError(f"{failure}; keep the window open until that is put right.") from None
        raise RtbciError(f"{failure}, so its trials are kept in {spare} meanwhile.") from None
    shutil.rmtree(spare, ignore_errors=True)


def unsaved_visits() -> dict[str, Path]:
    """Return what `save_visit_files` has kept, by the name of the visit's folder."""
    return {path.name: path for path in _spare_folder().glob("*/")}


def restore_visit_files(spare: Path, folder: Path) -> None:
    """Put kept files back, if the folder takes them now and no window still writes to it."""
    if not is_in_use(folder):
        with contextlib.suppress(OSError):
            _write(folder, {path.name: path.read_bytes() for path in spare.glob("[!.]*")})
            shutil.rmtree(spare)


def _spare_folder() -> Path:
    return config_folder() / "unsaved-visits"


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        write_atomically(folder / name, content)


class VisitLock:
    """Held while a window runs a visit. The system lets go of it when that window crashes."""

    def __init__(self, folder: Path) -> None:
        self._lock = filelock.FileLock(folder / _LOCK_FILE, thread_local=False)
        if not folder.is_dir():
            raise RtbciError(f"The folder {folder} is missing.")
        try:
            self._lock.acquire(timeout=0.2)  # `is_in_use` holds it for a moment
        except filelock.Timeout:
            raise RtbciError(f"The visit {folder.name} is open in another window.") from None
        except (OSError, NotImplementedError):
            pass  # Some network disks have no locks, and a visit must work there too.

    def release(self) -> None:
        with contextlib.suppress(OSError):
            self._lock.release()


def is_in_use(folder: Path) -> bool:
    """Tell whether a window, which may be this one, is running the visit."""
    if not (folder / _LOCK_FILE).exists():
        return False
    try:
        with filelock.FileLock(folder / _LOCK_FILE, timeout=0):
            return False
    except filelock.Timeout:
        return True
    except (OSError, NotImplementedError):
        return False
