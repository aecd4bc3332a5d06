"""Where a stream doesn't run on evenly, and why. Its counter decides, and else its stamps."""

import enum
import math
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.dsp.labels import is_counter
from rtbci.formats.gaps import CLOCK_RESET_S, GapFinder, replay_gap_s
from rtbci.formats.sample_counter import SampleCounter
from rtbci.formats.stream_description import Signal

_CLOCK_STEP_S = 0.9  # a leap second is found, and jitter isn't
_CATCHING_UP_S = 10.0
_WHOLE_CYCLE = 0.9
_UNSTAMPED_LOSS_S = 5.0  # a counter that skips more, unseen by the stamps, has been set anew


class Cause(enum.Enum):
    COUNTED_LOSS = enum.auto()
    LOSS = enum.auto()  # by the stamps alone
    DELAY = enum.auto()  # the stamps are late, and the counter shows that nothing is missing
    CATCHING_UP = enum.auto()  # stamps that were late step back again
    CLOCK_STEP = enum.auto()  # the stamps step back otherwise


class Jump(NamedTuple):
    """Something just before a place in a chunk.

    Attributes:
        late_s: By how much more than one period the stamps advance there.
    """

    place: int
    cause: Cause
    late_s: float
    n_lost: int = 0

    @property
    def is_gap(self) -> bool:
        return self.cause in (Cause.COUNTED_LOSS, Cause.LOSS)


class JumpFinder:
    """Follows one regular stream, chunk by chunk, whether it is live or in a file."""

    def __init__(self, signal: Signal, form: str) -> None:
        self._period_s, self._gap_s = 1 / signal.rate, signal.gap_s
        self._limit = 2.0**24 if form == "float32" else 2.0**53
        self._columns = [k for k, label in enumerate(signal.channels) if is_counter(label)]
        if signal.markers_uid:  # a replay has no jitter, but may change its speed, or loop
            self._stamps, self._columns = GapFinder(math.inf, replay_gap_s(signal.rate)), []
        else:
            back_s = min(max(_CLOCK_STEP_S, 2 * signal.gap_s), CLOCK_RESET_S)
            self._stamps = GapFinder(signal.rate, signal.gap_s, back_s)
        self._counters = {column: SampleCounter(self._limit) for column in self._columns}
        self._last, self._count = math.nan, 0
        self._latest_delay = (-math.inf, 0.0)  # its sample and its length
        self._is_rejoined = self._is_restarted = False

    @staticmethod
    def warm_up() -> None:
        GapFinder(1.0).find(np.zeros(1))
        SampleCounter().skips(np.arange(32.0))

    @property
    def has_counter(self) -> bool:
        return any(counter.is_trusted for counter in self._counters.values())

    @property
    def may_have_counter(self) -> bool:
        return bool(self._counters)

    def learn(self, samples: Samples) -> None:
        """Look ahead at the counters' ranges, as a file allows."""
        for column, counter in self._counters.items():
            counter.learn(samples[:, column].astype(np.float64))

    def rejoin(self, *, is_restarted: bool) -> None:
        """The next chunk comes by a new connection. A sender that has restarted counts anew."""
        self._is_rejoined = True
        if is_restarted:
            self._is_restarted = True
            self._counters = {column: SampleCounter(self._limit) for column in self._columns}

    def find(self, samples: Samples, stamps: Floats) -> list[Jump]:
        if not len(stamps):
            return []
        timed, jumps = self._stamps.find(stamps), []
        counter, skips = self._skips(samples) if self._counters else (None, {})
        if timed or skips or self._is_rejoined:
            suspects = set(timed)
            if self._is_rejoined and self._count and not self._follows_on(stamps[0]):
                suspects.add(0)
            for place in sorted({*suspects, *skips}):
                late_s = stamps[place] - (stamps[place - 1] if place else self._last)
                late_s = float(np.nan_to_num(late_s - self._period_s, posinf=0, neginf=0))
                is_restart = self._is_restarted and not place
                n_lost = skips.get(place, 0) if counter and not is_restart else None
                if n_lost is not None or place in suspects:
                    jumps += self._explain(place, late_s, n_lost, counter, place in timed)
            self._is_rejoined = self._is_restarted = False
        self._last, self._count = stamps[-1], self._count + len(stamps)
        return jumps

    def _skips(self, samples: Samples) -> tuple[SampleCounter | None, dict[int, int | None]]:
        """Of several counters, the one with the longest round sees the most."""
        best, skips = None, {}
        for column, counter in self._counters.items():
            found = counter.skips(samples[:, column])
            if counter.is_trusted and (best is None or counter.cycle > best.cycle):
                best, skips = counter, found
        return best, skips

    def _follows_on(self, stamp: float) -> bool:
        return not self._is_restarted and abs((stamp - self._last) / self._period_s - 1) < 0.25

    def _explain(
        self,
        place: int,
        late_s: float,
        n_lost: int | None,
        counter: SampleCounter | None,
        is_timed: bool,
    ) -> list[Jump]:
        """``n_lost`` is what the counter says, or None if it can't tell."""
        by_stamps = Jump(place, Cause.LOSS, late_s, round(max(late_s, 0.0) / self._period_s))
        is_back, is_new = is_timed and late_s < 0, self._is_rejoined and not place
        if is_timed and not is_back:
            self._latest_delay = self._count + place, late_s
        if late_s < -CLOCK_RESET_S:
            return [by_stamps]
        if is_back and not (n_lost or (is_new and n_lost is None)):
            is_step = not self._is_catching_up(place, -late_s)
            return [Jump(place, Cause.CLOCK_STEP if is_step else Cause.CATCHING_UP, late_s)]
        if n_lost is None or counter is None:
            return [by_stamps]
        unexplained_s = late_s - n_lost * self._period_s
        cycle_s = max(_WHOLE_CYCLE * counter.cycle * self._period_s, self._gap_s)
        if not -_UNSTAMPED_LOSS_S < unexplained_s < cycle_s:
            return [by_stamps]
        if n_lost:
            return [Jump(place, Cause.COUNTED_LOSS, late_s, n_lost)]
        return [Jump(place, Cause.DELAY, late_s)] if is_timed else []

    def _is_catching_up(self, place: int, back_s: float) -> bool:
        """A backlog that is stamped when pushed starts late, and then reaches back as far."""
        at, delay_s = self._latest_delay
        since_s = (self._count + place - at) * self._period_s
        return since_s < _CATCHING_UP_S and back_s < delay_s + self._gap_s
