"""Finding the table in a text file: its separator, the lines above it, and its rows."""

import codecs
import csv
import itertools
import logging
import re
import statistics
from collections.abc import Iterator
from pathlib import Path

from rtbci.core.errors import RtbciError
from rtbci.core.limits import MAX_HEADER_BYTES, check_channels
from rtbci.core.text import read_text
from rtbci.dsp.labels import is_bookkeeping
from rtbci.dsp.units import microvolts_per
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers.text.cells import is_value

logger = logging.getLogger(__name__)

SALVAGE = "Mend it, or let --salvage leave such rows out as gaps."

_SEPARATORS = "\t;,| "
_LOOKED_AT = 1200  # lines, which outlasts any vendor's preamble
# A spreadsheet's #N/A is a broken value, and our own unlabelled channels are #1 and so on.
_COMMENT = re.compile(r'\s*"?(?:%|//|#(?!N/A|[A-Z/0]+[!?]|\d))')
_ONE_OR_TWO = re.compile(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*")
_OPEN_QUOTE = re.compile(r'(^|[\t;,| ])"([^"]|"")*$')
_MOST_JOINED = 20
_BLANK = re.compile(r'[\s,;|"\x1a]*')

Row = tuple[int, list[str]]  # a line's number and cells


class Table:
    """A file's rows, taken apart as they are asked for.

    Attributes:
        preamble: The text above the rows, the heading included.
        titles: The cells of each line there.
        names, units: Of each column; empty where the file has none.
        sample: The first rows, each with ``width`` cells.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._lines = _read_lines(path, options.encoding)
        top = list(itertools.islice(self._filled(0), _LOOKED_AT))
        if sum(len(line) for _, line in top[:20]) > MAX_HEADER_BYTES:
            raise RtbciError(f"Its first lines are over {MAX_HEADER_BYTES >> 20} MiB long.")
        body = [line for _, line in top if not _COMMENT.match(line)]
        self._separator = _separator(body, options)
        split = [(n, self._split(line)) for n, line in top if not _COMMENT.match(line)]
        if (first := _first_row(split)) is None:
            raise RtbciError(f"{NO_SIGNAL} It has no rows of numbers.")
        self._start = split[first][0] - 1
        above = [line for n, line in top if n <= self._start]
        self.preamble = "\n".join(above)
        self.titles = [self._split(line) for line in above]
        rows = [cells for _, cells in split[first : first + 200]]
        self._fewest = statistics.mode(len(_trimmed(cells)) for cells in rows)
        self.names, self.units = self._heading(above, statistics.mode(map(len, rows)))
        self.width = max(self._fewest, len(self.names))
        check_channels(self.width)
        self.sample = [self._padded(cells) for cells in rows]

    def rows(self, *, salvage: bool, uneven: bool) -> Iterator[Row]:
        """Yield each row at full width. Under ``salvage``, a ragged one has no cells."""
        for number, line in self._filled(self._start):
            if line.lstrip()[0] in '%/#"' and _COMMENT.match(line):
                continue
            cells = self._split(line)
            if len(cells) == self.width:
                yield number, cells
            elif len(_trimmed(cells)) <= self.width and (uneven or len(cells) >= self._fewest):
                yield number, self._padded(cells)
            elif salvage:
                yield number, []
            else:
                raise RtbciError(
                    f"Line {number} has {len(_trimmed(cells))} values, not {self._fewest}. "
                    + SALVAGE
                )

    def _filled(self, start: int) -> Iterator[tuple[int, str]]:
        """Yield the lines that hold something, joining those that a quoted text runs through."""
        index = start
        while index < len(self._lines):
            line, count = self._lines[index], 1
            if line.count('"') % 2 and _OPEN_QUOTE.search(line):
                following = enumerate(self._lines[index + 1 : index + _MOST_JOINED], 2)
                count = next((n for n, each in following if each.count('"') % 2), 1)
                line = "\n".join(self._lines[index : index + count])
            if not _BLANK.fullmatch(line):
                yield index + 1, line
            index += count

    def _split(self, line: str) -> list[str]:
        return _split(line, self._separator)

    def _padded(self, cells: list[str]) -> list[str]:
        return (cells + [""] * self.width)[: self.width]

    def _heading(self, above: list[str], with_blanks: int) -> tuple[list[str], list[str]]:
        """Take the names from the last line that has one for each column."""
        units: list[str] = []
        for line in reversed(above[-2:]):
            is_comment = bool(_COMMENT.match(line))
            cells = _trimmed(
                [each.strip() for each in self._split(line.lstrip("#%/ ") if is_comment else line)]
            )
            if self._separator == " " and len(cells) > with_blanks:
                cells = re.split(r"\s\s+", line.lstrip("#%/ ").strip())
            if len(cells) == self._fewest - 1 > 1 and not is_comment and "" not in cells:
                cells.insert(0, "")  # R names no column for its row numbers
            is_title = re.search(r"[:=]\s*\S", line) and (is_comment or len(cells) < 2)
            if len(cells) < self._fewest or is_title or (is_comment and len(cells) > with_blanks):
                break
            bare = [cell.strip("[]() ") for cell in cells]
            if (
                not units
                and len(above) > 1
                and any(microvolts_per(x) for x in bare if x[-1:].isalpha())
            ):
                units = bare
                continue
            return cells, (units + [""] * len(cells))[: len(cells)]
        return [], []


def _read_lines(path: Path, encoding: str | None) -> list[str]:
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


def _split(line: str, separator: str) -> list[str]:
    line = line.strip("\x1a\ufeff")
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def _separator(body: list[str], options: ReadOptions) -> str:
    """Take the one that leaves the least text outside of numbers."""
    lines = body[len(body) // 2 :][-40:]

    def cost(separator: str) -> int:
        cells = (cell for line in lines for cell in _split(line, separator))
        return sum(len(cell.strip()) for cell in cells if not is_value(cell))

    present = [each for each in _SEPARATORS if any(each in line.strip() for line in lines)]
    best = min(present or ";", key=cost)
    if best != "," or not all(map(_ONE_OR_TWO.fullmatch, lines)):
        return best
    headings = [line for line in body[:20] if not re.match(r"\s*[-+]?\d", line)]
    n_columns = len(options.channels or ()) or (len(_split(headings[-1], ",")) if headings else 0)
    if not n_columns and all("," in line for line in lines):
        raise RtbciError(
            f"A line like {lines[0].strip()!r} may be two values, or one with a decimal comma. "
            "Name the columns with --channels."
        )
    return "," if n_columns > 1 else ";"


def _is_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return 2 * sum(map(is_value, filled)) >= len(filled) > 0


def _first_row(lines: list[Row]) -> int | None:
    """Pass over a title or a line of settings that happens to look like a row."""
    is_row = [_is_row(cells) for _, cells in lines]
    if not any(is_row):
        return None
    first = is_row.index(True)
    width = statistics.mode(
        len(_trimmed(c)) for (_, c), row in zip(lines, is_row, strict=True) if row
    )
    for k in range(first + 1, min(first + 4, len(lines) - 1)):
        cells = _trimmed(lines[k][1])
        if is_row[k + 1] and len(cells) >= max(width, 2) and not any(map(is_value, cells)):
            return k + 1
    cells = [cell.strip() for cell in lines[first][1]]
    is_numbered = cells[1:] in ([*map(str, range(k, k + len(cells) - 1))] for k in (0, 1))
    if len(cells) > 2 and is_numbered and (not cells[0] or is_bookkeeping(cells[0])):
        return first + 1 if first + 1 < len(lines) else None  # a heading that numbers its channels
    is_title = len(_trimmed(cells)) < width and not is_value(cells[0])
    return first + 1 if is_title and first + 1 < len(lines) else first
