"""Where the window's traces must not run on, and for how long."""

import bisect
from collections.abc import Callable, Sequence

from rtbci.core.arrays import Floats
from rtbci.engine.remote.messages import GapUpdate

_JUMP_S = 0.5  # the room that is left for a jump within a file
_LONGEST_TRUE_S = 5.0
_LONGEST_LOSS_S = 1e7  # any more is a change of clock
_POSITION_ERROR_S = 0.02  # a stamp's error grows with the speed of a replay


class StreamGaps:
    """A live stream's gap is as long as its stamps say, or its counter if that says more."""

    def __init__(self, rate_hz: float) -> None:
        self._period_s, self._last = 1 / rate_hz, float("nan")

    def find(
        self, first: int, stamps: Floats, gaps: Sequence[int], n_counted_lost: int
    ) -> list[GapUpdate]:
        """``first`` is the chunk's place, and ``gaps`` count from there."""
        found = []
        for gap in gaps:
            late_s = float(stamps[gap] - (stamps[gap - 1] if gap else self._last)) - self._period_s
            counted_s = n_counted_lost * self._period_s / len(gaps)
            length_s = late_s if counted_s < late_s < _LONGEST_LOSS_S else counted_s
            found.append(GapUpdate(first + gap, length_s))
        self._last = stamps[-1]
        return found


class ReplayGaps:
    """A replay's gaps go by the file's time: a pause is none, and a seek or a new lap is one."""

    def __init__(self, rate_hz: float, position_of: Callable[[float], float]) -> None:
        self._period_s, self._position_of = 1 / rate_hz, position_of
        self._last_s: float | None = None

    def find(
        self, first: int, stamps: Floats, gaps: Sequence[int], n_counted_lost: int
    ) -> list[GapUpdate]:
        def position(index: int) -> float:
            return self._position_of(float(stamps[index]))

        before_s = position(0) - self._period_s if self._last_s is None else self._last_s
        self._last_s, suspects = position(-1), {0, *gaps}
        earlier_s = position(0) - _POSITION_ERROR_S
        if self._last_s < earlier_s:  # a new lap has no gap in its stamps
            indices = range(len(stamps))
            suspects.add(bisect.bisect(indices, False, key=lambda k: position(k) < earlier_s))
        found = []
        for index in sorted(suspects):
            position_s = position(index)
            jump_s = position_s - (position(index - 1) if index else before_s) - self._period_s
            if abs(jump_s) > _POSITION_ERROR_S + self._period_s and (
                index in gaps or jump_s < -_JUMP_S
            ):
                length_s = jump_s if 0 < jump_s <= _LONGEST_TRUE_S else _JUMP_S
                found.append(GapUpdate(first + index, length_s, position_s))
        return found

    def skip_to(self, first: int, end_s: float, count: int, room_s: float) -> GapUpdate:
        """The window is given samples that weren't played, and the replay will go on after them.

        With the gap before them, they fill at least ``room_s``.
        """
        self._last_s, length_s = end_s - self._period_s, count * self._period_s
        return GapUpdate(first, max(room_s - length_s, _JUMP_S), end_s - length_s, count)
