"""Tables of events beside a recording, as people and spreadsheets save them."""

import csv
import io
import re

from rtbci.core.errors import RtbciError

_COMMENT = re.compile(r'^[ \t"]*(#|version ?=).*', re.MULTILINE | re.IGNORECASE)


def table_rows(text: str, *, has_comments: bool = False) -> list[tuple[int, list[str]]]:
    """Return the rows that hold something, each with its line's number."""
    text = (_COMMENT.sub("", text) if has_comments else text).replace("\0", "")
    heading = text.lstrip().partition("\n")[0]
    delimiter = next((each for each in "\t;," if each in heading), "\t")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise RtbciError(f"Line {reader.line_num} can't be read ({error}).") from None
    return [(line, row) for line, row in rows if any(row)]


def seconds_in(cell: str, line: int) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        raise RtbciError(f"Line {line} has {cell!r} where seconds belong.") from None
