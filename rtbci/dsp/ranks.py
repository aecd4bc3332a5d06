"""Values of given ranks, without sorting them all."""

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel

_BINS = 4096
_SHIFT = 45  # which leaves 128 bins to an octave


def sizes_at_ranks(x: Floats, every: int, of_steps: bool, ranks: Ints, out: Floats) -> None:
    """Fill those of |x| or of |Δx|, from one value in ``every``. Rank 0 is the smallest.

    A positive float's bits rise with it, so their top makes a histogram. Only the bins that hold a
    wanted rank are then sorted.
    """
    sizes, ordered = np.empty((2, (len(x) - of_steps + every - 1) // every))
    tables = np.zeros((2, _BINS + 1), np.int64)
    _rank(x, every, of_steps, ranks, sizes, sizes.view(np.int64), ordered, tables, out)


@kernel
def _rank(
    x: Floats,
    every: int,
    of_steps: bool,
    ranks: Ints,
    sizes: Floats,
    bits: Ints,
    ordered: Floats,
    tables: Ints,
    out: Floats,
) -> None:
    """``bits`` are those of ``sizes``."""
    below, places, later, top = tables[0], tables[1], x[1:], 0
    for i in range(len(sizes)):
        at = np.uint64(i * every)
        sizes[i] = abs(later[at] - x[at] if of_steps else x[at])
    for i in range(len(bits)):
        top = max(top, bits[i])
    lowest = (top >> _SHIFT) - _BINS + 1
    for i in range(len(bits)):
        places[np.uint64(max((bits[i] >> _SHIFT) - lowest, 0))] += 1
    count = 0
    for own in range(_BINS + 1):
        below[own], count, places[own] = count, count + places[own], -1
    for k in range(len(ranks)):
        own = _bin_of(ranks[k], below)
        places[own] = below[own]
    for i in range(len(bits)):
        slot = np.uint64(max((bits[i] >> _SHIFT) - lowest, 0))
        if places[slot] >= 0:
            ordered[places[slot]] = sizes[i]
            places[slot] += 1
    for k in range(len(ranks)):
        own = _bin_of(ranks[k], below)
        out[k] = _select(ordered[below[own] : below[own + 1]], ranks[k] - below[own])


@kernel
def _bin_of(rank: int, below: Ints) -> int:
    own, step = 0, _BINS // 2
    while step:
        own, step = own + step * (below[own + step] <= rank), step // 2
    return own


@kernel
def median(x: Floats) -> float:
    """Return the median of finite values, which are reordered."""
    high = low = _select(x, len(x) // 2)
    if len(x) % 2 == 0:
        low = x[0]
        for i in range(len(x) // 2):
            low = max(low, x[i])
    return (low + high) / 2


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
