"""Bringing a live stream's time stamps onto our clock, and noticing when they are off."""

import logging
import math
import time
from collections import deque

from rtbci.acquisition.lsl.library import pylsl

logger = logging.getLogger(__name__)

_UNIX_WITHIN_S = 86_400.0
_OTHER_CLOCK_S = 60.0

_SPELL_S = 0.75
_STEADY_SPELLS = 3
_STEADY_S = 0.15
# An amplifier's own delay is no error of its clock. But two computers' Unix times do differ.
_OFF_S, _UNIX_OFF_S = 1.0, 0.5


class SenderClock:
    """Tells which clock a sender stamps by. It should be its LSL clock, and often is Unix time.

    Attributes:
        offset: What to add to a stamp.
        is_foreign: Whether the stamps are far from our clock even so.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._warned = self._is_unix = False
        self.offset, self.is_foreign = 0.0, False
        self._ages_s: deque[float] = deque(maxlen=_STEADY_SPELLS)  # the least of each spell
        self._spell_ends, self._told_off_s = -math.inf, 0.0

    def follow(self, stamp: float, lsl_offset: float, *, is_fresh: bool) -> None:
        """Take a recent stamp, and liblsl's estimate. A backlog's stamps aren't fresh."""
        now, unix = float(pylsl.local_clock()), time.time()
        self._is_unix = abs(stamp - unix) < min(_UNIX_WITHIN_S, abs(stamp + lsl_offset - now))
        self.offset = now - unix if self._is_unix else lsl_offset
        if is_fresh:
            self.is_foreign = not abs(stamp + self.offset - now) < _OTHER_CLOCK_S
        if self.is_foreign and not self._warned:
            self._warned = True
            logger.warning(
                "The time stamps of %r are %.0f s from this computer's clock, so markers can't be "
                "placed on it. Have the sender stamp with LSL's local_clock(), or not at all.",
                *(self._name, abs(stamp + self.offset - now)),
            )

    def check(self, time_s: float, arrival_s: float) -> float:
        """Take a chunk's last stamp and its arrival, both on our clock.

        Return how far ahead the stamps are, whenever that is news, and else 0. A backlog or a burst
        is off by ever more or ever less, and only a wrong clock by the same for seconds on end.
        """
        ages_s, age_s = self._ages_s, arrival_s - time_s
        if arrival_s < self._spell_ends:
            ages_s[-1] = min(ages_s[-1], age_s)
        else:
            ages_s.append(age_s)
            self._spell_ends = arrival_s + _SPELL_S
        off_s, least_s = -min(ages_s), _UNIX_OFF_S if self._is_unix else _OFF_S
        if not abs(off_s - self._told_off_s) > least_s or self.is_foreign:
            return 0.0
        if len(ages_s) < _STEADY_SPELLS or not max(ages_s) + off_s < _STEADY_S:
            return 0.0
        self._told_off_s = off_s = off_s if abs(off_s) > least_s else 0.0
        if off_s:
            remedy = "Set both computers' clocks, or have" if self._is_unix else "Have"
            logger.warning(
                "The time stamps of %r are %.1f s %s this computer's clock, so markers may be "
                "misplaced by as much. %s the sender stamp with LSL's local_clock().",
                *(self._name, abs(off_s), "ahead of" if off_s > 0 else "behind", remedy),
            )
        return off_s
