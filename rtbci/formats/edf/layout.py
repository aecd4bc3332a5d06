"""How an export's samples, gaps and events are divided into records."""

import decimal
import itertools
import logging
import math
from collections.abc import Iterator

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.recording import Event
from rtbci.formats.edf.header import PADDING
from rtbci.formats.edf.scales import spelled
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track

logger = logging.getLogger(__name__)

_MOST_FILLED_S = 3600.0
_MOST_FILLED_VALUES = 2**28
_SHORTENED_GAP_S = 10.0
MOST_SHORT_RECORDS = 20_000


class RecordLayout:
    """In EDF+C, a gap is filled with the sample before it. In EDF+D, the records' times skip it.

    Attributes:
        size: The samples of each channel in a record.
        record_s: A record's duration, as the header spells it.
        onsets: Each record's time.
        events: The track's events on that clock, and an annotation for each filling.
    """

    def __init__(self, track: Track, *, discontinuous: bool, most_short_records: int) -> None:
        self._track = track
        self._stretches = list(itertools.pairwise([0, *track.gaps, track.length]))
        self.has_gaps = discontinuous and bool(track.gaps)
        if self.has_gaps:
            lengths = [end - first for first, end in self._stretches]
            self.size, self.record_s = _record(track.rate, lengths, most_short_records)
            self._fills = {end: (first - end) % self.size for first, end in self._stretches}
        else:
            self._fills = _gap_lengths(track)
            total = track.length + sum(self._fills.values())
            self.size, self.record_s = _record(track.rate, [total], most_short_records)
            self._fills[track.length] = -total % self.size
        rate = self.size / float(self.record_s)
        pauses = {gap: self._fills[gap] / rate for gap in track.gaps}
        if self.has_gaps:
            # A gap must outlast the padding before it, and by enough to be seen.
            timeline, spare_s = track.timeline, 1 / rate + 0.002
            pauses = {
                gap: max(timeline.pause_before(gap), s + spare_s) for gap, s in pauses.items()
            }
        clock = Timeline.regular(track.length, rate, pauses)
        self.onsets, self.events = self._onsets(clock), self._events(clock)

    def _onsets(self, clock: Timeline) -> list[float]:
        if not self.has_gaps:
            count = (self._track.length + sum(self._fills.values())) // self.size
            return [record * float(self.record_s) for record in range(count)]
        firsts = [place for first, end in self._stretches for place in range(first, end, self.size)]
        return list(clock.time_of(firsts).tolist())

    def _events(self, clock: Timeline) -> list[Event]:
        scale = self._track.rate / clock.rate  # the header's rate may differ in its seventh digit
        timeline, gaps = self._track.timeline, self._track.gaps
        are_gaps_true = all(
            clock.pause_before(gap) > timeline.pause_before(gap) - 1 / clock.rate for gap in gaps
        )
        moved = self._track.moved_events if are_gaps_true else {}
        truths, events = {event: iter(each) for event, each in moved.items()}, []
        for event in self._track.events:
            timed = clock.timed(Event(event.onset * scale, event.duration * scale, event.label))
            early_s, duration = next(truths.get(event, iter(())), (0.0, timed.duration))
            events.append(Event(timed.onset - early_s, duration, event.label))
        events += [
            Event(float(clock.time_of(end - 1)) + 1 / clock.rate, count / clock.rate, PADDING)
            for end, count in self._fills.items()
            if count
        ]
        end_s = float(clock.time_of(self._track.length + 0.5))
        if outside := sum(e.onset > end_s or e.onset + e.duration < 0 for e in events):
            logger.warning("%d events lie outside the signal, where MNE drops them.", outside)
        return sorted(events, key=lambda event: event.onset)

    def records(self) -> Iterator[Floats]:
        """Yield each record's values, as samples × channels."""
        rest = np.empty((0, len(self._track.channels)))
        for piece in self._filled_pieces():
            rest = np.vstack([rest, piece])
            whole = len(rest) - len(rest) % self.size
            yield from rest[:whole].reshape(-1, self.size, rest.shape[1])
            rest = rest[whole:]

    def _filled_pieces(self) -> Iterator[Floats]:
        for first, end in self._stretches:
            for _, piece in self._track.pieces(first, end):
                yield piece
            for done in range(0, self._fills[end], self.size):
                yield piece[-1:].repeat(min(self.size, self._fills[end] - done), axis=0)


def _gap_lengths(track: Track) -> dict[int, int]:
    """Return the samples that fill each gap. A clock that jumps by days must not fill a disk."""
    timeline = track.timeline
    pauses = {gap: timeline.pause_before(gap) for gap in track.gaps}
    affordable_s = _MOST_FILLED_VALUES / (track.rate * len(track.channels))
    most_s = max(track.duration, min(_MOST_FILLED_S, affordable_s))
    if (missing_s := sum(pauses.values())) > most_s:
        longest_s = min(_SHORTENED_GAP_S, most_s / len(pauses))
        pauses = {gap: min(pause, longest_s) for gap, pause in pauses.items()}
        logger.warning(
            "The gaps add up to %.0f s, so each is shortened to at most %.3g s. Events stay on "
            "their samples. --discontinuous keeps the true times.",
            *(missing_s, longest_s),
        )
    return {gap: max(round(pause * track.rate), 1) for gap, pause in pauses.items()}


def _record(rate: float, lengths: list[int], most_short: int) -> tuple[int, str]:
    """Choose a record's samples and duration: true to the rate, without padding, and near 1 s."""
    common = math.gcd(*lengths)

    def duration(size: int) -> str:
        return spelled(size / rate, decimal.ROUND_HALF_EVEN)

    def cost(size: int) -> tuple[float, bool, float]:
        error = abs(float(duration(size)) * rate / size - 1)
        return error if error > 1e-12 else 0.0, common % size > 0, abs(math.log(size / rate))

    shortest = math.ceil(rate / 20)
    sizes = {*range(shortest, min(math.ceil(2 * rate), shortest + 20_000) + 1), math.ceil(rate)}
    # A short file can afford shorter records, if they spare it the padding.
    shorter = range(math.ceil(sum(lengths) / most_short), min(shortest, common + 1))
    sizes |= {size for size in shorter if not common % size and not cost(size)[0]}
    size = min(sorted(sizes), key=cost)
    return size, duration(size)
