"""Features of the analytic signal.

Its real part is the signal itself, so the real part's variance and SD need no transform.
"""

import numpy as np
from rocket_fft import c2c

from rtbci.core.arrays import Complexes, Floats, Ints
from rtbci.core.jit import allocating_summing_kernel
from rtbci.features.amplitude import Sd, spread
from rtbci.features.base import Compute, Feature, Layout


class HilbertVariance(Feature, frozen=True, kw_only=True, tag="hilbert_variance"):
    """The real part's variance, with N − 1, in µV²."""

    def prepare(self, layout: Layout) -> Compute:
        return lambda window, out: spread(window, False, out)


class HilbertSd(Sd, frozen=True, kw_only=True, tag="hilbert_sd"):
    """The real part's standard deviation, with N − 1, in µV."""


class Envelope(Feature, frozen=True, kw_only=True, tag="hilbert_envelope"):
    """The mean and the standard deviation (with N) of the analytic signal's magnitude, in µV."""

    def width(self, n_channels: int) -> int:
        return 2 * n_channels

    def prepare(self, layout: Layout) -> Compute:
        n = layout.n_samples
        twice = 2 * np.arange(n)
        gains = np.where(twice % n == 0, 1.0, np.where(twice < n, 2.0, 0.0))
        analytic, axes = np.empty(n, dtype=np.complex128), np.zeros(1, dtype=np.int64)
        return lambda window, out: _envelope(window, gains, axes, analytic, out)


@allocating_summing_kernel
def _envelope(window: Floats, gains: Floats, axes: Ints, analytic: Complexes, out: Floats) -> None:
    n = len(gains)
    for c in range(len(window)):
        for i in range(n):
            analytic[i] = window[c, i]
        c2c(analytic, analytic, axes, True, 1.0, 1)
        for i in range(n):
            analytic[i] *= gains[i]
        c2c(analytic, analytic, axes, False, 1 / n, 1)
        mean = variance = 0.0
        for i in range(n):
            mean += abs(analytic[i]) / n
        for i in range(n):
            variance += (abs(analytic[i]) - mean) ** 2 / n
        out[2 * c], out[2 * c + 1] = mean, np.sqrt(variance)
