"""How long a stream has been silent, against how long it usually is."""

import math
import time
from collections import deque

_LONGEST_CHUNK_S = 12.0
_PATIENCE = 1.5  # times the usual pause
_DOUBTED_SHARE = 0.8  # of the silence that means a stall
_SOONEST_DOUBT_S, _LATEST_DOUBT_S = 2.0, 30.0
_PAUSES_KEPT = 16


class Silence:
    """Counts the time spent waiting in vain.

    Attributes:
        shortest_stall_s: It is infinite for a stream that may be silent, as markers may.
    """

    def __init__(self) -> None:
        self.seconds, self.shortest_stall_s = 0.0, math.inf
        self._pause_s = self._chunk_ends = 0.0
        self._pauses_s: deque[float] = deque(maxlen=_PAUSES_KEPT)
        self._looked = time.monotonic()

    @property
    def is_allowed(self) -> bool:
        return self.shortest_stall_s == math.inf

    @property
    def stall_s(self) -> float:
        return max(self.shortest_stall_s, _PATIENCE * self._pause_s)

    @property
    def doubt_s(self) -> float:
        """After this long, the connection may be at fault."""
        if not self.is_allowed:
            return _DOUBTED_SHARE * self.stall_s
        usual_s = _PATIENCE * max(self._pauses_s, default=0.0)
        return min(max(usual_s, _SOONEST_DOUBT_S), _LATEST_DOUBT_S)

    def add_wait(self) -> None:
        # A process that was suspended has not been listening, so a long wait counts as one second.
        now = time.monotonic()
        self.seconds, self._looked = self.seconds + min(now - self._looked, 1.0), now

    def end(self) -> None:
        """Samples have come."""
        now = self._looked = time.monotonic()
        # A sender of long chunks will pause as long again. One whose samples keep coming won't.
        if self.seconds > self._pause_s / 2 or (self._pause_s and now > self._chunk_ends):
            self._pause_s = self.seconds if self.seconds <= _LONGEST_CHUNK_S else 0.0
            self._chunk_ends = now + self._pause_s / 2
        if self.seconds:  # the wait for the first sample is no pause
            self._pauses_s.append(self.seconds if self._pauses_s else 0.0)
            self.seconds = 0.0

    def begin_again(self) -> None:
        """The connection is new."""
        self.seconds, self._looked = 0.0, time.monotonic()
