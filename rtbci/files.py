"""Writing files without losing what is already there."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from rtbci.errors import RtbciError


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
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
