"""Which of a file's samples were recorded, and when."""

import bisect
import itertools
from typing import NamedTuple

from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event
from rtbci.formats.edf.annotations import read_annotations
from rtbci.formats.edf.header import PADDING, EdfHeader

_ONSET_ROUNDING_S = 1.1e-3


class Stretch(NamedTuple):
    """Samples that follow on from each other: the first one's place in the file, count and time."""

    first: int
    length: int
    onset_s: float


def read_stretches(header: EdfHeader, size: int, rate: float) -> tuple[list[Stretch], list[Event]]:
    """Return the stretches less their padding, and the annotations, timed from the header's start.

    ``size`` is the number of samples in a record.
    """
    breaks, events = [(0, 0.0)], []
    for record, (onset, notes) in enumerate(read_annotations(header)):
        events += notes
        if not record:
            breaks = [(0, onset or 0.0)]
        elif header.has_gaps:
            if onset is None:
                raise RtbciError(f"The file has gaps, and record {record + 1} states no time.")
            expected = breaks[-1][1] + (record - breaks[-1][0]) * header.record_s
            if abs(onset - expected) > max(0.5 / rate, _ONSET_ROUNDING_S):
                breaks.append((record, onset))
    events.sort(key=lambda event: event.onset)
    pads = [event for event in events if event.label == PADDING and event.duration]
    pad_onsets = [pad.onset for pad in pads]
    stretches = []
    for (first, onset), (end, _) in itertools.pairwise([*breaks, (header.n_records, 0.0)]):
        run = Stretch(first * size, (end - first) * size, onset)
        low, high = (bisect.bisect(pad_onsets, onset + (n - 0.5) / rate) for n in (0, run.length))
        # Other writers' padding may miss the end of its record by a sample.
        stretches += _without(run, pads[low:high], rate, slack=0 if header.is_ours else 1)
    return stretches, [event for event in events if event.label != PADDING or not event.duration]


def _without(run: Stretch, pads: list[Event], rate: float, slack: int) -> list[Stretch]:
    kept, place = [], 0
    for pad in pads:
        first = round((pad.onset - run.onset_s) * rate)
        count = round(min(pad.duration * rate, run.length))
        if count and 0 < run.length - first - count <= slack:
            first = run.length - count
        if count:
            kept.append((place, first))
            place = max(place, first + count)
    return [
        Stretch(run.first + first, end - first, run.onset_s + first / rate)
        for first, end in [*kept, (place, run.length)]
        if first < end
    ]
