"""Raw samples made into the points of traces: derived, filtered, and thinned to fit a screen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.jit import kernel
from rtbci.dsp.biquads import biquad
from rtbci.dsp.filters import SectionFilter
from rtbci.gui.traces.channels import Channels, Stretch
from rtbci.gui.traces.montages import Trace

_NOTCH_Q = 12.0
_SETTLING_CYCLES = 1.6  # after which a thousandth of a Butterworth filter's first swing is left
_NOTCH_SETTLING_S = 0.6
_FINEST_BIN = 3  # thinning fewer samples to two points would gain nothing
_BLOCK_VALUES = 2**20
_QUANTILE_POINTS = 300


class Filters(NamedTuple):
    """Causal second-order Butterworth filters and a notch. A frequency of 0 is no filter."""

    highpass_hz: float = 0.0
    lowpass_hz: float = 0.0
    notch_hz: float = 0.0

    @property
    def lead_s(self) -> float:
        """How much earlier signal they take to settle."""
        edges = [_SETTLING_CYCLES / hz for hz in (self.highpass_hz, self.lowpass_hz) if hz]
        return max([_NOTCH_SETTLING_S if self.notch_hz else 0.0, *edges])

    def sections(self, rate_hz: float) -> Floats:
        """A filter at or above half the rate has nothing to act on, and is left out."""
        highest_hz, sections = 0.49 * rate_hz, []
        if 0 < self.highpass_hz < highest_hz:
            sections.append(biquad("highpass", self.highpass_hz, rate_hz))
        if 0 < self.lowpass_hz < highest_hz:
            sections.append(biquad("lowpass", self.lowpass_hz, rate_hz))
        if 0 < self.notch_hz < highest_hz:
            sections.append(biquad("notch", self.notch_hz, rate_hz, _NOTCH_Q))
        return np.reshape(sections, (-1, 6))


class TracePoints:
    """The points of some traces. A bin of samples gives its extremes, so no spike is hidden.

    Attributes:
        times: Each point's.
        values: Traces × points, in the units shown. NaN breaks a line.
    """

    def __init__(
        self,
        channels: Channels,
        traces: Sequence[Trace],
        average: Sequence[int],
        filters: Filters,
        bin_s: float,
    ) -> None:
        """``average`` has the columns of the average, and ``bin_s`` is about a pixel's time."""
        self._rate_hz, self._scales = channels.rate_hz, channels.scales
        self._plus, self._minus = (
            np.array([-1 if column is None else column for column in side], np.int64)
            for side in ([trace.plus for trace in traces], [trace.minus for trace in traces])
        )
        self._is_averaged = np.array([trace.is_against_average for trace in traces], bool)
        self._average = np.array(average if self._is_averaged.any() else [], np.int64)
        sections = filters.sections(channels.rate_hz)
        self._filter = SectionFilter(sections, len(traces), np.finfo(float).max)
        self._bin = int(bin_s * channels.rate_hz)
        self._next_s = np.nan
        self.times: Floats = np.empty(0)
        self.values: Floats = np.empty((len(traces), 0))

    def add(self, stretches: Sequence[Stretch], keep_from_s: float) -> None:
        """Take later signal. The filters and the lines run on unless there is a gap before it."""
        times, values = [self.times], [self.values]
        for start_s, samples, own_rate_hz in stretches:
            if samples.ndim != 2 or samples.shape[1] != len(self._scales):
                raise ValueError(f"A stretch must be samples × {len(self._scales)} channels.")
            step_s = 1 / (own_rate_hz or self._rate_hz)
            if len(samples) and not abs(start_s - self._next_s) < step_s / 2:
                self._filter.restart()
                times.append(np.array([start_s]))
                values.append(np.full((len(self.values), 1), np.nan))
            length = max(1, _BLOCK_VALUES // len(self._scales))
            for first in range(0, len(samples), length):
                places, block = self._points_of(samples[first : first + length])
                times.append(start_s + (first + places) * step_s)
                values.append(block)
                self._next_s = start_s + len(samples) * step_s
        joined = np.concatenate(times)
        first = max(int(np.searchsorted(joined, keep_from_s)) - 1, 0)
        self.times, self.values = joined[first:], np.hstack(values)[:, first:]

    def shift(self, by_s: float) -> None:
        self.times, self._next_s = self.times + by_s, self._next_s + by_s

    def quantiles(self, *shares: float) -> Floats:
        """Return shares × traces, from some of the points. A trace with none has NaN."""
        if not len(self.times):
            return np.full((len(shares), len(self.values)), np.nan)
        # Even steps could keep time with a hum, and so miss it.
        picks = np.arange(min(_QUANTILE_POINTS, len(self.times)))
        if len(self.times) > _QUANTILE_POINTS:
            picks = (picks * 0.6180339887 % 1 * len(self.times)).astype(np.int64)
        ordered = np.sort(self.values[:, picks], axis=1).T
        last = np.maximum(np.isfinite(ordered).sum(axis=0) - 1, 0)
        return np.take_along_axis(ordered, np.outer(shares, last).astype(np.int64), axis=0)

    def _points_of(self, samples: Samples) -> tuple[Floats, Floats]:
        """Return the points' places among the samples, and traces × points."""
        if samples.dtype != np.float32:
            samples = samples.astype(np.float64, copy=False)
        derived = np.empty((len(samples), len(self._plus)))
        sides = self._plus, self._minus, self._is_averaged, self._average
        _derive(np.require(samples, requirements=["C", "W"]), self._scales, *sides, derived)
        self._filter.process(derived)
        if self._bin < _FINEST_BIN:
            return np.arange(len(samples), dtype=float), derived.T
        starts = np.arange(0, len(samples), self._bin)
        extremes = np.empty((derived.shape[1], 2 * len(starts)))
        _thin(derived, self._bin, extremes)
        widths = np.minimum(self._bin, len(samples) - starts) - 1
        return np.column_stack([starts + 0.25 * widths, starts + 0.75 * widths]).ravel(), extremes


def warm_up() -> None:
    channels = Channels(["C3"], ["µV"], 100.0)
    points = TracePoints(channels, [Trace("C3", 0)], [], Filters(), 1.0)
    points.add([Stretch(0, np.zeros((2, 1), kind)) for kind in (np.float32, np.float64)], 0)


@kernel
def _derive(
    samples: Samples,
    scales: Floats,
    plus: Samples,
    minus: Samples,
    is_averaged: Samples,
    average: Samples,
    derived: Floats,
) -> None:
    """Fill samples × traces. A sample that is not finite is left out of the average."""
    for i in range(len(samples)):
        total, count = 0.0, 0
        for column in average:
            if np.isfinite(samples[i, column]):
                total += scales[column] * samples[i, column]
                count += 1
        for trace in range(len(plus)):
            value = -total / count if is_averaged[trace] else 0.0
            if plus[trace] >= 0:
                value += scales[plus[trace]] * samples[i, plus[trace]]
            if minus[trace] >= 0:
                value -= scales[minus[trace]] * samples[i, minus[trace]]
            derived[i, trace] = value if np.isfinite(value) else np.nan


@kernel
def _thin(derived: Floats, length: int, extremes: Floats) -> None:
    """Fill traces × points with each bin's lowest and highest, in the order in which they came."""
    for first in range(0, len(derived), length):
        point = 2 * (first // length)
        for trace in range(derived.shape[1]):
            low = high = np.nan
            is_rising = True
            for i in range(first, min(first + length, len(derived))):
                value = derived[i, trace]
                if np.isnan(low):
                    low = high = value
                elif value < low:
                    low, is_rising = value, False
                elif value > high:
                    high, is_rising = value, True
            extremes[trace, point] = low if is_rising else high
            extremes[trace, point + 1] = high if is_rising else low
