"""Finding the table in a text file: its separator, the lines above it, and its rows."""

import functools
import itertools
import re
import statistics
from collections.abc import Iterator, Sequence

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.limits import MAX_HEADER_BYTES, check_channels
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers.text.cells import any_numbers, is_value
from rtbci.formats.readers.text.grid import SAMPLED, Grid, Runs, as_runs, most_runs
from rtbci.formats.readers.text.heading import first_row, read_heading
from rtbci.formats.readers.text.lines import COMMENT, Row, split, trimmed

SALVAGE = "Mend it, or let --salvage leave such rows out as gaps."

_SEPARATORS = "\t;,| "
_LOOKED_AT = 1200  # lines, which outlasts any vendor's preamble
_ONE_OR_TWO = re.compile(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*")
_OPEN_QUOTE = re.compile(r'(^|[\t;,| ])"([^"]|"")*$')
_MOST_JOINED = 20
_BLANK = re.compile(r'[\s,;|"\x1a]*')


class Table(Grid):
    """A file's rows, taken apart as they are asked for."""

    def __init__(self, lines: Sequence[str], options: ReadOptions, separator: str = "") -> None:
        self._lines = lines
        top = list(itertools.islice(self._filled(0), _LOOKED_AT))
        if sum(len(line) for _, line in top[:20]) > MAX_HEADER_BYTES:
            raise RtbciError(f"Its first lines are over {MAX_HEADER_BYTES >> 20} MiB long.")
        body = [(n, line) for n, line in top if not COMMENT.match(line)]
        self._separator = separator or _separator([line for _, line in body], options)
        cells = [(n, split(line, self._separator)) for n, line in body]
        if (first := first_row(cells)) is None:
            raise RtbciError(f"{NO_SIGNAL} It has no rows of numbers.")
        self._start = cells[first][0] - 1
        above = [line for n, line in top if n <= self._start]
        self.preamble = "\n".join(above)
        self.titles = [split(line, self._separator) for line in above]
        rows = [each for _, each in cells[first : first + SAMPLED]]
        self._fewest = statistics.mode(len(trimmed(each)) for each in rows)
        self.names, self.units = read_heading(above, self._separator, rows)
        self._first_rows, self.width = rows, 0
        self.widen(max(self._fewest, len(self.names)))
        # A last column may have no heading, and hold a marker only now and then.
        if (with_blanks := statistics.mode(map(len, rows))) > self.width:
            widths = {len(trimmed(each)) for _, each in self._split_rows()}
            self.widen(max(width for width in widths | {0} if width <= with_blanks))

    def widen(self, width: int) -> None:
        """Let rows have this many cells."""
        self.width = max(self.width, width)
        check_channels(self.width)
        self.sample = [self._padded(cells) for cells in self._first_rows]

    @functools.cached_property
    def spread(self) -> list[list[str]]:
        lines = self._lines[self._start :: max(1, (len(self._lines) - self._start) // SAMPLED)]
        rows = (split(line, self._separator) for line in lines if not COMMENT.match(line))
        return [self._padded(cells) for cells in rows if len(cells) >= self._fewest]

    def rows(self, *, salvage: bool, uneven: bool) -> Iterator[Row]:
        """Yield each row at full width. Under ``salvage``, a ragged one has no cells."""
        for number, cells in self._split_rows():
            if len(cells) == self.width:
                yield number, cells
            elif len(trimmed(cells)) <= self.width and (uneven or len(cells) >= self._fewest):
                yield number, self._padded(cells)
            elif salvage:
                yield number, []
            else:
                raise RtbciError(
                    f"Line {number} has {len(trimmed(cells))} values, not {self._fewest}. "
                    + SALVAGE
                )

    def column(self, column: int) -> Floats:
        rows = self.rows(salvage=True, uneven=False)
        return any_numbers([cells[column] for _, cells in rows if cells])

    def runs(self, columns: Sequence[int]) -> dict[int, Runs]:
        starts: dict[int, list[tuple[str, int]]] = {c: [] for c in columns}
        followed, count = dict(starts), 0
        for _, cells in self.rows(salvage=True, uneven=False):
            if not followed:
                break
            for c, changes in tuple(followed.items()) if cells else ():
                if not changes or cells[c] != changes[-1][0]:
                    changes.append((cells[c], count))
                    if len(changes) > most_runs(count):
                        followed.pop(c).clear()
            count += bool(cells)
        return {c: as_runs(changes, count) for c, changes in starts.items()}

    def _split_rows(self) -> Iterator[Row]:
        for number, line in self._filled(self._start):
            if line.lstrip()[0] not in '%/#"' or not COMMENT.match(line):
                yield number, split(line, self._separator)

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

    def _padded(self, cells: list[str]) -> list[str]:
        return (cells + [""] * self.width)[: self.width]


def _separator(body: list[str], options: ReadOptions) -> str:
    """Take the one that leaves the least text outside of numbers."""
    lines = body[len(body) // 2 :][-40:]

    def cost(separator: str) -> int:
        cells = (cell for line in lines for cell in split(line, separator))
        return sum(len(cell.strip()) for cell in cells if not is_value(cell))

    present = [each for each in _SEPARATORS if any(each in line.strip() for line in lines)]
    best = min(present or ";", key=cost)
    if best != "," or not all(map(_ONE_OR_TWO.fullmatch, lines)):
        return best
    headings = [line for line in body[:20] if not re.match(r"\s*[-+]?\d", line)]
    n_columns = len(options.channels or ()) or (len(split(headings[-1], ",")) if headings else 0)
    if not n_columns and all("," in line for line in lines):
        raise RtbciError(
            f"A line like {lines[0].strip()!r} may be two values, or one with a decimal comma. "
            "Name the columns with --channels."
        )
    return "," if n_columns > 1 else ";"
