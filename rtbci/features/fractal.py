"""Fractal dimensions: how much of the plane a signal's curve fills."""

from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel, summing_kernel
from rtbci.dsp.lanes import LANES, absolute, aligned_zeros, load, spread, total
from rtbci.features.base import Compute, Feature, Layout


class Katz(Feature, frozen=True, kw_only=True, tag="katz"):
    """Katz (1988): log n / (log n + log(d / L)).

    L is the sum of |Δx|, d the largest distance from the first sample, and n the number of steps.
    """

    def prepare(self, layout: Layout) -> Compute:
        return _katz


class Higuchi(Feature, frozen=True, kw_only=True, tag="higuchi"):
    """Higuchi (1988): the slope of log L(k) over log(1 / k), for k from 1 to ``k_max``.

    L(k) is the mean, over the k offsets, of the normalised length of every k-th sample's curve.
    """

    k_max: Annotated[int, msgspec.Meta(ge=2, le=64)] = 6

    def check(self, layout: Layout) -> None:
        self._require_samples(2 * self.k_max, layout)

    def prepare(self, layout: Layout) -> Compute:
        # A step x[i + k] - x[i] lies on the curve with offset i % k. With that curve's
        # normalisation as its weight, L(k) is one pass over adjacent memory.
        n_samples = layout.n_samples
        weights = aligned_zeros(self.k_max, n_samples)
        for k in range(1, self.k_max + 1):
            offsets = np.arange(n_samples - k) % k
            weights[k - 1, :-k] = (n_samples - 1) / (k**3 * np.bincount(offsets)[offsets])
        scales = -np.log(np.arange(1, self.k_max + 1))
        scales -= scales.mean()
        regression = scales / (scales @ scales)
        return lambda window, out: _higuchi(window, weights, regression, out)


@summing_kernel
def _katz(window: Floats, out: Floats) -> None:
    n = window.shape[1] - 1
    for c in range(len(window)):
        x = window[c]
        length = reach = 0.0
        for i in range(n):
            length += abs(x[i + 1] - x[i])
            reach = max(reach, abs(x[i + 1] - x[0]))
        out[c] = np.log(n) / (np.log(n) + np.log(reach / length))


@kernel
def _higuchi(window: Floats, weights: Floats, regression: Floats, out: Floats) -> None:
    for c in range(len(window)):
        slope = 0.0
        for k in range(1, len(weights) + 1):
            x, weight, even, odd = window[c], weights[k - 1], spread(0.0), spread(0.0)
            whole = (len(x) - k) // (2 * LANES) * (2 * LANES)
            for i in range(0, whole, 2 * LANES):
                j = i + LANES
                even += load(weight, i) * absolute(load(x, i + k) - load(x, i))
                odd += load(weight, j) * absolute(load(x, j + k) - load(x, j))
            length = total(even + odd)
            for i in range(whole, len(x) - k):
                length += weight[i] * abs(x[i + k] - x[i])
            slope += regression[k - 1] * np.log(length)
        out[c] = slope
