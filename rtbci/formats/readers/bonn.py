"""The Bonn data set (Andrzejak et al. 2001): its text files, and their re-cut as one CSV."""

import csv
import io
import logging
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event, Recording
from rtbci.core.text import read_text
from rtbci.formats.readers.numbers import parse_number, read_numbers

logger = logging.getLogger(__name__)

RATE_HZ = 173.61
# In the order of the CSV's classes 1 to 5.
_CLASSES = {
    "S": "seizure",
    "F": "interictal_focus",
    "N": "interictal_opposite",
    "O": "eyes_closed",
    "Z": "eyes_open",
}
_FILE_NAME = re.compile(r"[SFNOZ]\d{3}\.TXT")
_ROW_SAMPLES = 178
_ROW_ID = re.compile(r"X(\d+)\.(.+)", re.IGNORECASE)  # the second's number, and its file
_HEADING = re.compile(r"\bX177\b.*\bX178\b|\bX178\b.*\bX177\b", re.IGNORECASE)


def is_bonn(path: Path) -> bool:
    return _FILE_NAME.fullmatch(path.name.upper()) is not None


def read_bonn(path: Path) -> Recording:
    """Read one file, such as Z001.txt. Its letter is its class; the set names no people."""
    data = read_numbers(path, 1)
    event = Event(0.0, len(data) / RATE_HZ, _CLASSES[path.name[0].upper()])
    return Recording(data, ["EEG"], RATE_HZ, [event], name=str(path))


def is_recognition_csv(path: Path) -> bool:
    if path.suffix.lower() not in (".csv", ".tsv"):
        return False
    with path.open("rb") as file:
        return bool(_HEADING.search(file.read(16_384).replace(b"\0", b"").decode("latin-1")))


def read_recognition_csv(path: Path) -> Recording:
    """Read the Epileptic Seizure Recognition table, and put its shuffled rows back in order.

    An id such as X21.V1.791 is second 21 of one original file. Each such file becomes one event, so
    that a split keeps its seconds together.
    """
    files: dict[tuple[str, int], list[tuple[int, list[float]]]] = defaultdict(list)
    unplaced = 0
    for line, identity, samples, label in _rows(path):
        match = _ROW_ID.fullmatch(identity)
        unplaced += not match
        second, file = (int(match[1]), match[2].upper()) if match else (1, f"line {line}")
        files[file, label].append((second, samples))
    if not files:
        raise RtbciError("The table has no rows.")
    if unplaced:
        logger.warning(
            "%s: %d rows have no id like X21.V1.791. Seconds of one original file may then land on "
            "both sides of a split, which flatters a score.",
            *(path, unplaced),
        )
    data: list[float] = []
    events, gaps = [], []
    for (_, label), rows in files.items():
        duration = len(rows) * _ROW_SAMPLES / RATE_HZ
        events.append(Event(len(data) / RATE_HZ, duration, list(_CLASSES.values())[label - 1]))
        previous = None
        for second, samples in sorted(rows):
            if data and previous != second - 1:
                gaps.append(len(data))
            data += samples
            previous = second
    column = np.array(data)[:, np.newaxis]
    return Recording(column, ["EEG"], RATE_HZ, events, name=str(path), gaps=gaps)


def _rows(path: Path) -> list[tuple[int, str, list[float], int]]:
    """Return each row's line, id, samples and class number."""
    lines = read_text(path, code_page="cp1252").split("\n")
    top = next((n for n, line in enumerate(lines) if _HEADING.search(line)), None)
    if top is None:
        raise RtbciError("The heading X1 ... X178, y must stand on one line.")
    delimiter = max(",;\t| ", key=lines[top].count)
    table = csv.reader(
        io.StringIO("\n".join(lines[top:])), delimiter=delimiter, skipinitialspace=True
    )
    try:
        heading, *body = ([cell.strip() for cell in row] for row in table)
    except csv.Error as error:
        raise RtbciError(f"Line {top + table.line_num} is not CSV: {error}.") from None
    names = [name.upper() for name in heading]
    wanted = [*(f"X{n}" for n in range(1, _ROW_SAMPLES + 1)), "Y"]
    if missing := [name for name in wanted if name not in names]:
        raise RtbciError(f"The column {missing[0]} is missing.")
    columns, rows = [names.index(name) for name in wanted], []
    others = [column for column in range(len(names)) if column not in columns]
    for line, cells in enumerate(body, top + 2):
        if not any(cells):
            continue
        if len(cells) <= max(columns) or any(cells[len(names) :]):
            raise RtbciError(f"Line {line} has {len(cells)} values, not {len(names)}.")
        *samples, label = (parse_number(cells[column], line) for column in columns)
        if label not in range(1, len(_CLASSES) + 1):
            raise RtbciError(f"Line {line} has the class {label:g}; classes are 1 to 5.")
        ids = (cells[c] for c in others if c < len(cells) and _ROW_ID.fullmatch(cells[c]))
        rows.append((line, next(ids, ""), samples, int(label)))
    return rows
