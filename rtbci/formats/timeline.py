"""When a recording's samples were taken."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rtbci.core.arrays import Floats
from rtbci.core.recording import Event

UNKNOWN_PAUSE_S = 1.0

# For an event that counts samples: how much earlier it truly began, and how long it truly lasted.
MovedEvents = Mapping[Event, Sequence[tuple[float, float]]]

_NEARLY_ONE = 1 - 1e-6
_BOUNDARY = re.compile(r"new segment.*|(bad |edge )?boundary|bad_acq_skip", re.IGNORECASE)


@dataclass(frozen=True)
class Timeline:
    """Sample numbers against times, both rising: straight between knots, nominal beyond them."""

    places: Floats
    times: Floats
    rate: float

    @classmethod
    def regular(cls, length: int, rate: float, pauses: Mapping[int, float]) -> "Timeline":
        """From 0 s, with the seconds that are missing before some samples."""
        knots, missing_s = [], 0.0
        for first, end in itertools.pairwise(sorted({0, *pauses, max(length, 1)})):
            missing_s += max(pauses.get(first, 0.0), 0.0) if first else 0.0
            knots += [(place, place / rate + missing_s) for place in (first, end - 1 + _NEARLY_ONE)]
        places, times = np.transpose(knots)
        return cls(places, times, rate)

    def time_of(self, places: ArrayLike) -> Floats:
        return _through(np.asarray(places), self.places, self.times, 1 / self.rate)

    def place_of(self, times: ArrayLike) -> Floats:
        """A time within a gap falls just before the sample that follows it."""
        return _through(np.asarray(times), self.times, self.places, self.rate)

    def pause_before(self, gap: int) -> float:
        return max(0.0, float(np.diff(self.time_of([gap - 1, gap]))[0]) - 1 / self.rate)

    def counted(self, event: Event) -> Event:
        """Move an event from these times to a `Recording`'s, which count samples."""
        onset, end = (
            self.place_of([event.onset, event.onset + event.duration]) / self.rate
        ).tolist()
        return Event(round(onset, 7), round(max(0.0, end - onset), 7), event.label)

    def timed(self, event: Event) -> Event:
        """The reverse of `counted`."""
        first, end = event.onset * self.rate, (event.onset + event.duration) * self.rate
        # Rounding must not carry either end across a gap.
        first, end = (round(x) if abs(x - round(x)) < 0.01 else x for x in (first, end))
        onset, last = self.time_of([first, end - 1]).tolist()
        duration = last - onset + 1 / self.rate if end - first >= 1 else event.duration
        return Event(onset, duration, event.label)

    def moved_by_gaps(self, events: Iterable[Event]) -> MovedEvents:
        """Return what `counted` loses of the events that start or end within a gap."""
        moved: dict[Event, list[tuple[float, float]]] = {}
        for event in events:
            back = self.timed(counted := self.counted(event))
            early_s = back.onset - event.onset
            if max(early_s, abs(event.duration - back.duration)) > 1.5 / self.rate:
                moved.setdefault(counted, []).append((early_s, event.duration))
        return moved


def gaps_at_boundaries(events: Iterable[Event], rate: float, length: int) -> list[int]:
    """Return where BrainVision, EEGLAB or MNE has marked that samples don't follow on."""
    places = (event.onset * rate for event in events if _BOUNDARY.fullmatch(event.label))
    # EEGLAB marks a cut half a sample before it.
    return sorted({math.ceil(place - 0.25) for place in places if 0.25 < place <= length - 0.75})


def _through(x: Floats, known_x: Floats, known_y: Floats, slope: float) -> Floats:
    beyond = x - np.clip(x, known_x[0], known_x[-1])
    return np.asarray(np.interp(x, known_x, known_y) + slope * beyond)
