"""The wave itself, for responses that are locked to an event."""

from typing import Annotated

import msgspec

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.features.base import Compute, Feature, Layout


class Epoch(Feature, frozen=True, kw_only=True, tag="epoch"):
    """The mean of each of ``points`` parts of the window, in µV."""

    points: Annotated[int, msgspec.Meta(ge=1, le=256)] = 32

    def width(self, n_channels: int) -> int:
        return n_channels * self.points

    def check(self, layout: Layout) -> None:
        self._require_samples(self.points, layout)

    def prepare(self, layout: Layout) -> Compute:
        return lambda window, out: _fill_means(window, self.points, out)


@kernel
def _fill_means(window: Floats, points: int, out: Floats) -> None:
    n = window.shape[1]
    for p in range(points):
        first, end = p * n // points, (p + 1) * n // points
        for c in range(len(window)):
            total = 0.0
            for i in range(first, end):
                total += window[c, i]
            out[c * points + p] = total / (end - first)
