"""Reading text as people save it, and showing their text as text."""

import codecs
import re
from pathlib import Path

from rtbci.core.errors import RtbciError
from rtbci.core.limits import MAX_TEXT_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts the same way
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def read_text(path: Path, *, code_page: str | None = None, most_bytes: int = MAX_TEXT_BYTES) -> str:
    """Read UTF-8, UTF-16 or UTF-32, with every line end turned into a newline.

    Other bytes are read in ``code_page``. Pass one only where a wrong letter can do no harm.
    """
    if (size := path.stat().st_size) > most_bytes:
        raise RtbciError(f"It has {size} bytes, and the limit is {most_bytes >> 20} MiB.")
    raw = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:2].count(0) == 1:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if code_page is None:
            line = raw.count(b"\n", 0, error.start) + 1
            raise RtbciError(f"Line {line} is not Unicode text. Save the file as UTF-8.") from None
        text = raw.decode(code_page, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def from_bytes(raw: bytes) -> str:
    """Read a short field that should be UTF-8, and in older files is Latin-1."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def class_title(label: str) -> str:
    """Return, say, "wrist flexion" for the class ``wrist_flexion``."""
    return label.replace("_", " ").strip() or label


def as_cell(text: str) -> str:
    """Keep a spreadsheet from running a label as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def from_cell(cell: str) -> str:
    """Undo `as_cell`."""
    return cell[1:] if cell[:1] == "'" and as_cell(cell[1:]) == cell else cell
