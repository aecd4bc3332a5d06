"""Values of given ranks, without sorting them all."""

import numpy as np

from rtbci.core.arrays import Floats, Ints, Samples
from rtbci.core.jit import allocating_kernel, kernel

_BINS = 4096
_SHIFT = 45  # which leaves 128 bins to an octave


@allocating_kernel
def sizes_at_ranks(x: Samples, every: int, of_steps: bool, ranks: Ints, out: Floats) -> None:
    """Fill those of |x| or of |Δx|, from one value in ``every``. Rank 0 is the smallest.

    A positive float's bits rise with it, so their top makes a histogram. Only the bins that hold a
    wanted rank are then sorted.
    """
    sizes = np.empty((len(x) - of_steps + every - 1) // every)
    for i in range(len(sizes)):
        sizes[i] = abs(x[i * every + 1] - x[i * every] if of_steps else x[i * every])
    bits = sizes.view(np.int64)
    lowest = (bits.max() >> _SHIFT) - _BINS + 1
    below = np.zeros(_BINS + 1, np.int64)
    for i in range(len(bits)):
        below[max((bits[i] >> _SHIFT) - lowest, 0) + 1] += 1
    below = np.cumsum(below)
    bins = np.searchsorted(below, ranks, side="right") - 1
    places = np.full(_BINS, -1)
    places[bins] = below[bins]
    ordered = np.empty(len(sizes))
    for i in range(len(bits)):
        own = max((bits[i] >> _SHIFT) - lowest, 0)
        if places[own] >= 0:
            ordered[places[own]] = sizes[i]
            places[own] += 1
    for k in range(len(ranks)):
        out[k] = _select(ordered[below[bins[k]] : below[bins[k] + 1]], ranks[k] - below[bins[k]])


@kernel
def _select(x: Floats, rank: int) -> float:
    """Hoare's selection, which reorders ``x``."""
    low, high = 0, len(x) - 1
    while low < high:
        pivot, i, j = x[(low + high) // 2], low, high
        while i <= j:
            while x[i] < pivot:
                i += 1
            while x[j] > pivot:
                j -= 1
            if i <= j:
                x[i], x[j], i, j = x[j], x[i], i + 1, j - 1
        low, high = i if j < rank else low, j if rank < i else high
    return float(x[rank])
