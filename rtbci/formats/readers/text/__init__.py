"""Private. Delimited text, as vendors export it and as people save it."""

import itertools
import logging
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_events, check_held, check_rate
from rtbci.core.recording import Event
from rtbci.core.text import from_cell
from rtbci.formats.export import SAME_SAMPLE
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers.text.cells import decimal_mark, to_numbers
from rtbci.formats.readers.text.columns import Columns, columns_by_name
from rtbci.formats.readers.text.table import SALVAGE, Row, Table
from rtbci.formats.readers.text.timing import rate_and_pauses
from rtbci.formats.readers.text.vendors import VENDORS
from rtbci.formats.readers.units import assumed_units
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track

logger = logging.getLogger(__name__)

_BATCH_CELLS = 2**18


def open_text(path: Path, options: ReadOptions) -> Track:
    table = Table(path, options)
    known = (vendor(path, table, options) for vendor in VENDORS)
    columns = next(filter(None, known), None) or columns_by_name(table, table.names, options)
    if options.stream is not None and not columns.uneven:
        raise RtbciError("It holds one table, so there is no stream to choose.")
    if not columns.signals:
        raise RtbciError(f"{NO_SIGNAL} Its columns are times, counters or text.")
    if columns.rate is not None and not options.rate:
        check_rate(columns.rate)
    content = _Content(path, table, columns, options.salvage)
    data, clock, counter = content.numbers()
    if not len(data):
        raise RtbciError(NO_SIGNAL)
    rate, pauses = rate_and_pauses(path, columns, clock, counter, options.rate)
    check_rate(rate)
    pauses = {place: 1 / rate for place in content.skipped if 0 < place < len(data)} | pauses
    if columns.claimed is not None and columns.claimed > len(data):
        logger.warning("%s announces %d samples and has %d.", path, columns.claimed, len(data))
    if pauses:
        logger.warning("%s: samples are missing at %d places, which are gaps.", path, len(pauses))
    units = [columns.units[c] for c in columns.signals]
    return Track(
        [columns.names[c] for c in columns.signals],
        assumed_units(path, units, data[:1000], options),
        *(rate, len(data), lambda first, end: data[first:end]),
        events=content.events(rate, len(data)),
        gaps=sorted(pauses),
        clock=Timeline.regular(len(data), rate, pauses),
    )


class _Content:
    """Takes the numbers and texts from a table's rows.

    Attributes:
        skipped: The samples before which a bad row was left out.
    """

    def __init__(self, path: Path, table: Table, columns: Columns, salvage: bool) -> None:
        self._path, self._table, self._columns, self._salvage = path, table, columns, salvage
        self._timing = [c for c in (columns.clock, columns.counter) if c is not None]
        self._marks = {
            c: decimal_mark([[row[k] for row in table.sample] for k in among])
            for among in (columns.signals, *([c] for c in self._timing))
            for c in among[:1]
        }
        self.skipped: list[int] = []
        self._count, self._warned = 0, False
        # For each column of text: the samples at which it changes, its text, and its duration's.
        self._changes: dict[int, list[tuple[int, str, str]]] = {
            c: [] for c in (*columns.markers, *columns.states)
        }

    def numbers(self) -> tuple[Floats, Floats | None, Floats | None]:
        """Return the signal, the clock and the counter."""
        columns, n = self._columns, len(self._columns.signals)
        rows = self._table.rows(salvage=self._salvage, uneven=columns.uneven)
        parts = [np.empty((0, n + len(self._timing)))]
        while batch := list(itertools.islice(rows, _BATCH_CELLS // self._table.width)):
            parts.append(self._convert(batch))
            check_held(self._count, n)
        values = np.vstack(parts)[: columns.claimed if columns.uneven else None]
        if self.skipped:
            logger.warning("%s: %d bad rows are left out.", self._path, len(self.skipped))
        clock = None if columns.clock is None else values[:, n]
        return values[:, :n], clock, None if columns.counter is None else values[:, -1]

    def events(self, rate: float, length: int) -> list[Event]:
        events = []
        for column, changes in self._changes.items():
            for (start, text, durations), (end, *_) in itertools.pairwise(
                [*changes, (length, "", "")]
            ):
                if column in self._columns.states:
                    if text:
                        events.append(Event(start / rate, (end - start) / rate, text))
                elif durations:
                    events += _exported(start / rate, text, durations)
                elif text not in ("", "0"):
                    events.append(Event(start / rate, 0.0, text))
        return sorted(events, key=lambda event: event.onset)

    def _convert(self, batch: list[Row]) -> Floats:
        columns, blank = self._columns, [""] * self._table.width
        rows = [cells or blank for _, cells in batch]
        is_bad = np.array([not cells for _, cells in batch])
        values, faults = [], []
        for c in (*columns.signals, *self._timing):
            mark = self._marks[c if c in self._timing else columns.signals[0]]
            numbers, bad = to_numbers([cells[c] for cells in rows], mark)
            values.append(numbers)
            is_bad[bad] = True
            faults += [(place, c) for place in bad[:1]]
        if faults and not self._salvage:
            place, c = min(faults)
            raise RtbciError(
                f"Line {batch[place][0]} has {rows[place][c].strip()[:40]!r} where a number "
                f"should be. {SALVAGE}"
            )
        table = np.column_stack(values)
        is_missing = np.isnan(table[:, : len(columns.signals)])
        kept = ~is_bad
        # A row may carry only a marker or a slower sensor. A clock then tells if a sample is lost.
        for row in np.flatnonzero(is_missing.all(axis=1) & bool(self._timing or columns.uneven)):
            kept[row] &= any(rows[row][c].strip() for c in columns.signals)
        if not self._warned and len(holes := np.flatnonzero(kept & is_missing.any(axis=1))):
            self._warned = True
            logger.warning(
                "%s: line %d lacks a value, which is NaN.", self._path, batch[holes[0]][0]
            )
        places = self._count + np.cumsum(kept) - kept
        self._count += int(kept.sum())
        self.skipped += places[is_bad].tolist()
        self._note_texts(
            [
                (at, cells)
                for at, cells, bad in zip(places.tolist(), rows, is_bad, strict=True)
                if not bad
            ]
        )
        return np.asarray(table[kept])

    def _note_texts(self, rows: list[tuple[int, list[str]]]) -> None:
        lasting = self._columns.durations
        for column, changes in self._changes.items():
            for place, cells in rows:
                text = cells[column].strip()
                durations = "" if lasting is None else cells[lasting].strip()
                text = text if durations else _plain(text)
                if durations or not changes or text != changes[-1][1]:
                    changes.append((place, from_cell(text), durations))
            check_events(len(changes) // 2)


def _plain(text: str) -> str:
    """Spell a code as 2, whether the file has 2.0 or 2,000000."""
    whole, _, decimals = text.replace(",", ".").partition(".")
    return whole if whole.lstrip("-").isdigit() and not decimals.strip("0") else text


def _exported(onset: float, text: str, durations: str) -> list[Event]:
    """Undo our own export, which joins the events of one sample."""
    seconds = to_numbers(durations.replace(",", ".").split(SAME_SAMPLE), ".")[0]
    labels = text.split(SAME_SAMPLE, len(seconds) - 1)
    lasting = np.nan_to_num(seconds).clip(0, 1e9).tolist()
    return [Event(onset, duration, label) for duration, label in zip(lasting, labels, strict=False)]
