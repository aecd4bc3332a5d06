"""The signal around a unit's firings, and its typical course."""

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, higher, load, lower, store
from rtbci.dsp.window import copy

_COLUMNS = 8 * LANES  # that are sorted together


def around(x: Floats, places: Ints, half: int) -> Floats:
    """Return a row of the samples around each place. Beyond its ends, the signal stays as it is."""
    rows = np.empty((len(places), 2 * half + 1))
    _fill_rows(x, places, rows)
    return rows


def middle_mean(potentials: Floats) -> Floats:
    """Return the mean of the middle half at each sample, which overlapping units don't sway."""
    return _trimmed_means(potentials, len(potentials) // 4)


def medians(rows: Floats) -> Floats:
    return _trimmed_means(rows.T.copy(), (rows.shape[1] - 1) // 2)


def _trimmed_means(rows: Floats, trimmed: int) -> Floats:
    means, memory = np.empty(rows.shape[1]), np.zeros(len(rows) * _COLUMNS + LANES)
    _fill_trimmed_means(rows, trimmed, memory, means)
    return means


@kernel
def _fill_rows(x: Floats, places: Ints, rows: Floats) -> None:
    width = rows.shape[1]
    for k in range(len(places)):
        first = places[k] - width // 2
        if 0 <= first <= len(x) - width:
            copy(x[first : first + width], rows[k])
        else:
            for i in range(width):
                rows[k, i] = x[min(max(first + i, 0), len(x) - 1)]


@kernel
def _fill_trimmed_means(rows: Floats, trimmed: int, memory: Floats, means: Floats) -> None:
    """Leave out this many of each column's lowest values, and as many of its highest."""
    n = len(rows)
    skipped = np.int64(-memory.ctypes.data % np.uint64(8 * LANES)) // 8
    block = memory[skipped:]  # which starts on a cache line
    for first in range(0, len(means), _COLUMNS):
        sums = means[first : first + _COLUMNS]
        for k in range(n):
            copy(rows[k, first : first + _COLUMNS], block[k * _COLUMNS :])
        _sort_columns(block, n)
        for k in range(trimmed + 1, n - trimmed):
            for i in range(0, _COLUMNS, LANES):
                total = load(block, trimmed * _COLUMNS + i) + load(block, k * _COLUMNS + i)
                store(total, block, trimmed * _COLUMNS + i)
        totals = block[trimmed * _COLUMNS :]
        for i in range(len(sums)):
            sums[i] = totals[i] / (n - 2 * trimmed)


@kernel
def _sort_columns(block: Floats, n: int) -> None:
    """Batcher's merge exchange of n rows, whose comparisons don't depend on the values."""
    top = 1
    while 2 * top < n:
        top *= 2
    p = top
    while p:
        q, r, distance = top, 0, p
        while distance:
            for k in range(n - distance):
                if k & p == r:
                    one, other = k * _COLUMNS, (k + distance) * _COLUMNS
                    for i in range(0, _COLUMNS, LANES):
                        a, b = load(block, one + i), load(block, other + i)
                        store(lower(a, b), block, one + i)
                        store(higher(a, b), block, other + i)
            q, r, distance = q // 2, p, q - p
        p //= 2
