"""The newest samples of a signal, in rings from which any window is one stretch of memory.

A ring is channels × twice its size, and holds each sample twice.
"""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, load, store, transpose_tile


def new_ring(n_channels: int, size: int) -> Floats:
    return aligned_zeros(n_channels, 2 * size)


@kernel
def transpose(
    source: Floats, first: int, n_rows: int, n_columns: int, target: Floats, start: int
) -> None:
    """Copy a source's columns from ``first`` on into a target's rows, from column ``start`` on."""
    if min(n_rows, n_columns) < LANES:
        for j in range(n_columns):
            for i in range(n_rows):
                target[j, np.uint64(start + i)] = source[i, np.uint64(first + j)]
        return
    for left in range(0, n_columns, LANES):
        j = min(left, n_columns - LANES)  # the last tile overlaps the one before
        for top in range(0, n_rows, LANES):
            i = min(top, n_rows - LANES)
            transpose_tile(source, i, first + j, target, j, start + i)


@kernel
def append(samples: Floats, count: int, ring: Floats) -> None:
    """Add the samples × channels that follow number ``count``."""
    size = ring.shape[1] // 2
    slot, taken, first = count % size, 0, count * 0  # a literal 0 would be compiled apart
    while taken < len(samples):
        n = min(len(samples) - taken, size - slot)
        for start in (slot, slot + size):
            transpose(samples[taken:], first, n, len(ring), ring, start)
        slot, taken = 0, taken + n


@kernel
def extend(x: Floats, count: int, ring: Floats) -> None:
    """The same for one channel."""
    size = len(ring) // 2
    slot, taken = count % size, 0
    while taken < len(x):
        n = min(len(x) - taken, size - slot)
        copy(x[taken : taken + n], ring[slot:])
        copy(x[taken : taken + n], ring[slot + size :])
        slot, taken = 0, taken + n


@kernel
def cut(ring: Floats, end: int, window: Floats) -> None:
    """Fill channels × samples up to number ``end``."""
    start = (end - window.shape[1]) % (ring.shape[1] // 2)
    for c in range(len(ring)):
        copy(ring[c, start : start + window.shape[1]], window[c])


@kernel
def copy(source: Floats, target: Floats) -> None:
    whole = len(source) - len(source) % LANES
    for i in range(0, whole, LANES):
        store(load(source, i), target, i)
    for i in range(whole, len(source)):
        target[i] = source[i]
