"""Smoothing a regular stream's time stamps into a timeline."""

from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.formats.timeline import UNKNOWN_PAUSE_S, Timeline

_SHORTEST_S = 1e-9
_JUST = 1e-6  # of a sample


class _Line(NamedTuple):
    """Times against ticks, from the first to the last."""

    first: float
    last: float
    middle: float
    middle_s: float
    period_s: float

    def time_of(self, tick: float) -> float:
        return self.middle_s + self.period_s * (tick - self.middle)


class StampFit:
    """Fits a line to each stretch that is added, and joins the lines of a segment at their middles.

    It counts in ticks of the amplifier's clock: the samples that came, and those known to be lost.

    Attributes:
        steps_back: Where the clock stepped back, and by how much. `timeline` takes that out.
        span_s: The time within segments, once `timeline` has been called.
    """

    def __init__(self, rate: float) -> None:
        self.rate, self.span_s, self.measured_hz = rate, 0.0, rate
        self.steps_back: list[tuple[int, float]] = []
        self._segments: list[tuple[int, bool, list[_Line]]] = [(0, False, [])]
        self._losses: list[tuple[int, int]] = []  # the tick that follows each, and its length
        self._n_samples = self._n_ticks = 0

    def begin_segment(self, *, is_clock_step: bool) -> None:
        self._segments.append((self._n_samples, is_clock_step, []))

    def add(self, times: Floats, n_missing: Ints) -> None:
        """Take the next samples' stamps, and how many samples are missing before each."""
        lines = self._segments[-1][2]
        if not lines:
            n_missing = np.append(0, n_missing[1:])
        ticks = self._n_ticks + np.arange(len(times)) + np.cumsum(n_missing)
        self._losses += [(int(ticks[k]), int(n_missing[k])) for k in np.flatnonzero(n_missing)]
        self._n_samples, self._n_ticks = self._n_samples + len(times), int(ticks[-1]) + 1
        middle, middle_s = float(ticks.mean()), float(times.mean())
        offsets = ticks - middle
        period_s = float(offsets @ (times - middle_s) / max(offsets @ offsets, 0.5))
        period_s = period_s if period_s > _SHORTEST_S else 1 / self.rate
        lines.append(_Line(float(ticks[0]), float(ticks[-1]), middle, middle_s, period_s))

    def timeline(self) -> Timeline:
        ticks, times = self._knots()
        self.measured_hz = ticks[-1] / max(self.span_s, _SHORTEST_S)
        if not self._losses:
            return Timeline(ticks, times, self.rate)
        ends, lengths = np.transpose(self._losses)
        edges = np.column_stack([ends - lengths - _JUST, ends]).ravel()
        lost = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)]).ravel()
        kept = np.union1d(edges, ticks[np.searchsorted(edges, ticks) % 2 == 0])
        places = kept - np.interp(kept, edges, lost)
        return Timeline(places, np.interp(kept, ticks, times), self.rate)

    def _knots(self) -> tuple[Floats, Floats]:
        ticks: list[float] = []
        times: list[float] = []
        shift_s = 0.0
        for place, is_clock_step, lines in self._segments:
            first, end = lines[0].first, lines[-1].last + 1 - _JUST
            knots = {
                first: lines[0].time_of(first),
                **{line.middle: line.middle_s for line in lines},
                end: lines[-1].time_of(end),
            }
            back_s = times[-1] - knots[first] - shift_s if times else 0.0
            if is_clock_step or back_s > UNKNOWN_PAUSE_S:
                self.steps_back.append((place, back_s))
                shift_s += back_s if is_clock_step else back_s + UNKNOWN_PAUSE_S
            for tick, time in knots.items():
                ticks.append(tick)
                times.append(max(time + shift_s, times[-1] + _SHORTEST_S) if times else time)
            self.span_s += times[-1] - times[-len(knots)]
        return np.array(ticks), np.array(times)
