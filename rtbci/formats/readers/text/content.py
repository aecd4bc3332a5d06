"""The numbers and events in a table's rows."""

import itertools
import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_events, check_held
from rtbci.core.recording import Event
from rtbci.core.text import from_cell
from rtbci.formats.export import SAME_SAMPLE
from rtbci.formats.readers.text.cells import any_numbers, decimal_mark, plain_code, to_numbers
from rtbci.formats.readers.text.columns import Columns, EventColumns, Role
from rtbci.formats.readers.text.lines import Row
from rtbci.formats.readers.text.table import SALVAGE, Table

logger = logging.getLogger(__name__)

_BATCH_CELLS = 2**18


class Content:
    """Takes the numbers and texts from a table's rows.

    Attributes:
        skipped: The samples before which a bad row was left out.
        listed: The events that the file lists by their times on its own clock.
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
        self.listed: list[Event] = []
        self._count, self._warned = 0, False
        # For each column of text: the samples at which it changes, its text, and its duration's.
        self._changes: dict[int, list[tuple[int, str, str]]] = {
            c: [] for c in columns.having(Role.MARKER, Role.STATE)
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
        """Return those of the columns of markers and labels."""
        events, stretches = [], set()
        for column, changes in self._changes.items():
            for (start, text, durations), (end, *_) in itertools.pairwise(
                [*changes, (length, "", "")]
            ):
                if self._columns.roles[column] is Role.STATE:
                    if text:
                        stretches.add((start, end, text))
                elif durations:
                    events += _exported(start / rate, text, durations)
                elif text.lower() not in ("", "0", "false"):
                    events.append(Event(start / rate, 0.0, text))
        # Two columns of labels may agree.
        return events + [Event(a / rate, (b - a) / rate, text) for a, b, text in sorted(stretches)]

    def _convert(self, batch: list[Row]) -> Floats:
        columns, signals, blank = self._columns, self._columns.signals, [""] * self._table.width
        rows = [cells or blank for _, cells in batch]
        is_bad = np.array([not cells for _, cells in batch])
        values, faults, spoilt = [], [], set()
        for c in (*signals, *self._timing):
            mark = self._marks[c if c in self._timing else signals[0]]
            numbers, bad = to_numbers([cells[c] for cells in rows], mark)
            values.append(numbers)
            is_bad[bad] = True
            faults += [(place, c) for place in bad[:1]]
            if len(bad) > max(len(rows) / 2, 2) and not self._salvage:
                spoilt.add(c)
        if faults and not self._salvage:
            place, c = min(faults)
            leave_out = (
                f"So have most others. Mend column {c + 1}, or name all {len(blank)} with "
                "--channels, and that one notused."
            )
            raise RtbciError(
                f"Line {batch[place][0]} has {rows[place][c].strip()[:40]!r} where a number "
                f"should be. {leave_out if c in spoilt else SALVAGE}"
            )
        table = np.column_stack(values)
        is_missing = np.isnan(table[:, : len(signals)])
        kept = ~is_bad
        # A row may carry only a marker or a slower sensor. A clock then tells if a sample is lost.
        for row in np.flatnonzero(is_missing.all(axis=1) & bool(self._timing or columns.uneven)):
            kept[row] &= any(rows[row][c].strip() for c in signals)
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
        if where := columns.listed_events:
            for line, cells in batch:
                if cells and cells[where.labels].strip():
                    self.listed += _listed(line, cells, where)
            check_events(len(self.listed))
        return np.asarray(table[kept])

    def _note_texts(self, rows: list[tuple[int, list[str]]]) -> None:
        lasting = next(iter(self._columns.having(Role.DURATION)), None)
        for column, changes in self._changes.items():
            for place, cells in rows:
                text = cells[column].strip()
                durations = "" if lasting is None else cells[lasting].strip()
                text = text if durations else plain_code(text)
                if durations or not changes or text != changes[-1][1]:
                    changes.append((place, from_cell(text), durations))
            check_events(len(changes) // 2)


def _exported(onset: float, text: str, durations: str) -> list[Event]:
    """Undo our own export, which joins the events of one sample."""
    seconds = to_numbers(durations.replace(",", ".").split(SAME_SAMPLE), ".")[0]
    labels = text.split(SAME_SAMPLE, len(seconds) - 1)
    lasting = np.nan_to_num(seconds).clip(0, 1e9).tolist()
    return [Event(onset, duration, label) for duration, label in zip(lasting, labels, strict=False)]


def _listed(line: int, cells: list[str], columns: EventColumns) -> Iterator[Event]:
    def entries(column: int | None) -> list[str]:
        text = "" if column is None else cells[column].strip()
        return text.split(columns.separator) if columns.separator else [text]

    labels, times = entries(columns.labels), any_numbers(entries(columns.times))
    if len(times) != len(labels) or not (np.abs(times) < 1e20).all():
        raise RtbciError(f"Line {line} has an event without a time of its own. Mend it.")
    durations = np.nan_to_num(any_numbers(entries(columns.durations))).clip(0, 1e9).tolist()
    durations += [0.0] * len(labels)
    for label, time, duration in zip(labels, times.tolist(), durations, strict=False):
        yield Event(time, duration, plain_code(label.strip()))
