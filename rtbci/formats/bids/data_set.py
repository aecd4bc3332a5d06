"""A data set's folder, which gets all of an export or nothing of it."""

import contextlib
import importlib.metadata
import importlib.util
import json
import re
import shutil
import threading
from collections.abc import Iterator
from pathlib import Path

from rtbci import __version__
from rtbci.core.errors import RtbciError, about
from rtbci.core.files import move

DESCRIPTION = "dataset_description.json"

_OLDEST = (0, 20)  # of MNE-BIDS
_SHARED_FILES = (DESCRIPTION, "participants.*", "README*", "sub-*/**/*_scans.tsv")


def require_libraries() -> None:
    if all(importlib.util.find_spec(name) for name in ("mne_bids", "pybv")):
        numbers = re.findall(r"\d+", importlib.metadata.version("mne-bids"))
        if tuple(map(int, numbers[:2])) >= _OLDEST:
            return
    raise RtbciError(
        "The BIDS export needs the extra rtbci[bids]. Install its libraries: "
        'pip install "mne-bids>={}.{}" pybv'.format(*_OLDEST)
    )


def check_task(task: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9]{1,60}", task):
        raise RtbciError("BIDS names a task with letters and digits only, as in handImagery.")


def check_folder(folder: Path) -> None:
    """It may be new, empty, or a data set to add to."""
    with about(folder):
        if folder.exists() and not folder.is_dir():
            raise RtbciError("This is a file. Name a folder for the data set.")
        if not folder.absolute().parent.is_dir():
            raise RtbciError("The folder above it doesn't exist. Create it, or choose another.")
        is_used = folder.is_dir() and any(each.name[0] != "." for each in folder.iterdir())
        if is_used and not (folder / DESCRIPTION).is_file():
            raise RtbciError("It holds other files and no BIDS data set. Name a new folder.")


def draft_of(folder: Path, token: str) -> Path:
    """Return a hidden folder on the same disk, which may be the whole of ``folder``."""
    return (folder if folder.is_dir() else folder.absolute().parent) / f".bids-{token}.tmp"


@contextlib.contextmanager
def drafting(folder: Path, draft: Path, task: str, moving: threading.Lock) -> Iterator[None]:
    """Begin a draft with the tables that an export adds to, and move it in once it is complete."""
    try:
        with about(folder):
            draft.mkdir()
            for shared in (path for pattern in _SHARED_FILES for path in folder.glob(pattern)):
                copy = draft / shared.relative_to(folder)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(shared, copy)
            if not (draft / DESCRIPTION).exists():
                _describe(draft, task)
        yield
        with about(folder), moving:
            # A replaced recording's events must not outlive it.
            for table in draft.glob("sub-*/**/*_channels.tsv"):
                for old in folder.glob(
                    f"{table.relative_to(draft)}".replace("channels.tsv", "events.*")
                ):
                    old.unlink()
            # The description goes first, so that the folder is a data set at every moment.
            for path in sorted(draft.rglob("*"), key=lambda path: path.name != DESCRIPTION):
                if path.is_file() and path.suffix != ".lock":
                    target = folder / path.relative_to(draft)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    move(path, target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _describe(root: Path, task: str) -> None:
    import mne_bids

    generator = {"Name": "rtbci", "Version": __version__}
    mne_bids.make_dataset_description(path=root, name=task, verbose="error")
    facts = json.loads((root / DESCRIPTION).read_bytes())
    facts["GeneratedBy"] = [*facts.get("GeneratedBy", []), generator]
    (root / DESCRIPTION).write_text(json.dumps(facts, indent=4) + "\n", "utf-8")
