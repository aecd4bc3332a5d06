"""A short segment's first Fourier coefficients, as plain sums with a bin to a lane.

The waves' symmetries leave a quarter of the products, once the segment is folded twice.
"""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import (
    LANES,
    aligned_zeros,
    backwards,
    each_twice,
    load,
    load_pair,
    padded,
    spread,
    store,
)

_SIGNS = np.array([1.0, -1.0] * (LANES // 2))  # of even and odd bins


def prepare_sums(length: int, n_bins: int) -> tuple[Floats, Floats, Floats]:
    """Return the waves, and room for four segments after their first fold and their second."""
    waves = _waves(length, n_bins)
    folded = aligned_zeros(4, 2, padded(length // 2 + 1) + LANES)
    return waves, folded, aligned_zeros(4, 2, padded(2 * waves.shape[1]) + LANES)


def _waves(length: int, n_bins: int) -> Floats:
    """Return blocks of bins × the samples that folding leaves × cosine and −sine × lanes."""
    folds_twice = length % 4 == 0 and length >= 6 * LANES
    times = np.arange(length // (4 if folds_twice else 2) + 1)[:, np.newaxis]
    turns = 2 * np.pi * (np.arange(padded(n_bins)).reshape(-1, 1, LANES) * times % length) / length
    waves = aligned_zeros(*turns.shape[:2], 2, LANES)
    waves[:, :, 0], waves[:, :, 1] = np.cos(turns), -np.sin(turns)
    if folds_twice:
        waves[:, -1] /= 2  # the second fold counts this sample twice
    return waves


@kernel
def fold(x: Floats, mean: float, taper: Floats, even: Floats, odd: Floats) -> None:
    """Fill the even and the odd part of a tapered segment without its mean."""
    length, half = len(taper), (len(taper) + 1) // 2
    even[0] = taper[0] * (x[0] - mean)
    even[length // 2] = taper[length // 2] * (x[length // 2] - mean)
    if half <= LANES:
        for t in range(1, half):
            early, late = x[t] - mean, x[length - t] - mean
            even[t], odd[t] = taper[t] * (early + late), taper[t] * (early - late)
        return
    for first in range(1, half, LANES):
        t = min(first, half - LANES)  # the last lanes overlap those before
        rising, falling = load(x, t) - mean, backwards(load(x, length - t - LANES + 1)) - mean
        store(load(taper, t) * (rising + falling), even, t)
        store(load(taper, t) * (rising - falling), odd, t)


@kernel
def fold_again(folded: Floats, half: int, n_times: int, pairs: Floats) -> None:
    """Give each time a pair of values, for the even bins and for the odd ones.

    Half a segment less t, a wave has the value that it has at t, or else its negative. A segment
    that can't be folded again has its own value twice.
    """
    for k in range(len(folded)):
        for side in range(2):
            signs = (1 - 2 * side) * load(_SIGNS, 0)
            for t in range(0, n_times, LANES // 2):
                values = each_twice(load(folded, k, side, t))
                if n_times <= half:
                    values += signs * each_twice(
                        backwards(load(folded, k, side, half - t - LANES + 1))
                    )
                store(values, pairs, k, side, 2 * t)


@kernel
def four_sums(pairs: Floats, waves: Floats, parts: Floats, a: int, b: int, c: int, d: int) -> None:
    """Fill these four rows of real and imaginary parts."""
    rows = parts[0]  # and on past its end, through the other slots
    for block in range(len(waves)):
        a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = spread(0.0)
        for t in range(waves.shape[1]):
            cosine, sine = load(waves, block, t, 0), load(waves, block, t, 1)
            a0 += load_pair(pairs, 0, 0, 2 * t) * cosine
            a1 += load_pair(pairs, 0, 1, 2 * t) * sine
            b0 += load_pair(pairs, 1, 0, 2 * t) * cosine
            b1 += load_pair(pairs, 1, 1, 2 * t) * sine
            c0 += load_pair(pairs, 2, 0, 2 * t) * cosine
            c1 += load_pair(pairs, 2, 1, 2 * t) * sine
            d0 += load_pair(pairs, 3, 0, 2 * t) * cosine
            d1 += load_pair(pairs, 3, 1, 2 * t) * sine
        for row, real, imaginary in ((a, a0, a1), (b, b0, b1), (c, c0, c1), (d, d0, d1)):
            store(real, rows, row, 0, LANES * block)
            store(imaginary, rows, row, 1, LANES * block)


@kernel
def one_sum(pairs: Floats, waves: Floats, rows: Floats, row: int) -> None:
    for block in range(len(waves)):
        real = imaginary = spread(0.0)
        for t in range(waves.shape[1]):
            real += load_pair(pairs, 0, 2 * t) * load(waves, block, t, 0)
            imaginary += load_pair(pairs, 1, 2 * t) * load(waves, block, t, 1)
        store(real, rows, row, 0, LANES * block)
        store(imaginary, rows, row, 1, LANES * block)
