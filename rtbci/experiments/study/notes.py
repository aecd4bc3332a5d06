"""A participant's notes. Each is a text file of its own, so two windows never write to one."""

import re
import time
from pathlib import Path
from typing import NamedTuple

from rtbci.core.errors import RtbciError, about
from rtbci.core.files import numbered_paths
from rtbci.core.limits import MAX_HEADER_BYTES
from rtbci.core.text import read_text
from rtbci.experiments.study.writing import saving

_FOLDER = "notes"
_NAME = re.compile(r"(\d{4}-\d\d-\d\d)-(\d\d)(\d\d)\d\d(?:-\d+)?")


class Note(NamedTuple):
    """``title`` is its date and time, or the name of a file that a user has put there."""

    title: str
    text: str


def read_notes(participant: Path) -> list[Note]:
    """Return those in a participant's folder, the newest first."""
    paths = (participant / _FOLDER).glob("[!.]*.[tT][xX][tT]")
    return [_read(path) for path in sorted(paths, key=lambda path: path.stem, reverse=True)]


def add_note(participant: Path, text: str) -> None:
    with saving("The note", participant):
        (folder := participant / _FOLDER).mkdir(exist_ok=True)
        for path in numbered_paths(folder, time.strftime("%Y-%m-%d-%H%M%S"), ".txt"):
            try:
                with path.open("xb") as file:
                    file.write(f"{text.strip()}\n".encode(errors="replace"))
            except FileExistsError:
                continue
            except OSError:
                path.unlink(missing_ok=True)
                raise
            return


def _read(path: Path) -> Note:
    named = _NAME.fullmatch(path.stem)
    title = "{} {}:{}".format(*named.groups()) if named else path.stem
    try:
        with about(path.name):
            return Note(
                title, read_text(path, code_page="cp1252", most_bytes=MAX_HEADER_BYTES).strip()
            )
    except RtbciError as error:
        return Note(title, str(error))
