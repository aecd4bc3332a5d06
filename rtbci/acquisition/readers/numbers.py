"""Rows of numbers in a text file, however people and spreadsheets save them."""

import re
from pathlib import Path

import numpy as np

from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.text import read_text

# A spreadsheet's #N/A or #DIV/0! is a broken value, and skipping its row would shift the rest.
_COMMENT = re.compile(r"%|#(?!N/A|[A-Z/0]+[!?])")


def read_numbers(path: Path, n_columns: int) -> Floats:
    """Return rows × ``n_columns``. Blank rows, comments and titles above the numbers are skipped.

    The known width settles whether a comma is a decimal mark or a separator.
    """
    rows: list[list[float | None]] = []
    # Only digits matter here, so any single-byte code page reads them right.
    for number, line in enumerate(read_text(path, code_page="cp1252").split("\n"), 1):
        line = line.replace('"', "").replace("\N{MINUS SIGN}", "-").strip().rstrip(",;\t \x1a")
        if not line or _COMMENT.match(line):
            continue
        fields = _fields(line, n_columns)
        values = [_number(field) for field in fields]
        if not rows and values[0] is None and 2 * values.count(None) > len(values):
            continue
        if None in values:
            bad = fields[values.index(None)]
            raise RtbciError(f"Line {number} has {bad[:40]!r} where a number should be.")
        if len(values) != n_columns:
            raise RtbciError(f"Line {number} has {len(values)} values, not {n_columns}.")
        rows.append(values)
    if not rows:
        raise RtbciError("The file holds no numbers.")
    return np.array(rows, dtype=np.float64)


def _fields(line: str, n_columns: int) -> list[str]:
    if ";" in line:
        return line.split(";")
    if line.count(",") == n_columns - 1 and not re.search(r"\d\s+[-+\d]", line):
        return line.split(",")
    if "\t" in line:
        return line.split("\t")
    # Commas that remain beside spaces are separators; those between digits are decimal marks.
    return re.split(r",?\s+", line) if re.search(r"\s", line) else line.split(",")


def _number(field: str) -> float | None:
    try:
        return float(field.replace(",", "."))
    except ValueError:
        return None
