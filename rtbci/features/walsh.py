"""The spread of the fast Walsh-Hadamard transform.

As in MATLAB's ``fwht``, the window is padded with zeros to a power of two and the coefficients are
divided by that length. Their order doesn't matter to a variance.
"""

import numpy as np

from rtbci.arrays import Floats
from rtbci.features.amplitude import spread
from rtbci.features.base import Compute, Feature, Layout
from rtbci.jit import kernel


class WalshVariance(Feature, frozen=True, kw_only=True, tag="walsh_variance"):
    """The coefficients' variance, with N − 1."""

    def prepare(self, layout: Layout) -> Compute:
        return _spread_of_transform(layout, root=False)


class WalshSd(Feature, frozen=True, kw_only=True, tag="walsh_sd"):
    """The coefficients' standard deviation, with N − 1."""

    def prepare(self, layout: Layout) -> Compute:
        return _spread_of_transform(layout, root=True)


def _spread_of_transform(layout: Layout, *, root: bool) -> Compute:
    length = 1 << (layout.n_samples - 1).bit_length()
    coefficients, scratch = np.empty((layout.n_channels, length)), np.empty(length)

    def compute(window: Floats, out: Floats) -> None:
        _transform(window, coefficients, scratch)
        spread(coefficients, root, out)

    return compute


@kernel
def _butterflies(source: Floats, target: Floats) -> None:
    """One stage in Pease's form, where every stage has the same long loop."""
    half = len(source) // 2
    upper = source[half:]
    for i in range(half):
        target[2 * i] = source[i] + upper[i]
        target[2 * i + 1] = source[i] - upper[i]


@kernel
def _transform(window: Floats, coefficients: Floats, scratch: Floats) -> None:
    length = len(scratch)
    n_stages = round(np.log2(length))
    for c in range(len(window)):
        # The stages swap the two arrays, and must finish in the coefficients.
        source, target = (scratch, coefficients[c]) if n_stages % 2 else (coefficients[c], scratch)
        source.fill(0.0)
        for i in range(window.shape[1]):
            source[i] = window[c, i] / length
        for _ in range(n_stages):
            _butterflies(source, target)
            source, target = target, source
