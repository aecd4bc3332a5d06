"""Telling lost samples from jitter, by their time stamps."""

import math

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.formats.stream_description import GAP_S

SLOWEST_REPLAY = 0.1
CLOCK_RESET_S = 600.0  # a chunk that is stamped when pushed reaches back, but never this far

_MAX_CREDIT_S = 1.0
_RATE_TOLERANCE = 0.02


class GapFinder:
    """Finds samples stamped more than ``gap_s`` later than the nominal rate accounts for.

    Senders that stamp a chunk when they push it run ahead and then fall back. Running ahead
    therefore earns credit against the next delay. The credit leaks away, so that a crystal that is
    slightly fast can't save up enough to hide a gap.

    A stamp that steps back by more than ``back_s`` is found too.
    """

    def __init__(self, rate_hz: float, gap_s: float = GAP_S, back_s: float = CLOCK_RESET_S) -> None:
        self._timing = 1 / rate_hz, float(gap_s), float(back_s)
        self._state = np.array([math.nan, 0.0])  # the previous stamp, and the credit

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
def _scan(
    stamps: Floats, start: int, period_s: float, gap_s: float, back_s: float, state: Floats
) -> int:
    for i in range(start, len(stamps)):
        step = stamps[i] - state[0] - period_s
        late = step - state[1]
        state[0] = stamps[i]
        credit = -late - _RATE_TOLERANCE * period_s
        state[1] = min(credit, _MAX_CREDIT_S) if credit > 0 and step >= -back_s else 0.0
        if late > gap_s or step < -back_s:
            return i
    return len(stamps)
