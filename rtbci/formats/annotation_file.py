"""A user's annotations, in a table beside the recording. They take the place of its own events."""

import csv
import hashlib
import io
import logging
import math
import os
import re
import urllib.parse
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.files import config_folder, write_atomically
from rtbci.core.limits import check_events, check_rate
from rtbci.core.recording import Event
from rtbci.core.text import as_cell, from_cell, read_text

logger = logging.getLogger(__name__)

FORMAT = 1
ENDING = ".annotations.csv"

_COLUMNS = ("onset", "duration", "label")
_MOST_BYTES = 2**28
_MOST_SECONDS = 1e12
_MOST_TITLE_LINES = 20
_TITLE = re.compile(r"\W*rtbci annotations")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class SavedAnnotations(NamedTuple):
    """Times are seconds from the first sample, gaps included, with the signal read at ``rate``."""

    events: list[Event]
    rate: float | None = None


def is_annotation_file(path: Path) -> bool:
    return path.name.lower().endswith(ENDING)


def annotation_places(recording: Path, stream: str | None) -> tuple[Path, Path]:
    """Return the table's place beside the recording, and its place if that can't be written.

    Each choice of ``stream`` has a table of its own, since each signal has its own first sample.
    """
    chosen = "" if stream is None else "@" + urllib.parse.quote(stream.casefold(), safe="")
    name = f"{recording.name}{chosen}{ENDING}"
    folder = hashlib.blake2b(os.fsencode(recording.parent.resolve()), digest_size=8).hexdigest()
    return recording.with_name(name), config_folder() / "annotations" / folder / name


def find_annotations(recording: Path, stream: str | None) -> Path | None:
    """Return the recording's table, or the newer one if both places have one."""
    places = annotation_places(recording, stream)
    if found := [place for place in places if os.path.isfile(place)]:  # noqa: PTH113 (never raises)
        return max(found, key=lambda place: place.stat().st_mtime_ns)
    if stream is not None and (other := find_annotations(recording, None)):
        logger.warning("%s was made without --stream, so it is not used here.", other)
    return None


def write_annotations(path: Path, events: Iterable[Event], rate: float) -> None:
    """Replace the file in one step. The byte order mark tells a spreadsheet that it is UTF-8."""
    text = io.StringIO()
    text.write(f"# rtbci annotations format={FORMAT} rate_hz={float(rate)!r}\n")
    table = csv.writer(text, lineterminator="\n")
    table.writerow(_COLUMNS)
    table.writerows(
        (f"{each.onset:.7f}", f"{each.duration:.7f}", as_cell(each.label.strip()))
        for each in events
    )
    write_atomically(path, text.getvalue().encode("utf-8-sig", errors="replace"))


def read_annotations(path: Path) -> SavedAnnotations:
    """Read a table as rtbci wrote it, or as a spreadsheet or a person saved it."""
    with about(path):
        lines = read_text(path, most_bytes=_MOST_BYTES).replace("\0", "").split("\n")
        rate = _stated_rate(lines[:_MOST_TITLE_LINES])
        place, delimiter, heading = _heading(lines)
        events = []
        for line, row in _rows(lines, place + 1, delimiter):
            if _names(row)[: len(heading)] == heading or _TITLE.match(row[0]):  # of a joined table
                continue
            if any(row[len(heading) :]) or len(row) <= max(map(heading.index, _COLUMNS)):
                raise RtbciError(f"Line {line} doesn't fit the heading: {listing(heading)}.")
            onset, duration, label = (row[heading.index(name)] for name in _COLUMNS)
            with about(f"Line {line}"):
                times = _seconds(onset, delimiter), _seconds(duration or "0", delimiter)
                if times[1] < 0:
                    raise RtbciError(f"The duration must be 0 or more, not {duration}.")
            events.append(Event(*times, from_cell(label)))
            check_events(len(events))
    return SavedAnnotations(sorted(events, key=lambda event: event.onset), rate)


def _stated_rate(lines: list[str]) -> float | None:
    """A table without our first line is of format 1, and holds for any rate."""
    title = next((line for line in lines if _TITLE.match(line)), "")
    if (version := re.search(r"format=(\d{1,9})", title)) and int(version[1]) > FORMAT:
        raise RtbciError(f"It has format {version[1]}, from a newer rtbci. Upgrade rtbci.")
    if not (stated := re.search(r"rate_hz=(\d+(\.\d+)?(e-?\d+)?)", title)):
        return None
    check_rate(float(stated[1]))
    return float(stated[1])


def _names(row: list[str]) -> list[str]:
    return [cell.strip().lower() for cell in row]


def _heading(lines: list[str]) -> tuple[int, str, list[str]]:
    """Return the heading's place among the lines, the delimiter, and the columns' names."""
    for place, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for delimiter in ",;\t|":
            names = _names(line.replace('"', "").rstrip(delimiter + " ").split(delimiter))
            if all(names.count(name) == 1 for name in _COLUMNS):
                return place, delimiter, names
    raise RtbciError(f"It needs a heading that names each of {listing(_COLUMNS)} once.")


def _rows(lines: list[str], first: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    rest = (f"{line}\n" for line in lines[first:])
    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield first + reader.line_num, cells
    except csv.Error as error:
        raise RtbciError(f"Line {first + reader.line_num} can't be read ({error}).") from None


def _seconds(cell: str, delimiter: str) -> float:
    text = cell.replace("−", "-")
    # Where the comma is the decimal sign, spreadsheets part the cells with semicolons.
    if delimiter != ";" and _THOUSANDS.fullmatch(text):
        raise RtbciError(f"{cell!r} can be read in two ways. Use a decimal point, and no comma.")
    seconds = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.inf
    if abs(seconds) > _MOST_SECONDS:
        raise RtbciError(f"It has {cell[:40]!r} where seconds belong.")
    return seconds
