"""Quantiles of each feature over the channels, so that a model needs no particular channel."""

import math
from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, higher, load, lower, padded, store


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
        self._ordered = aligned_zeros(len(table), padded(table.shape[1]))
        self._counts = np.zeros(table.shape[1], np.int64)

    def apply(self, values: Floats, fit: Flags, out: Floats) -> None:
        """Fill each value's quantiles over the fit channels, interpolated as NumPy does."""
        _pool(
            values,
            self._table,
            fit,
            self._quantiles,
            self._contrast,
            self._ordered,
            self._counts,
            out,
        )


@kernel
def _pool(
    values: Floats,
    table: Ints,
    fit: Flags,
    quantiles: Floats,
    contrast: Flags,
    ordered: Floats,
    counts: Ints,
    out: Floats,
) -> None:
    """Sort eight values' channels at once. Those that don't count go to the end, as infinity."""
    for f in range(len(counts)):
        n = 0
        for c in range(len(table)):
            value = values[np.uint64(table[c, f])]
            does_count = fit[c] & math.isfinite(value)
            ordered[c, f], n = value if does_count else np.inf, n + does_count
        counts[f] = n
    for f in range(0, len(counts), LANES):
        for c in range(1, len(table)):
            carried = load(ordered, c, f)
            for place in range(c):
                here = load(ordered, place, f)
                store(lower(here, carried), ordered, place, f)
                carried = higher(here, carried)
            store(carried, ordered, c, f)
    for f in range(len(counts)):
        centre = _quantile(ordered, f, counts[f], 0.5) if contrast[f] else 0.0
        for q in range(len(quantiles)):
            out[f * len(quantiles) + q] = _quantile(ordered, f, counts[f], quantiles[q]) - centre


@kernel
def _quantile(ordered: Floats, column: int, count: int, share: float) -> float:
    if count == 0:
        return np.nan
    position = share * (count - 1)
    below = int(position)
    step = ordered[min(below + 1, count - 1), column] - ordered[below, column]
    return float(ordered[below, column] + (position - below) * step)
