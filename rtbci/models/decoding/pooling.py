"""Quantiles of each feature over the channels, so that a model needs no particular channel."""

import math
from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.jit import kernel


def channel_table(widths: Sequence[int], n_channels: int) -> Ints:
    """Return channels × values: where each channel's values lie among the features' outputs."""
    starts = n_channels * np.cumsum([0, *widths[:-1]])
    blocks = [
        start + np.arange(n_channels * width).reshape(n_channels, width)
        for start, width in zip(starts, widths, strict=True)
    ]
    return np.hstack(blocks).astype(np.int64)


class Pool:
    """``contrast`` flags the values to take relative to their median over the channels."""

    def __init__(self, quantiles: Sequence[float], table: Ints, contrast: Flags) -> None:
        self._contrast = contrast
        self._quantiles, self._table = np.array(quantiles, dtype=np.float64), table
        self._ordered = np.empty(len(table))

    def apply(self, values: Floats, fit: Flags, out: Floats) -> None:
        """Fill each value's quantiles over the fit channels, interpolated as NumPy does."""
        _pool(values, self._table, fit, self._quantiles, self._contrast, self._ordered, out)


@kernel
def _pool(
    values: Floats,
    table: Ints,
    fit: Flags,
    quantiles: Floats,
    contrast: Flags,
    ordered: Floats,
    out: Floats,
) -> None:
    for f in range(table.shape[1]):
        n = 0
        for c in range(len(table)):
            value = values[table[c, f]]
            if fit[c] and math.isfinite(value):
                place = n
                while place > 0 and value < ordered[place - 1]:
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = value
                n += 1
        centre = _quantile(ordered[:n], 0.5) if contrast[f] else 0.0
        for q in range(len(quantiles)):
            out[f * len(quantiles) + q] = _quantile(ordered[:n], quantiles[q]) - centre


@kernel
def _quantile(ordered: Floats, share: float) -> float:
    if len(ordered) == 0:
        return np.nan
    position = share * (len(ordered) - 1)
    below = int(position)
    step = ordered[min(below + 1, len(ordered) - 1)] - ordered[below]
    return float(ordered[below] + (position - below) * step)
