"""The streams of a replay. Times are the file's own."""

import bisect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any
from xml.etree import ElementTree

import numpy as np

from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.core.arrays import Floats, Samples
from rtbci.core.recording import Event
from rtbci.formats.gaps import replay_gap_s
from rtbci.formats.track import Track

Blocks = Callable[[], Iterator[tuple[Samples, Floats]]]

ROUNDING_S = 1e-7


class ReplayOutlet:
    """An outlet, and samples at any times, which are read a block at a time.

    Attributes:
        pause_s: For how long it must be silent, so that a receiver sees a gap.
        last_stamp: That of the latest sample that it sent.
    """

    pause_s = 0.0

    def __init__(self, info: ElementTree.Element, blocks: Blocks) -> None:
        self.outlet: Any = open_outlet(info)
        self.uid: str = self.outlet.get_info().uid()
        self.last_stamp = -math.inf
        self._blocks = blocks
        self._ahead: Iterator[tuple[Samples, Floats]] = iter(())
        self._values, self._times = np.empty(0), np.empty(0)

    def seek(self, time: float) -> None:
        self._ahead, self._times = self._blocks(), np.empty(0)
        for _ in self.take(time):
            pass

    def next_time(self) -> float:
        """Return when its next sample is due; infinity when there is none."""
        while not len(self._times):
            if (block := next(self._ahead, None)) is None:
                return math.inf
            self._values, self._times = block[0], np.maximum.accumulate(block[1])
        return float(self._times[0])

    def next_gap(self, after: float = -math.inf) -> float:
        """Return the time of the next sample that follows a gap."""
        return math.inf

    def take(self, until: float) -> Iterator[tuple[Samples, Floats]]:
        """Yield the samples from before this time."""
        while self.next_time() < until - ROUNDING_S:
            count = int(np.searchsorted(self._times, until - ROUNDING_S))
            taken = self._values[:count], self._times[:count]
            self._values, self._times = self._values[count:], self._times[count:]
            yield taken

    def send(self, values: Samples, stamps: Floats) -> None:
        self.outlet.push_chunk(
            values.tolist() if values.dtype == object else values, stamps.tolist()
        )
        self.last_stamp = float(stamps[-1])

    def send_current_events(self, time: float, stamp_of: Callable[[Floats], Floats]) -> None:
        """Called before each round of sending."""


class SignalOutlet(ReplayOutlet):
    def __init__(self, info: ElementTree.Element, track: Track) -> None:
        super().__init__(info, lambda: iter(()))
        self._track, self._timeline = track, track.timeline
        self._gap_times = self._timeline.time_of(track.gaps).tolist()
        self.pause_s = 1.5 * replay_gap_s(track.rate)

    def seek(self, time: float) -> None:
        first = self._first_from(time)
        self._times = np.empty(0)
        self._ahead = (
            (piece, self._timeline.time_of(np.arange(start, start + len(piece))))
            for start, piece in self._track.pieces(first)
        )

    def read_before(self, time: float, most: int) -> Samples:
        """Return the samples that lead up to a time, back to a gap at most."""
        track = self._track
        end = min(self._first_from(time), track.length)
        first = max(0, end - most, *(gap for gap in track.gaps if gap <= end))
        pieces = [piece for _, piece in track.pieces(first, end)]
        return np.concatenate([np.empty((0, len(track.channels))), *pieces])

    def _first_from(self, time: float) -> int:
        place = float(self._timeline.place_of(max(time, self._timeline.times[0])))
        return max(0, math.ceil(place - 1e-4))

    def next_gap(self, after: float = -math.inf) -> float:
        index = bisect.bisect(self._gap_times, max(self.next_time() - ROUNDING_S, after))
        return float(self._gap_times[index]) if index < len(self._gap_times) else math.inf


class EventOutlet(ReplayOutlet):
    """Each event's label at its onset, or with ``codes`` its number."""

    def __init__(
        self,
        info: ElementTree.Element,
        events: Sequence[Event],
        codes: Mapping[str, int] | None = None,
    ) -> None:
        self._events = sorted(events, key=lambda event: event.onset)
        labels = [event.label for event in self._events]
        sent = [
            label.encode(errors="replace") if codes is None else codes[label] for label in labels
        ]
        self._labels = np.array(sent, object if codes is None else np.int32).reshape(-1, 1)
        self._onsets = np.array([event.onset for event in self._events])
        self._is_heard = False
        super().__init__(info, lambda: iter([(self._labels, self._onsets)]))

    def seek(self, time: float) -> None:
        super().seek(time)
        self._is_heard = False

    def send_current_events(self, time: float, stamp_of: Callable[[Floats], Floats]) -> None:
        """Tell a latecomer, and everyone after a seek, what is going on now."""
        was_heard, self._is_heard = self._is_heard, self.outlet.have_consumers()
        if self._is_heard and not was_heard:
            running = [
                k
                for k, event in enumerate(self._events)
                if event.onset + ROUNDING_S < time < event.onset + event.duration
            ]
            if running:
                self.send(self._labels[running], stamp_of(self._onsets[running]))
