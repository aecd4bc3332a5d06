"""How a signal's size is distributed."""

from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.settings import Share
from rtbci.dsp.ranks import sizes_at_ranks
from rtbci.features.base import Compute, Feature, Layout


class Percentiles(Feature, frozen=True, kw_only=True, tag="percentiles"):
    """The values that these shares of |x| lie below, each the nearest one that occurs.

    Attributes:
        steps: Take |Δx| instead.
        every: Take one value in so many, which loses little of an oversampled signal.
    """

    shares: Annotated[tuple[Share, ...], msgspec.Meta(min_length=1, max_length=256)] = (0.5, 0.9)
    steps: bool = False
    every: Annotated[int, msgspec.Meta(ge=1, le=1000)] = 1

    @property
    def title(self) -> str:
        return "percentiles of steps" if self.steps else "percentiles"

    def width(self, n_channels: int) -> int:
        return n_channels * len(self.shares)

    def prepare(self, layout: Layout) -> Compute:
        count = len(range(0, layout.n_samples - self.steps, self.every))
        ranks = np.rint(np.multiply(self.shares, count - 1)).astype(np.int64)

        def compute(window: Floats, out: Floats) -> None:
            for x, values in zip(window, out.reshape(len(window), -1), strict=True):
                sizes_at_ranks(x, self.every, self.steps, ranks, values)

        return compute
