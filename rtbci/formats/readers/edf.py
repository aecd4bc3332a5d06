"""EDF, EDF+ and BDF, with gaps and triggers."""

import bisect
import contextlib
import dataclasses
import datetime
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_rate
from rtbci.core.recording import Event
from rtbci.dsp.labels import is_trigger
from rtbci.formats.edf.header import EdfHeader, EdfSignal
from rtbci.formats.edf.identification import SIMULATOR
from rtbci.formats.edf.stretches import Stretch, read_stretches
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers.rates import one_rate
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import ChannelFields, Track
from rtbci.formats.triggers import merged, trigger_events

_MOST_LEVELS = 2**16
_FINEST_AMPLIFIER_STEP = 0.01


def open_edf(path: Path, options: ReadOptions) -> Track:
    header = EdfHeader(path, salvage=options.salvage, code_page=options.encoding)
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

    stretches, events = read_stretches(header, signals[0].per_record, rate)
    if not stretches:
        raise RtbciError(NO_SIGNAL)
    starts = [0, *itertools.accumulate(stretch.length for stretch in stretches)]
    pauses = {
        start: later.onset_s - earlier.onset_s - earlier.length / rate
        for start, (earlier, later) in zip(starts[1:], itertools.pairwise(stretches), strict=False)
    }
    clock, origin = Timeline.regular(starts[-1], rate, pauses), stretches[0].onset_s
    events = [Event(round(each.onset - origin, 9), each.duration, each.label) for each in events]
    moved = clock.moved_by_gaps(events) if pauses else {}
    events = [clock.counted(event) for event in events] if pauses else events

    if options.channels and len(options.channels) == len(columns):
        for column, given in zip(columns, options.channels, strict=True):
            labels[column] = given if is_trigger(given) else labels[column]
    fields = [_fields(header, signal) for signal in everything]
    # Our own exports have their triggers among the annotations.
    for signal, label, stated in zip(everything, labels, fields, strict=True):
        if is_trigger(label) and not (header.is_ours and label == signal.label):
            found = _triggers(header, signal, stated.codes == "digits")
            events = merged(events, _counted(found, stretches, rate), rate)

    def rows(first: int, end: int) -> Floats:
        parts, k = [], bisect.bisect_right(starts, first) - 1
        while first < end:
            shift, stop = stretches[k].first - starts[k], min(end, starts[k + 1])
            parts.append(_values(header, signals, first + shift, stop + shift))
            first, k = stop, k + 1
        return parts[0] if len(parts) == 1 else np.vstack(parts)

    return Track(
        *([s.label for s in signals], [s.unit for s in signals], rate, starts[-1], rows),
        events=events,
        gaps=list(pauses),
        clock=clock,
        simulated=SIMULATOR in header.fields.equipment.split(),
        start=_later(header.start, origin),
        moved_events=moved,
        header_fields=header.fields,
        channel_fields=[fields[c] for c in columns],
    )


def _later(start: datetime.datetime | None, seconds: float) -> datetime.datetime | None:
    with contextlib.suppress(OverflowError):
        return start and start + datetime.timedelta(seconds=seconds)
    return start


def _values(header: EdfHeader, signals: list[EdfSignal], first: int, end: int) -> Floats:
    size = signals[0].per_record
    digits = header.read_digits(signals, first // size, -(-end // size))
    values = np.empty((len(signals), end - first))  # NumPy is slow along short rows
    with np.errstate(all="ignore"):
        for row, stored, signal in zip(values, digits, signals, strict=True):
            np.multiply(stored[first % size :][: end - first], float(signal.gain), out=row)
            row += signal.offset
    return np.ascontiguousarray(values.T)


def _digits(header: EdfHeader, signal: EdfSignal) -> Iterator[Samples]:
    for first in range(0, header.n_records, header.records_at_once):
        yield header.read_digits([signal], first, first + header.records_at_once)[0]


def _fields(header: EdfHeader, signal: EdfSignal) -> ChannelFields:
    """Amplifiers store bits under any range, while exporters scale codes like a signal."""
    if not is_trigger(signal.label):
        return signal.fields
    name, is_bdf = signal.label.casefold(), header.width == 3
    may_be_bits = name == "status" or (is_bdf and name == "trigger")
    is_bits = may_be_bits and is_bdf and abs(signal.gain) > _FINEST_AMPLIFIER_STEP
    if not is_bits and _is_scaled_to_codes(header, signal):
        return dataclasses.replace(signal.fields, codes="values")
    return dataclasses.replace(signal.fields, codes="digits" if may_be_bits else None)


def _is_scaled_to_codes(header: EdfHeader, signal: EdfSignal) -> bool:
    levels = np.empty(0)
    for digits in _digits(header, signal):
        if len(levels := np.union1d(levels, digits)) > _MOST_LEVELS:
            return False
    with np.errstate(all="ignore"):
        values = levels * signal.gain + signal.offset
        are_whole = np.abs(values - values.round()).max() <= abs(signal.gain)
    return bool(are_whole) and len(np.unique(values.round())) == len(levels)


def _triggers(header: EdfHeader, signal: EdfSignal, digits_are_codes: bool) -> list[Event]:
    gain, offset = (1, 0) if digits_are_codes else (signal.gain, signal.offset)
    pieces = (digits * gain + offset for digits in _digits(header, signal))
    return trigger_events(pieces, signal.per_record / header.record_s, signal.label)


def _counted(events: list[Event], stretches: list[Stretch], rate: float) -> list[Event]:
    """Move events from their places among all the file's samples to those among the recorded."""
    firsts = np.array([stretch.first for stretch in stretches])
    lengths = np.array([stretch.length for stretch in stretches])
    if firsts[-1] == lengths[:-1].sum():
        return events
    edges = np.column_stack([firsts, firsts + lengths]).ravel()
    counts = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()]).ravel()
    onsets = np.interp([event.onset for event in events], edges / rate, counts / rate).round(9)
    return [Event(t, 0.0, event.label) for t, event in zip(onsets.tolist(), events, strict=True)]
