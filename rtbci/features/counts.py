"""Counts of steps and crossings."""

from typing import Annotated

import msgspec

from rtbci.arrays import Floats
from rtbci.features.base import Compute, Feature, Layout
from rtbci.jit import kernel

_LEAD = 10  # samples that set the level to cross


class Willison(Feature, frozen=True, kw_only=True, tag="willison"):
    """Willison's amplitude: the number of steps with |Δx| above the threshold."""

    threshold_uv: Annotated[float, msgspec.Meta(ge=0, le=1e12)] = 0.01

    def prepare(self, layout: Layout) -> Compute:
        return lambda window, out: _willison(window, float(self.threshold_uv), out)


class ModifiedZeroCrossings(Feature, frozen=True, kw_only=True, tag="modified_zero_crossings"):
    """The number of crossings of the level T = 4 × the mean of the window's first 10 samples."""

    def check(self, layout: Layout) -> None:
        self._require_samples(_LEAD, layout)

    def prepare(self, layout: Layout) -> Compute:
        return _modified_zero_crossings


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
        level = 4 * x[:_LEAD].sum() / _LEAD
        for i in range(len(later)):
            count += (x[i] > level) != (later[i] > level)
        out[c] = count
