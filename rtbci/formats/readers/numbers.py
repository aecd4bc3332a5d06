"""Rows of numbers in a text file, however people and spreadsheets save them."""

import re
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.text import read_text

# A spreadsheet's #N/A or #DIV/0! is a broken value, and skipping its row would shift the rest.
_COMMENT = re.compile(r"%|#(?!N/A|[A-Z/0]+[!?])")


def read_numbers(path: Path, n_columns: int) -> Floats:
    """Return rows × ``n_columns``. Blank rows, comments and titles above the numbers are skipped.

    The known width settles whether a comma is a decimal mark or a separator.
    """
    rows: list[list[float]] = []
    # Only digits matter here, so any single-byte code page reads them right.
    for number, line in enumerate(read_text(path, code_page="cp1252").split("\n"), 1):
        line = line.replace('"', "").strip().rstrip(",;\t \x1a")
        if not line or _COMMENT.match(line):
            continue
        fields = _fields(line, n_columns)
        if not rows and _is_title(fields):
            continue
        row = [parse_number(field, number) for field in fields]
        if len(row) != n_columns:
            raise RtbciError(f"Line {number} has {len(row)} values, not {n_columns}.")
        rows.append(row)
    if not rows:
        raise RtbciError("The file holds no numbers.")
    return np.array(rows, dtype=np.float64)


def parse_number(field: str, line: int) -> float:
    """Read a number with either decimal mark."""
    if (number := _number(field)) is None:
        raise RtbciError(f"Line {line} has {field[:40]!r} where a number should be.")
    return number


def _is_title(fields: list[str]) -> bool:
    words = [_number(field) is None and not field.startswith("#") for field in fields]
    return words[0] and 2 * sum(words) > len(words)


def _fields(line: str, n_columns: int) -> list[str]:
    if n_columns == 1 and line.count(",") == 1:
        return line.split()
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
        return float(field.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return None
