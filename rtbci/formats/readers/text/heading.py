"""Where a table's rows begin, and the names and units above them."""

import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from rtbci.dsp.labels import is_bookkeeping
from rtbci.dsp.units import is_unstated, microvolts_per
from rtbci.formats.readers.text.cells import is_value
from rtbci.formats.readers.text.lines import COMMENT, Row, split, trimmed

SECONDS_PER = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
MOTION_UNITS = ("g", "m/s2", "m/s^2", "m/s²", "°/s", "deg/s", "dps", "rad/s", "µt", "ut")
_OTHER_UNITS = ("°c", "degc", "%", "n", "counts", "a.u.", "hz", "hh:mm:ss")
_DASHES = re.compile(r"[-–−/\u2014]*")
_MOST_SETTINGS = 60  # lines


class Heading(NamedTuple):
    """One entry for each column, or none where the file has no such row."""

    names: list[str]
    units: list[str]


def is_unit(text: str) -> bool:
    return _is_voltage(text) or text.lower() in (*SECONDS_PER, *MOTION_UNITS, *_OTHER_UNITS)


def first_row(lines: Sequence[Row]) -> int | None:
    """Pass over a title or lines of settings that happen to look like rows."""
    is_row = [_is_row(cells) for _, cells in lines]
    if not any(is_row):
        return None
    rows = [cells for (_, cells), row in zip(lines, is_row, strict=True) if row]
    first, width = is_row.index(True), statistics.mode(len(trimmed(cells)) for cells in rows)
    if statistics.mode(is_value(cells[0]) for cells in rows):
        first = _after_settings(lines, is_row, first)
    for k in range(first + 1, min(first + 4, len(lines) - 1)):
        cells = trimmed(lines[k][1])
        if is_row[k + 1] and len(cells) >= max(width, 2) and not any(map(is_value, cells)):
            return k + 1
    cells = [cell.strip() for cell in lines[first][1]]
    if _numbers_columns(cells, [each for _, each in lines[first + 1 : first + 9]]):
        return first + 1 if first + 1 < len(lines) else None
    is_title = len(trimmed(cells)) < width and not is_value(cells[0])
    return first + 1 if is_title and first + 1 < len(lines) else first


def read_heading(above: Sequence[str], separator: str, rows: Sequence[list[str]]) -> Heading:
    """Take the last line above the rows that names their columns, and the units under it."""
    fewest = statistics.mode(len(trimmed(cells)) for cells in rows)
    with_blanks = statistics.mode(map(len, rows))

    def cells_of(line: str) -> list[str]:
        is_comment = bool(COMMENT.match(line))
        cells = split(line.lstrip("#%/ ") if is_comment else line, separator)
        if separator == " " and len(cells) > with_blanks:
            cells = re.split(r"\s\s+", line.lstrip("#%/ ").strip())
        is_title = re.search(r"[:=]\s*\S", line) and (is_comment or len(trimmed(cells)) < 2)
        if is_title or (is_comment and len(trimmed(cells)) > with_blanks):
            return []
        return [cell.strip() for cell in cells]

    def names_in(line: str) -> list[str]:
        cells = cells_of(line)
        names = trimmed(cells)
        if len(names) >= fewest:
            return names
        if len(names) < max(2, fewest - 2) or "" in names[1:] or COMMENT.match(line):
            return []
        # R names no column for its row numbers. Other programs leave the last ones unnamed.
        if len(cells) == fewest - 1 and "" not in names and _are_row_names(rows):
            return ["", *names]
        is_one_short = len(names) == fewest - 1
        if (is_one_short or len(cells) >= fewest) and not any(map(is_value, names)):
            return (names + [""] * fewest)[:fewest]
        return []

    if not above:
        return Heading([], [])
    written = cells_of(above[-1])
    cells = [cell.strip("[]() ") for cell in written]
    units = ["" if is_unstated(cell) or _DASHES.fullmatch(cell) else cell for cell in cells]
    names = names_in(above[-2]) if len(above) > 1 else []
    has_voltage, are_units = any(map(_is_voltage, units)), all(map(is_unit, filter(None, units)))
    are_bracketed = all(cell[0] in "[(" for cell in written if cell)
    are_mostly_units = 2 * sum(not each or is_unit(each) for each in units) > len(units)
    if names and any(written) and (has_voltage or are_mostly_units or are_bracketed):
        return Heading(names, units)
    if are_units and len(written) >= fewest and (has_voltage or not any(units)):
        return Heading([], units)
    return Heading(names_in(above[-1]), [])


def _is_voltage(text: str) -> bool:
    return text[-1:].isalpha() and bool(microvolts_per(text))


def _is_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return 2 * sum(map(is_value, filled)) >= len(filled) > 0


def _after_settings(lines: Sequence[Row], is_row: Sequence[bool], first: int) -> int:
    """Where rows start with a number, a line like ``Length, 2.5`` above more text is no row."""
    for k in range(first, min(first + _MOST_SETTINGS, len(lines) - 1)):
        if is_row[k] and is_value(lines[k][1][0]):
            break
        if not is_row[k] and is_row[k + 1]:
            first = k + 1
    return first


def _numbers_columns(cells: list[str], following: Sequence[list[str]]) -> bool:
    """Tell whether this is a heading such as ``time,1,2,3``, or pandas' ``0,1,2,3``."""
    if len(cells) < 3:
        return False
    if cells == [*map(str, range(len(cells)))]:
        return any(re.search(r"\d[.,]\d", cell) for row in following for cell in row)
    is_numbered = cells[1:] in ([*map(str, range(k, k + len(cells) - 1))] for k in (0, 1))
    return is_numbered and (not cells[0] or is_bookkeeping(cells[0]))


def _are_row_names(rows: Sequence[list[str]]) -> bool:
    """Tell whether the first column is text, or rises as row numbers and times do."""
    firsts = [cells[0].strip() for cells in rows]
    try:
        numbers = [float(cell.replace(",", ".")) for cell in firsts]
    except ValueError:
        return True
    return numbers == sorted(set(numbers))
