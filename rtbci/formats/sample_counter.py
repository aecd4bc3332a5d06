"""Counting lost samples, by a channel in which the amplifier numbers them."""

import math

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.jit import kernel

_FEWEST_RISES = 6
_LEARNING_SAMPLES = 4096
_IRREGULAR_SHARE = 0.25  # any more, and the channel counts something else
_JUDGED_OVER = 256  # samples
_SHORT_CHUNK = 64
_LAST, _LOWEST, _HIGHEST = range(3)


class SampleCounter:
    """Follows a counter of any step and range, which may number whole packets of samples.

    Args:
        limit: From here on, the channel's format can't hold every whole number.

    Attributes:
        is_trusted: Whether the channel behaves as a counter so far.
    """

    def __init__(self, limit: float = 2.0**53) -> None:
        self.is_trusted = False
        self._limit, self._step, self._packet = limit, 1.0, 1
        self._state = np.array([math.nan, math.inf, -math.inf])
        self._has_wrapped, self._is_learning = False, True
        self._fall: tuple[float, float] | None = None
        self._first_values: list[Floats] = []
        self._n_seen = self._next_trial = self._n_irregular = 0

    @property
    def cycle(self) -> int:
        """The samples in one round. Until it has wrapped, the next power of two is assumed."""
        return round(self._span() / self._step) * self._packet

    def learn(self, values: Floats) -> None:
        """Take the step and the range from a stretch of values, the longer the better."""
        values = values[np.abs(values) < self._limit]
        steps = np.diff(values)
        changes = np.flatnonzero(steps)
        if np.count_nonzero(steps > 0) < min(_FEWEST_RISES, max(len(steps) - 1, 2)):
            return
        step = float(np.quantile(steps[steps > 0], 0.5, method="lower"))
        regular = np.flatnonzero(steps == step)
        if step % 1 or len(changes) - len(regular) > _IRREGULAR_SHARE * len(changes) + 1:
            return
        self.is_trusted, self._is_learning, self._n_seen = True, False, 0
        self._step, self._packet = step, int(np.median(np.diff(changes)))
        lowest, highest = values[regular].min(), values[regular + 1].max()
        self._state[_LOWEST], self._state[_HIGHEST] = lowest, highest
        n_rounds = np.count_nonzero(steps == lowest - highest)
        self._has_wrapped = bool(n_rounds > (0 if self._is_round(highest, lowest) else 1))

    def skips(self, values: Samples) -> dict[int, int | None]:
        """Return how many samples are missing before some places in a chunk.

        None stands for a place at which the counter may have been set back, and so can't tell.
        """
        if self.is_trusted and len(values) <= _SHORT_CHUNK and self._runs_on(values.tolist()):
            return {}
        values = values.astype(np.float64)
        if self._is_learning:
            self._try_to_learn(values)
        found: dict[int, int | None] = {}
        place = -1
        while self.is_trusted:
            place = _scan(values, place + 1, self._step, self._packet, self._limit, self._state)
            if place == len(values):
                break
            if (n_lost := self._skip(float(values[place]))) != 0:
                found[place] = n_lost
            self._judge(self._n_seen + place)
        self._n_seen += len(values)
        if not self.is_trusted and len(values):
            self._state[_LAST] = values[-1]
            return {}
        return found

    def _runs_on(self, values: list[float]) -> bool:
        """Take a live chunk with nothing amiss, in less time than calling the kernel takes."""
        last, lowest, highest = self._state.tolist()
        if not lowest <= last < self._limit - _SHORT_CHUNK * self._step:
            return False
        for value in values:
            if value != last + self._step:
                return False
            last = value
        self._state[_LAST], self._n_seen = last, self._n_seen + len(values)
        if last > highest and values:
            self._state[_HIGHEST] = last
        return True

    def _try_to_learn(self, values: Floats) -> None:
        self._first_values.append(values)
        if (count := self._n_seen + len(values)) > max(self._next_trial, 2 * _FEWEST_RISES):
            self._next_trial, self._is_learning = 2 * count, count < _LEARNING_SAMPLES
            self.learn(np.concatenate(self._first_values))
        if not self._is_learning:
            self._first_values, self._next_trial = [], 0

    def _judge(self, count: int) -> None:
        """Take note of an irregular step, and lose trust when they crowd."""
        if count >= self._next_trial:
            self._next_trial, self._n_irregular = count + _JUDGED_OVER * self._packet, 0
        self._n_irregular += 1
        self.is_trusted &= self._n_irregular <= _IRREGULAR_SHARE * _JUDGED_OVER

    def _skip(self, value: float) -> int | None:
        previous, self._state[_LAST] = self._state[_LAST], value
        if abs(value) >= self._limit:
            self.is_trusted = False
            return None
        rise = value - previous
        if rise < 0 and not self._has_wrapped:
            is_again, self._fall = self._fall == (previous, value), (previous, value)
            if is_again or self._is_round(previous, value):
                self._state[_LOWEST], self._has_wrapped = value, True
                return 0 if is_again or math.log2(self._step - rise).is_integer() else None
        if rise < 0:
            self._state[_LOWEST] = min(self._state[_LOWEST], value)
            rise += self._span()
        return max(0, round(rise / self._step) - 1) * self._packet

    def _is_round(self, last: float, first: float) -> bool:
        """Tell whether a counter is known to wrap like this. A Ganglion's runs from 100 or 101."""
        return bool(0 <= first <= self._step or (first in (100, 101) and last == first + 99))

    def _span(self) -> float:
        lowest, highest = self._state[_LOWEST], self._state[_HIGHEST]
        if self._has_wrapped:
            return float(highest - lowest + self._step)
        power = 2.0 ** math.ceil(math.log2(max(highest + 1, -lowest, 2)))
        return 2 * power if lowest < 0 else power


@kernel
def _scan(values: Floats, start: int, step: float, packet: int, limit: float, state: Floats) -> int:
    """Return the next place that doesn't follow from the one before it. NaN is passed over."""
    for i in range(start, len(values)):
        value, last = values[i], state[_LAST]
        if not abs(value) < math.inf:
            state[_LAST] = last + step if packet == 1 else last
            continue
        if abs(value) >= limit:
            return i
        if value - last == step:
            # Only regular steps widen the range, so that one wild value can't.
            state[_LOWEST] = min(state[_LOWEST], last)
            state[_HIGHEST] = max(state[_HIGHEST], value)
        elif last == last and not (value == last and packet > 1):
            return i
        state[_LAST] = value
    return len(values)
