"""Sending a replay's streams in step."""

import contextlib
import math
from collections import deque
from collections.abc import Callable

import numpy as np

from rtbci.acquisition.lsl.library import pylsl
from rtbci.acquisition.replay.outlets import ROUNDING_S, SignalOutlet
from rtbci.acquisition.replay.streams import ReplayStreams
from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError
from rtbci.core.stop import Stop
from rtbci.formats.gaps import SLOWEST_REPLAY
from rtbci.formats.stream_description import END_OF_REPLAY

MIN_SPEED, MAX_SPEED = SLOWEST_REPLAY, 100.0

_ROUND_S = 1 / 32
_LINGER_S = 1.0
_LONGEST_IDLE_S = 10.0
_ROUNDS_KEPT = 2048
_CLOCK_ERROR_S = 1e-3  # by which a receiver may have corrected a stamp


def check_speed(speed: float) -> None:
    if not MIN_SPEED <= speed <= MAX_SPEED:
        raise RtbciError(f"The speed must be from {MIN_SPEED:g} to {MAX_SPEED:g}, not {speed:g}.")


class Player:
    """Sends each round of samples at its own deadline, so that lateness never adds up.

    Stamps are the times at which samples fall due, so they crowd together at higher speeds, while
    the declared rate stays the recording's. At a gap or a seek it waits for long enough that a
    receiver sees the gap in the stamps. Any thread may pause, seek or change the speed.
    """

    def __init__(
        self, replay: ReplayStreams, *, speed: float = 1.0, loop: bool = False, stays: bool = False
    ) -> None:
        """With ``stays``, it pauses at the end instead of closing."""
        check_speed(speed)
        self._stays = stays
        self.speed, self.loop, self.is_paused = speed, loop, False
        self.uid, self.duration = replay.main.uid, replay.end - replay.start
        self._replay = replay
        self._orders: deque[Callable[[], None]] = deque()
        self._time = replay.start  # in the file: all before it has been sent
        self._anchor = (self._time, 0.0)  # a time in the file, and its stamp
        # The start of each round as a stamp and as a time in the file, and its speed.
        self._sent: deque[tuple[float, float, float]] = deque(maxlen=_ROUNDS_KEPT)
        self._rewind()

    @property
    def position(self) -> float:
        """The seconds from the start of the file."""
        return min(max(self._time - self._replay.start, 0.0), self.duration)

    def position_of(self, stamp: float) -> float:
        """Return where in the file a recent sample lay, whatever has been sought since."""
        for first, time, speed in reversed(self._sent.copy()):
            if first <= stamp + _CLOCK_ERROR_S:
                return max(time + (stamp - first) * speed - self._replay.start, 0.0)
        return self.position

    def pause(self, is_paused: bool = True) -> None:
        self.is_paused = is_paused

    def seek(self, seconds: float) -> None:
        if not 0 <= seconds <= self.duration:
            raise RtbciError(f"The recording runs from 0 to {self.duration:g} s, not {seconds:g}.")
        self._orders.append(lambda: self._jump(self._replay.start + seconds))

    def look_back(self, most: int, take: Callable[[Samples, float], None]) -> None:
        """If it is paused after the orders so far, pass on the samples before its position.

        ``take`` is called on the player's thread, and also gets the position.
        """

        def read() -> None:
            if self.is_paused and isinstance(main := self._replay.main, SignalOutlet):
                with contextlib.suppress(RtbciError):  # playing that part will say what is wrong
                    take(main.read_before(self._time, most), self.position)

        self._orders.append(read)

    def set_speed(self, speed: float) -> None:
        check_speed(speed)

        def change() -> None:
            self._anchor, self.speed = (self._time, self._due()), speed

        self._orders.append(change)

    def play(self, stop: Stop, wait_s: float) -> None:
        """Wait up to ``wait_s`` for a listener, play to the end or until stopped, and close."""
        outlets = self._replay.outlets
        try:
            deadline = pylsl.local_clock() + wait_s
            while not stop.requested and pylsl.local_clock() < deadline:
                if self._replay.main.outlet.wait_for_consumers(0.1):
                    break
            self._anchor = (self._time, pylsl.local_clock())
            while not stop.requested and self._play_round(stop):
                pass
            if not stop.requested:
                last = max(each.last_stamp for each in outlets)
                self._replay.markers.outlet.push_sample([END_OF_REPLAY], max(last, 0.0))
                # An inlet drops whatever it hasn't handed over yet when the outlet closes.
                if any(each.outlet.have_consumers() for each in outlets):
                    stop.sleep(_LINGER_S)
        finally:
            for each in outlets:
                each.outlet = None

    def _play_round(self, stop: Stop) -> bool:
        """Return False at the end."""
        replay, outlets = self._replay, self._replay.outlets
        while self._orders:
            self._orders.popleft()()
        if self.is_paused:
            stop.sleep(_ROUND_S)
            self._anchor = (self._time, max(self._due(), pylsl.local_clock()))
            return True
        coming = min(each.next_time() for each in outlets)
        if coming == math.inf:
            if self.loop:
                lap_end = max(replay.end, self._time) if self.duration else self._time + 1
                self._anchor = (replay.start, float(self._stamps(np.array(lap_end))))
                self._rewind()
            elif self._stays:
                self._time, self.is_paused = max(self._time, replay.end), True
            return self.loop or self._stays
        if (coming - self._time) / self.speed > _LONGEST_IDLE_S:
            self._anchor, self._time = (coming, self._due() + _LONGEST_IDLE_S), coming
        until = self._respect_gaps(self._time + _ROUND_S * self.speed)
        if (early_s := self._due() - pylsl.local_clock()) > 2 * _ROUND_S:
            stop.sleep(min(early_s, _ROUND_S))  # in steps, so that orders are heard
            return True
        due = [
            (each, values, self._stamps(times))
            for each in outlets
            for values, times in each.take(until)
        ]
        last = max((stamps[-1] for *_, stamps in due), default=self._stamps(np.array(until)))
        stop.sleep(float(last) - pylsl.local_clock())
        for each in outlets:
            each.send_current_events(self._time, self._current_event_stamps)
        self._sent.append((self._due(), self._time, self.speed))
        for each, values, stamps in due:
            each.send(values, stamps)
        # A round that reaches past the end would put a seam into a loop.
        self._time = min(until, replay.end) if coming <= replay.end else until
        return True

    def _respect_gaps(self, until: float) -> float:
        """End the round before a gap. If it starts with one, see that the pause is long enough."""
        for each in self._replay.outlets:
            if (gap := each.next_gap()) >= until:
                continue
            if gap > self._time + ROUNDING_S:
                until = gap
            else:
                self._hold_until(each.last_stamp + each.pause_s)
                until = min(until, each.next_gap(after=gap))
        return until

    def _hold_until(self, stamp: float) -> None:
        if stamp > self._due():
            self._anchor = (self._time, stamp)

    def _jump(self, time: float) -> None:
        stamp = min(self._due(), pylsl.local_clock())
        self._anchor, self._time, self._jumped_to = (time, stamp), time, time
        for each in self._replay.outlets:
            each.seek(time)
            self._hold_until(each.last_stamp + each.pause_s)

    def _rewind(self) -> None:
        self._time, self._jumped_to = self._replay.start, -math.inf
        for each in self._replay.outlets:
            each.seek(-math.inf)

    def _due(self) -> float:
        return float(self._stamps(np.array(self._time)))

    def _stamps(self, times: Floats) -> Floats:
        return np.asarray(self._anchor[1] + (times - self._anchor[0]) / self.speed)

    def _current_event_stamps(self, onsets: Floats) -> Floats:
        """An event that began before the place of a seek starts there."""
        return self._stamps(np.maximum(onsets, self._jumped_to))
