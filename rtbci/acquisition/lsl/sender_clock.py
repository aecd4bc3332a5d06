"""Bringing a live stream's time stamps onto this computer's clock."""

import logging
import time

import pylsl

logger = logging.getLogger(__name__)

_UNIX_WITHIN_S = 86_400.0
_OTHER_CLOCK_S = 60.0


class SenderClock:
    """Tells which clock a sender stamps by. It should be its LSL clock, and often is Unix time.

    Attributes:
        offset: What to add to a stamp.
        is_foreign: Whether the stamps are far from our clock even so.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._warned = False
        self.offset, self.is_foreign = 0.0, False

    def follow(self, stamp: float, lsl_offset: float, *, is_fresh: bool) -> None:
        """Take a recent stamp, and liblsl's estimate. A backlog's stamps aren't fresh."""
        now, unix = float(pylsl.local_clock()), time.time()
        is_unix = abs(stamp - unix) < min(_UNIX_WITHIN_S, abs(stamp + lsl_offset - now))
        self.offset = now - unix if is_unix else lsl_offset
        if is_fresh:
            self.is_foreign = not abs(stamp + self.offset - now) < _OTHER_CLOCK_S
        if self.is_foreign and not self._warned:
            self._warned = True
            logger.warning(
                "The time stamps of %r are %.0f s from this computer's clock, so markers can't be "
                "placed on it. Have the sender stamp with LSL's local_clock(), or not at all.",
                *(self._name, abs(stamp + self.offset - now)),
            )
