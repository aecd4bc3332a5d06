"""A bare array's columns, which are sorted as those of a table without a heading."""

import dataclasses
import functools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event
from rtbci.dsp.labels import is_trigger
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers.text.brainflow import brainflow
from rtbci.formats.readers.text.columns import Role, apply_names, columns_by_name
from rtbci.formats.readers.text.grid import SAMPLED, Grid, Runs, as_runs, most_runs
from rtbci.formats.readers.text.guessing import guessed_columns
from rtbci.formats.readers.text.timing import timing_of
from rtbci.formats.readers.text.vendors import unicorn
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track
from rtbci.formats.triggers import merged


def with_sorted_columns(path: Path, track: Track, options: ReadOptions) -> Track | None:
    """Return the signal alone, with the labels given; or None if every column is signal."""
    if len(track.channels) < 2 or track.length < 2:
        return None
    table, given = _ArrayGrid(track), options.channels
    if len(given or ()) == table.width:
        columns = columns_by_name(table, given or ())
        # The array's own reader has decoded these, and some are kept as channels.
        triggers = [c for c, name in enumerate(columns.names) if is_trigger(name)]
        columns.set_signals([*columns.signals, *triggers])
    else:
        known = brainflow(path, table, options) or unicorn(path, table, options)
        columns = known or guessed_columns(table)
    if len(columns.signals) in (0, table.width):
        return None
    apply_names(path, table, columns, None if len(given or ()) == table.width else given)
    for c, runs in table.runs(columns.having(Role.MARKER, Role.STATE)).items():
        if not runs:
            raise RtbciError(f"Column {c + 1} changes too often to be {columns.roles[c].value}.")
        events = merged(track.events, _events(runs, columns.roles[c], track.rate), track.rate)
        track = dataclasses.replace(track, events=events)
    if not track.gaps:
        timers = columns.clock, columns.counter
        clock, counter = (None if c is None else table.column(c) for c in timers)
        timing = timing_of(path, columns, clock, counter, track.rate)
        timeline = Timeline.regular(track.length, track.rate, timing.pauses)
        track = dataclasses.replace(
            track, gaps=sorted(timing.pauses), clock=timeline, start=timing.start
        )
    signals = columns.signals
    return dataclasses.replace(
        track.taking(signals, [1.0] * len(signals)),
        channels=[columns.names[c] or f"#{number}" for number, c in enumerate(signals, 1)],
        units=[columns.units[c] or track.units[c] for c in signals],
    )


class _ArrayGrid(Grid):
    """Only some rows are spelled out as text. Whole columns are read piece by piece."""

    def __init__(self, track: Track) -> None:
        self._track, self.width, self.names = track, len(track.channels), []
        self.sample = self._spelled(0, min(SAMPLED, track.length))

    @functools.cached_property
    def spread(self) -> list[list[str]]:
        places = range(0, self._track.length, max(1, self._track.length // SAMPLED))
        return [row for place in places for row in self._spelled(place, place + 1)]

    def column(self, column: int) -> Floats:
        return np.concatenate([piece[:, column].copy() for _, piece in self._track.pieces()])

    def runs(self, columns: Sequence[int]) -> dict[int, Runs]:
        starts: dict[int, list[tuple[str, int]]] = {c: [] for c in columns}
        followed = dict(starts)
        for first, piece in self._track.pieces():
            if not followed:
                break
            for c, changes in tuple(followed.items()):
                values = np.nan_to_num(piece[:, c], nan=np.inf)
                for row in np.flatnonzero(np.append(True, values[1:] != values[:-1])).tolist():
                    if (text := _text(piece[row, c])) != (changes[-1][0] if changes else None):
                        changes.append((text, first + row))
                if len(changes) > most_runs(first + len(piece)):
                    followed.pop(c).clear()
        return {c: as_runs(changes, self._track.length) for c, changes in starts.items()}

    def _spelled(self, first: int, end: int) -> list[list[str]]:
        return [[repr(value) for value in row] for row in self._track.rows(first, end).tolist()]


def _text(value: float) -> str:
    return "" if np.isnan(value) else repr(float(value))


def _events(runs: Runs, role: Role, rate: float) -> Iterator[Event]:
    start = 0
    for text, length in runs:
        if role is Role.STATE and text:
            yield Event(start / rate, length / rate, text)
        elif text not in ("", "0"):
            yield Event(start / rate, 0.0, text)
        start += length
