"""Epochs or runs that a file holds apart, joined end to end."""

import bisect
import itertools
from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_channels, check_events, check_rate
from rtbci.core.recording import Event
from rtbci.formats.read_options import NO_SIGNAL
from rtbci.formats.track import Track


def joined(
    parts: Sequence[Samples],
    channels: Sequence[str],
    units: Sequence[str],
    rate: float,
    events: Sequence[Sequence[Event]] = (),
) -> Track:
    """Put a gap between parts of samples × channels. Each part's events count from its start."""
    check_channels(len(channels))
    check_rate(rate)
    check_events(sum(map(len, events)))
    starts = [0, *itertools.accumulate(map(len, parts))]
    if not starts[-1]:
        raise RtbciError(NO_SIGNAL)

    def rows(first: int, end: int) -> Floats:
        needed = range(bisect.bisect(starts, first) - 1, bisect.bisect_left(starts, end))
        taken = [parts[k][max(first - starts[k], 0) : end - starts[k]] for k in needed]
        with np.errstate(all="ignore"):
            return np.concatenate(taken, dtype=np.float64)

    moved = [
        Event(start / rate + event.onset, event.duration, event.label)
        for start, own in zip(starts, events, strict=False)
        for event in own
    ]
    return Track(
        *(channels, units, rate, starts[-1], rows),
        events=sorted(moved, key=lambda event: event.onset),
        gaps=sorted(set(starts) - {0, starts[-1]}),
    )


def trial_event(label: str, first_s: float, length: int, rate: float) -> Event:
    """An epoch's trial runs from its time 0 to its end. ``first_s`` is its first sample's time."""
    zero = round(-first_s * rate) if 0 < -first_s * rate < length - 1 else 0
    return Event(zero / rate, (length - zero) / rate, label)
