"""A text file's lines, and a line's cells."""

import codecs
import csv
import logging
import re
from pathlib import Path

from rtbci.core.errors import RtbciError
from rtbci.core.text import read_text

logger = logging.getLogger(__name__)

# A spreadsheet's #N/A is a broken value, and our own unlabelled channels are #1 and so on.
COMMENT = re.compile(r'\s*"?(?:%|//|#(?!N/A|[A-Z/0]+[!?]|\d))')

Row = tuple[int, list[str]]  # a line's number and cells


def read_lines(path: Path, encoding: str | None) -> list[str]:
    try:
        codecs.lookup(encoding or "utf-8")
        text = read_text(path, code_page=encoding)
    except LookupError:
        raise RtbciError(f"There is no text encoding {encoding!r}.") from None
    except RtbciError:
        text = read_text(path, code_page="cp1252")
        if odd := re.search(r"[^\0-\x7fµ°\xa0]", text):
            logger.warning(
                "%s: line %d is not Unicode, so it is read as Western. --encoding names another "
                "code page.",
                *(path, text.count("\n", 0, odd.start()) + 1),
            )
    return text.split("\n")


def split(line: str, separator: str) -> list[str]:
    line = line.strip("\x1a\ufeff")
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]
