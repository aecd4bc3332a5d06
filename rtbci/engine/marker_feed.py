"""Bringing a live run's markers to a decoder whose windows begin at them."""

import logging
import math
from collections import deque

from rtbci.acquisition.lsl.marker_streams import MarkerQueue
from rtbci.core.recording import Event

logger = logging.getLogger(__name__)

_AHEAD_S = 3.0  # for so long, a signal that flows may stay behind a marker
_SILENT_S = 10.0


class MarkerFeed:
    """Passes each marker on once the signal has reached it, unless it is on another clock.

    Such a marker is older than the decoder's memory, or the signal doesn't reach it in time.
    """

    def __init__(self, queue: MarkerQueue, late_s: float, stream: str) -> None:
        self._queue, self._late_s, self._stream = queue, late_s, stream
        self._held: deque[tuple[float, Event]] = deque()  # with the `_flowed_s` of its arrival
        self._flowed_s, self._last_s = 0.0, math.inf
        self._has_any = self._warned_of_clock = False

    def take(self, now_s: float, first: float, newest: float, is_flowing: bool) -> list[Event]:
        """Take a chunk's first and last stamp. Time counts only while the signal is up to date."""
        if is_flowing:
            self._flowed_s += min(max(now_s - self._last_s, 0.0), 1.0)
        self._last_s = now_s
        for marker in self._queue.due(math.inf):
            self._has_any = True
            if marker.onset < first - self._late_s:
                self._leave_out(marker.onset - newest)
            else:
                self._held.append((self._flowed_s, marker))
        if not self._has_any and self._flowed_s > _SILENT_S:
            self._has_any = True
            logger.warning(
                "No marker has come for %r, and the model decides only at flashes. Start the "
                "stimulus program on this computer or the amplifier's, or name its --stream.",
                self._stream,
            )
        if not self._held:
            return []
        reached = [marker for _, marker in self._held if marker.onset <= newest]
        self._held = held = deque(each for each in self._held if each[1].onset > newest)
        while held and self._flowed_s - held[0][0] > _AHEAD_S:
            self._leave_out(held.popleft()[1].onset - newest + _AHEAD_S)
        return reached

    def _leave_out(self, offset_s: float) -> None:
        if not self._warned_of_clock:
            self._warned_of_clock = True
            logger.warning(
                "Markers are stamped %.0f s %s %r, so they are on another clock, and nothing is "
                "decided at them. Stamp both with LSL's local_clock().",
                *(abs(offset_s), "ahead of" if offset_s > 0 else "behind", self._stream),
            )
