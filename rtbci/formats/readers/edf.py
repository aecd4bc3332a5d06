"""EDF, EDF+ and BDF, with gaps and triggers."""

import bisect
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_rate
from rtbci.core.recording import Event
from rtbci.dsp.labels import is_trigger
from rtbci.formats.edf.annotations import read_annotations
from rtbci.formats.edf.header import PADDING, SIMULATOR, EdfHeader, EdfSignal
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers.rates import one_rate
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track
from rtbci.formats.triggers import trigger_events

_ONSET_ROUNDING_S = 1.1e-3


class _Stretch(NamedTuple):
    """Records that follow on from each other: their first sample in the file, count and time."""

    first: int
    length: int
    onset_s: float


def open_edf(path: Path, options: ReadOptions) -> Track:
    header = EdfHeader(path, salvage=options.salvage)
    everything = [s for s in header.signals if s.per_record and not s.is_annotations]
    if not everything or not header.n_records:
        raise RtbciError(NO_SIGNAL)
    if not header.record_s > 0:
        raise RtbciError(f"The file is damaged: its records last {header.record_s:g} s.")
    labels, units = [s.label for s in everything], [s.unit for s in everything]
    rates = [round(s.per_record / header.record_s, 9) for s in everything]
    columns = one_rate(path, labels, units, rates, options.stream)
    signals, rate = [everything[c] for c in columns], rates[columns[0]]
    check_rate(rate)

    stretches, events = _stretches(header, signals[0].per_record, rate)
    starts = [0, *itertools.accumulate(stretch.length for stretch in stretches)]
    pauses = {
        start: later.onset_s - earlier.onset_s - earlier.length / rate
        for start, (earlier, later) in zip(starts[1:], itertools.pairwise(stretches), strict=False)
    }
    clock = Timeline.regular(starts[-1], rate, pauses)
    events = [clock.counted(event) for event in events] if pauses else events
    # An exporter that wrote annotations has put the triggers among them.
    if not events and not any(word.startswith("rtbci") for word in header.equipment):
        events = [event for signal in everything for event in _triggers(header, signal)]

    def rows(first: int, end: int) -> Floats:
        parts, k = [], bisect.bisect_right(starts, first) - 1
        while first < end:
            shift, stop = stretches[k].first - starts[k], min(end, starts[k + 1])
            parts.append(_values(header, signals, first + shift, stop + shift))
            first, k = stop, k + 1
        return np.vstack(parts)

    return Track(
        *([s.label for s in signals], [s.unit for s in signals], rate, starts[-1], rows),
        events=events,
        gaps=list(pauses),
        clock=clock,
        simulated=SIMULATOR in header.equipment,
    )


def _stretches(header: EdfHeader, size: int, rate: float) -> tuple[list[_Stretch], list[Event]]:
    """Return the stretches less their padding, and the annotations, timed from the first record."""
    breaks, events, origin = [(0, 0.0)], [], 0.0
    for record, (onset, notes) in enumerate(read_annotations(header)):
        events += notes
        if not record:
            origin = onset or 0.0
        elif header.has_gaps:
            if onset is None:
                raise RtbciError(f"The file has gaps, and record {record + 1} states no time.")
            expected = breaks[-1][1] + (record - breaks[-1][0]) * header.record_s
            if abs(onset - origin - expected) > max(0.5 / rate, _ONSET_ROUNDING_S):
                breaks.append((record, onset - origin))
    events = [Event(round(each.onset - origin, 9), each.duration, each.label) for each in events]
    pads = {round((e.onset + e.duration) * rate): e for e in events if e.label == PADDING}
    stretches, dropped = [], set()
    for (first, onset), (end, _) in itertools.pairwise([*breaks, (header.n_records, 0.0)]):
        count = (end - first) * size
        ends = (round(onset * rate) + count + slack for slack in (0, -1, 1))
        pad = next((pads[each] for each in ends if each in pads), None)
        if pad and round(pad.duration * rate) < size:
            count -= round(pad.duration * rate)
            dropped.add(pad)
        stretches.append(_Stretch(first * size, count, onset))
    return stretches, sorted((e for e in events if e not in dropped), key=lambda e: e.onset)


def _values(header: EdfHeader, signals: list[EdfSignal], first: int, end: int) -> Floats:
    size = signals[0].per_record
    digits = header.read_digits(signals, first // size, -(-end // size))
    stored = np.column_stack([each[first % size :][: end - first] for each in digits])
    with np.errstate(all="ignore"):
        return np.asarray(stored * [s.gain for s in signals] + [s.offset for s in signals])


def _triggers(header: EdfHeader, signal: EdfSignal) -> list[Event]:
    def pieces() -> Iterator[Floats]:
        for first in range(0, header.n_records, header.records_at_once):
            (digits,) = header.read_digits([signal], first, first + header.records_at_once)
            # Status holds bits, whatever range its header gives.
            is_bits = signal.label.casefold() == "status"
            yield digits if is_bits else digits * signal.gain + signal.offset

    rate = signal.per_record / header.record_s
    return trigger_events(pieces(), rate, signal.label) if is_trigger(signal.label) else []
