"""Telling lost samples from jitter, by their time stamps."""

import math

import numpy as np

from rtbci.arrays import Floats
from rtbci.jit import kernel

GAP_S = 0.25

_MAX_CREDIT_S = 1.0
_RATE_TOLERANCE = 0.02


class GapFinder:
    """Finds samples stamped more than `GAP_S` later than the nominal rate accounts for.

    Senders that stamp a chunk when they push it run ahead and then fall back. Running ahead
    therefore earns credit against the next delay. The credit leaks away, so that a crystal that is
    slightly fast can't save up enough to hide a gap.
    """

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self._state = np.array([math.nan, 0.0])  # the previous stamp, and the credit

    def find(self, stamps: Floats) -> list[int]:
        """Return the places in a chunk that have a gap just before them."""
        places = []
        place = _scan(stamps, 0, self._period_s, self._state)
        while place < len(stamps):
            places.append(place)
            place = _scan(stamps, place + 1, self._period_s, self._state)
        return places


@kernel
def _scan(stamps: Floats, start: int, period_s: float, state: Floats) -> int:
    for i in range(start, len(stamps)):
        late = stamps[i] - state[0] - period_s - state[1]
        state[0] = stamps[i]
        credit = -late - _RATE_TOLERANCE * period_s
        state[1] = min(credit, _MAX_CREDIT_S) if credit > 0 else 0.0
        if late > GAP_S:
            return i
    return len(stamps)
