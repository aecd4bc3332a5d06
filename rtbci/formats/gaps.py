"""Telling lost samples from jitter, by their time stamps."""

import math

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.formats.stream_description import GAP_S, Signal

SLOWEST_REPLAY = 0.1

_MAX_CREDIT_S = 1.0
_CLOCK_RESET_S = 600.0  # a chunk that is stamped when pushed reaches back, but never this far
_RATE_TOLERANCE = 0.02


class GapFinder:
    """Finds samples stamped more than ``gap_s`` later than the nominal rate accounts for.

    Senders that stamp a chunk when they push it run ahead and then fall back. Running ahead
    therefore earns credit against the next delay. The credit leaks away, so that a crystal that is
    slightly fast can't save up enough to hide a gap.
    """

    def __init__(self, rate_hz: float, gap_s: float = GAP_S) -> None:
        self._timing = 1 / rate_hz, float(gap_s)
        self._state = np.array([math.nan, 0.0])  # the previous stamp, and the credit

    @classmethod
    def of(cls, signal: Signal) -> "GapFinder":
        if signal.markers_uid:  # a replay has no jitter, but may change its speed
            return cls(math.inf, replay_gap_s(signal.rate))
        return cls(signal.rate, signal.gap_s)

    def find(self, stamps: Floats) -> list[int]:
        """Return the places in a chunk that have a gap just before them."""
        places = []
        place = _scan(stamps, 0, *self._timing, self._state)
        while place < len(stamps):
            places.append(place)
            place = _scan(stamps, place + 1, *self._timing, self._state)
        return places


def replay_gap_s(rate_hz: float) -> float:
    """Return the longest step between a replay's stamps that is no gap."""
    return GAP_S + 1 / (SLOWEST_REPLAY * rate_hz)


@kernel
def _scan(stamps: Floats, start: int, period_s: float, gap_s: float, state: Floats) -> int:
    for i in range(start, len(stamps)):
        late = stamps[i] - state[0] - period_s - state[1]
        state[0] = stamps[i]
        credit = -late - _RATE_TOLERANCE * period_s
        state[1] = min(credit, _MAX_CREDIT_S) if credit > 0 else 0.0
        if late > gap_s or late < -_CLOCK_RESET_S:
            return i
    return len(stamps)
