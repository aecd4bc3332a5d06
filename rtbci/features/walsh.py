"""The spread of the fast Walsh-Hadamard transform.

As in MATLAB's ``fwht``, the window is padded with zeros to a power of two and the coefficients are
divided by that length. Their order doesn't matter to a variance, and neither does the transform
itself: the coefficients sum to the first sample, and by Parseval their squares sum to Σx² / N.
"""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import summing_kernel
from rtbci.features.base import Compute, Feature, Layout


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
    return lambda window, out: _walsh_spread(window, length, root, out)


@summing_kernel
def _walsh_spread(window: Floats, length: int, root: bool, out: Floats) -> None:
    for c in range(len(window)):
        later, total = window[c, 1:], 0.0
        for i in range(len(later)):
            total += later[i] ** 2
        variance = total / (length * (length - 1))
        out[c] = np.sqrt(variance) if root else variance
