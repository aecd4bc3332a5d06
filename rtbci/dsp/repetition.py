"""Waveforms that repeat, as a signal generator's and a heart's do. Signals are at 128 Hz."""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel, summing_kernel
from rtbci.dsp.lanes import LANES, higher, load, most, spread, store

# The lengths are in samples. A QRS complex lasts about 70 ms, and a beat from P to T about 375 ms.
_QRS_REACH, _BEAT_REACH = 4, 10
_BEFORE_BEAT, _AFTER_BEAT, _MOST_SHIFT = 14, 34, 3
_BEAT_SHARE = 0.3  # of the strongest beat's energy


@kernel
def best_repeat(x: Floats, products: Floats) -> tuple[float, float]:
    """Compare the later half of whole seconds with itself, from a quarter to half of them earlier.

    Returns:
        The best likeness, 2ab / (a² + b²), and the correlation between neighbouring samples of
        what then differs. That is near 0 for sensor noise, and near 1 for brain waves.
    """
    half = len(x) // 2
    later, n_lags = x[half:], half // 2
    for first in range(0, n_lags, 4 * LANES):
        a = b = c = d = spread(0.0)
        for offset in range(LANES):  # in steps of eight, each sum needs what the next has loaded
            at = first + offset
            p, q, r = load(x, at), load(x, at + LANES), load(x, at + 2 * LANES)
            for i in range(offset, half, LANES):
                value, s = later[np.uint64(i)], load(x, first + i + 3 * LANES)
                a, b, c, d = a + value * p, b + value * q, c + value * r, d + value * s
                p, q, r = q, r, s
        for k, value in enumerate((a, b, c, d)):
            store(value, products, first + k * LANES)
    energy, best, start = _dot(later, later) + _dot(x[:half], x[:half]), 0.0, 0
    for first in range(n_lags):
        if 2 * products[first] > best * energy:
            best, start = 2 * products[first] / energy, first
        energy += x[first + half] ** 2 - x[first] ** 2
    for i in range(half):
        products[i] = later[i] - x[start + i]
    rest = products[:half]
    return best, _dot(rest[1:], rest[:-1]) / _dot(rest, rest)


@summing_kernel
def measure_beats(x: Floats, work: Floats) -> tuple[float, float, float, float, float, float]:
    """Find the bursts of steep slope, as a QRS detector does. ``work`` has two rows.

    Returns:
        Their count; the shortest interval; the longest time without one; how many times their
        slope's power is that between them; the mean likeness of each to the next; and the power
        of the slope over that of the signal.
    """
    n, slopes, bursts = len(x), work[0], work[1]
    slopes[0] = slopes[1] = 0.0
    for i in range(n - 2):
        slopes[i + 2] = (x[i + 2] - x[i]) ** 2
    whole, width = _sum(slopes[:n]), 2 * _QRS_REACH + 1
    n_bursts = n - width + 1
    for i in range(n_bursts):
        bursts[i] = slopes[i]
    for k in range(1, width):
        shifted = slopes[k:]
        for i in range(n_bursts):
            bursts[i] += shifted[i]
    tops = spread(0.0)
    for i in range(0, n_bursts, LANES):  # whole seconds less eight samples are whole lanes
        tops = higher(load(bursts, i), tops)
    top = most(tops)

    count, previous, shortest, longest, covered, n_near = 0, 0, n, 0, 0, 0
    peaks = near = likeness = 0.0
    i = 0
    while i < n_bursts:
        if not bursts[i] > _BEAT_SHARE * top:
            i += 1
            continue
        peak = i
        for k in range(i, min(n_bursts, i + 2 * _BEAT_REACH)):
            peak = k if bursts[k] > bursts[peak] else peak
        beat = peak + _QRS_REACH
        first, stop = max(covered, beat - _BEAT_REACH), min(n, beat + _BEAT_REACH + 1)
        near, n_near, covered = near + _sum(slopes[first:stop]), n_near + stop - first, stop
        longest = max(longest, beat - previous)
        if count:
            shortest = min(shortest, beat - previous)
            # Bursts in close succession are no heartbeats, so their likeness is not worth its cost.
            likeness += _likeness(x, previous, beat) if shortest > _AFTER_BEAT else 0.0
        count, previous, peaks, i = count + 1, beat, peaks + bursts[peak], peak + 2 * _BEAT_REACH
    contrast = peaks / (count * width) / ((whole - near) / (n - n_near))
    longest = max(longest, n - previous)
    timing = float(count), float(shortest), float(longest)
    return *timing, contrast, likeness / max(1, count - 1), whole / _dot(x, x)


@summing_kernel
def _likeness(x: Floats, one: int, other: int) -> float:
    """Return 2ab / (a² + b²) of two beats without their means, at the best small shift."""
    before, after = min(_BEFORE_BEAT, one), min(_AFTER_BEAT, len(x) - other - _MOST_SHIFT)
    a, n, best = x[one - before : one + after], before + after, -1.0
    sum_a = _sum(a)
    energy_a = _dot(a, a) - sum_a**2 / n
    for shift in range(-_MOST_SHIFT, _MOST_SHIFT + 1):
        b = x[other + shift - before : other + shift + after]
        sum_b = _sum(b)
        energy = energy_a + _dot(b, b) - sum_b**2 / n
        best = max(best, 2 * (_dot(a, b) - sum_a * sum_b / n) / energy)
    return best


@summing_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@summing_kernel
def _sum(x: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i]
    return total
