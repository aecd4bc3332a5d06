"""Counts of steps and crossings."""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.core.settings import Microvolts, Positive
from rtbci.features.base import Compute, Feature, Layout

_LEAD = 10  # samples that set the level to cross


class Willison(Feature, frozen=True, kw_only=True, tag="willison"):
    """Willison's amplitude: the number of steps with |Δx| above the threshold."""

    threshold_uv: Microvolts = 0.01

    def prepare(self, layout: Layout) -> Compute:
        return lambda window, out: _willison(window, float(self.threshold_uv), out)


class ModifiedZeroCrossings(Feature, frozen=True, kw_only=True, tag="modified_zero_crossings"):
    """The number of crossings of the level T = 4 × the mean of the window's first 10 samples."""

    def check(self, layout: Layout) -> None:
        self._require_samples(_LEAD, layout)

    def prepare(self, layout: Layout) -> Compute:
        return _modified_zero_crossings


class ZeroCrossings(Feature, frozen=True, kw_only=True, tag="zero_crossings"):
    """The number of changes of sign by a step of at least the threshold."""

    threshold_uv: Microvolts = 0.0

    def prepare(self, layout: Layout) -> Compute:
        return lambda window, out: _zero_crossings(window, float(self.threshold_uv), out)


class SlopeChanges(Feature, frozen=True, kw_only=True, tag="slope_changes"):
    """The number of peaks and troughs with a step of at least the threshold on either side."""

    threshold_uv: Microvolts = 0.0

    def prepare(self, layout: Layout) -> Compute:
        return lambda window, out: _slope_changes(window, float(self.threshold_uv), out)


class Turns(Feature, frozen=True, kw_only=True, tag="turns"):
    """Willison's turns and amplitude: log(1 + turns a second), and the mean log swing between two.

    A turn is an extreme from which the signal goes back by more than the threshold. One swing of
    the threshold's size joins the mean, so that it has a value with no turn.
    """

    threshold_uv: Positive = 100.0

    @property
    def title(self) -> str:
        return f"turns of {self.threshold_uv:g} µV"

    def width(self, n_channels: int) -> int:
        return 2 * n_channels

    def prepare(self, layout: Layout) -> Compute:
        seconds = layout.n_samples / layout.rate_hz
        return lambda window, out: _turns(window, float(self.threshold_uv), seconds, out)


@kernel
def _zero_crossings(window: Floats, threshold_uv: float, out: Floats) -> None:
    for c in range(len(window)):
        x, later, count = window[c], window[c, 1:], 0
        for i in range(len(later)):
            count += (x[i] * later[i] < 0) & (abs(later[i] - x[i]) >= threshold_uv)
        out[c] = count


@kernel
def _slope_changes(window: Floats, threshold_uv: float, out: Floats) -> None:
    for c in range(len(window)):
        before, x, after, count = window[c], window[c, 1:], window[c, 2:], 0
        for i in range(len(after)):
            rise, fall = x[i] - before[i], x[i] - after[i]
            count += (rise * fall > 0) & (max(abs(rise), abs(fall)) >= threshold_uv)
        out[c] = count


@kernel
def _turns(window: Floats, threshold_uv: float, seconds: float, out: Floats) -> None:
    for c in range(len(window)):
        count, total, direction = 0, np.log(threshold_uv), 0.0
        turn = extreme = window[c, 0]
        for value in window[c]:
            if (value - extreme) * direction > 0:
                extreme = value
            elif abs(value - extreme) > threshold_uv:
                if direction:
                    count += 1
                    total += np.log(abs(extreme - turn))
                turn, extreme, direction = extreme, value, np.sign(value - extreme)
        out[2 * c], out[2 * c + 1] = np.log1p(count / seconds), total / (count + 1)


@kernel
def _willison(window: Floats, threshold_uv: float, out: Floats) -> None:
    for c in range(len(window)):
        x, later, count = window[c], window[c, 1:], 0
        for i in range(len(later)):
            count += abs(later[i] - x[i]) > threshold_uv
        out[c] = count


@kernel
def _modified_zero_crossings(window: Floats, out: Floats) -> None:
    for c in range(len(window)):
        x, later, count = window[c], window[c, 1:], 0
        level = 0.0
        for i in range(_LEAD):
            level += x[i]
        level = 4 * level / _LEAD
        for i in range(len(later)):
            count += (x[i] > level) != (later[i] > level)
        out[c] = count
