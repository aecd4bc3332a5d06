"""The coefficients of an autoregressive model."""

from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import summing_kernel
from rtbci.dsp.spectrum import mean_of
from rtbci.features.base import Compute, Feature, Layout


class Autoregression(Feature, frozen=True, kw_only=True, tag="autoregression"):
    """a₁ to aₚ in x[n] ≈ Σ aₖ x[n − k], by the Yule-Walker equations and Levinson's recursion."""

    order: Annotated[int, msgspec.Meta(ge=1, le=64)] = 4

    def width(self, n_channels: int) -> int:
        return self.order * n_channels

    def check(self, layout: Layout) -> None:
        self._require_samples(2 * self.order, layout)

    def prepare(self, layout: Layout) -> Compute:
        products, previous = np.empty(self.order + 1), np.empty(self.order)
        return lambda window, out: _yule_walker(window, products, previous, out)


@summing_kernel
def _yule_walker(window: Floats, products: Floats, previous: Floats, out: Floats) -> None:
    order = len(previous)
    for c in range(len(window)):
        x, a = window[c], out[c * order :]
        mean = mean_of(x)
        for lag in range(order + 1):
            later, total = x[lag:], 0.0
            for i in range(len(later)):
                total += (x[i] - mean) * (later[i] - mean)
            products[lag] = total
        error = products[0]
        for k in range(order):
            reflection = products[k + 1]
            for j in range(k):
                previous[j] = a[j]
                reflection -= a[j] * products[k - j]
            a[k] = reflection = reflection / error
            for j in range(k):
                a[j] -= reflection * previous[k - 1 - j]
            error *= 1 - reflection**2
