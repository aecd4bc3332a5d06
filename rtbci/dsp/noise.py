"""How far up to eight channels at 128 Hz are from an amplifier's own noise.

Such noise is independent from channel to channel, and its spectrum has no peak. The measures are
scaled by their own scatter, so that noise gives about 1 whatever its size, length and channels.
"""

import math

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, higher, load, root, spread, store, total

SEGMENT = 128  # samples, so that the bins are 1 Hz apart
_QUARTER = SEGMENT // 4
# Hann's, scaled so that the squares of the bins add up to the segment's power.
_TAPER = np.hanning(SEGMENT + 1)[:-1] * 4 / (math.sqrt(3) * SEGMENT)

# The last three lie between the two mains frequencies, where white noise is as strong as anywhere.
BINS_HZ = np.array([*range(1, 46), 54, 55, 56])
_EDGES = np.array([0, 2, 4, 6, 8, 10, 12, 15, 19, 24, 30, 36, 43, 45, 48])  # among the bins
N_BANDS = len(_EDGES) - 1
_N_FITTED = 12  # bands, which reach 43 Hz
_COUPLED = 1, 25  # the bins from 2 to 25 Hz
# Tapered bins and overlapping segments are not independent, which widens the scatter this much.
_PHASE_SCATTER, _POWER_SCATTER = 1.7, 2.0
FULL_COUPLING = 2 * (_COUPLED[1] - _COUPLED[0]) / _PHASE_SCATTER  # of copies, for each segment


def bin_waves(gains: Floats) -> Floats:
    """Return a segment's first quarter × cosine and sine × bins, undoing each bin's gain."""
    turns = 2 * np.pi * np.outer(np.arange(_QUARTER + 1), BINS_HZ) / SEGMENT
    waves: Floats = np.stack([np.cos(turns), np.sin(turns)], axis=1) / gains
    waves[[0, _QUARTER]] /= 2  # folding counts these samples twice
    return waves


def new_segments(count: int) -> Floats:
    """Return segments × rows × lanes. The rows are each band's power, then each lane's coupling."""
    return aligned_zeros(count, N_BANDS + LANES, LANES)


def _trends() -> tuple[Floats, float]:
    """Return orthonormal rows: a level, a line and a parabola in log Hz; and the line's norm."""
    sizes = np.diff(_EDGES)[:_N_FITTED]
    log_hz = np.add.reduceat(np.log(BINS_HZ), _EDGES[:-1])[:_N_FITTED] / sizes
    powers = np.vander(log_hz, 3, increasing=True) * np.sqrt(sizes)[:, np.newaxis]
    columns, sizes = np.linalg.qr(powers)
    return np.ascontiguousarray(columns.T), float(sizes[1, 1])


_TRENDS, _SLOPE_SCALE = _trends()


@kernel
def take_segment(x: Floats, waves: Floats, work: Floats, out: Floats) -> None:
    """Measure a segment of samples × lanes. ``work`` is 6 × the bins × lanes.

    Coupling is the sum over the bins of the cosine of two channels' difference in phase.
    """
    folded, real, imaginary, half = work[:4], work[4], work[5], 2 * _QUARTER
    # Folding twice leaves a quarter of the sums. The bins are odd and even in turn.
    for t in range(len(waves)):
        first, last = _TAPER[t] * load(x, t), _TAPER[t] * load(x, (SEGMENT - t) % SEGMENT)
        before, after = _TAPER[half - t] * load(x, half - t), _TAPER[half - t] * load(x, half + t)
        store((first + last) - (before + after), folded, 0, t)
        store((first - last) + (before - after), folded, 1, t)
        store((first + last) + (before + after), folded, 2, t)
        store((first - last) - (before - after), folded, 3, t)
    for f in range(0, waves.shape[2], 4):
        a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = spread(0.0)
        for t in range(len(waves)):
            odd0, odd1 = load(folded, 0, t), load(folded, 1, t)
            even0, even1 = load(folded, 2, t), load(folded, 3, t)
            a0, a1 = a0 + waves[t, 0, f] * odd0, a1 + waves[t, 1, f] * odd1
            b0, b1 = b0 + waves[t, 0, f + 1] * even0, b1 + waves[t, 1, f + 1] * even1
            c0, c1 = c0 + waves[t, 0, f + 2] * odd0, c1 + waves[t, 1, f + 2] * odd1
            d0, d1 = d0 + waves[t, 0, f + 3] * even0, d1 + waves[t, 1, f + 3] * even1
        for k, (cosine, sine) in enumerate(((a0, a1), (b0, b1), (c0, c1), (d0, d1))):
            store(cosine, real, f + k)
            store(sine, imaginary, f + k)
    for band in range(N_BANDS):
        power = spread(0.0)
        for f in range(_EDGES[band], _EDGES[band + 1]):
            power += load(real, f) * load(real, f) + load(imaginary, f) * load(imaginary, f)
        store(power, out, band)
    for f in range(_COUPLED[0], _COUPLED[1]):
        a, b = load(real, f), load(imaginary, f)
        scale = 1.0 / root(higher(a * a + b * b, 1e-30))
        store(a * scale, real, f)
        store(b * scale, imaginary, f)
    for lane in range(LANES):
        a = b = spread(0.0)
        for f in range(_COUPLED[0], _COUPLED[1]):
            a, b = a + real[f, lane] * load(real, f), b + imaginary[f, lane] * load(imaginary, f)
        store(a + b, out, N_BANDS + lane)


@kernel
def power_of(segment: Floats, lane: int) -> float:
    """Return one lane's power from 3 to 43 Hz, which leaves out drift and mains."""
    power = 0.0
    for band in range(1, _N_FITTED):
        power += segment[band, lane]
    return power


@kernel
def measure_noise(
    segments: Floats, is_live: Floats, work: Floats
) -> tuple[float, float, float, float, float, float, float]:
    """Compare the segments with noise. ``is_live`` is 1 in the lanes that count, and otherwise 0.

    Returns:
        The coupling of the pairs, each taken alone; their coupling in common; the spectrum's misfit
        to a level, to a line and to a parabola; that line's a, as in 1 / fᵃ; and the density near
        55 Hz over that from 3 to 43 Hz.
    """
    sums, shape, live = work[0], work[1, :, 0], load(is_live, 0)
    for row in range(N_BANDS + LANES):
        value = spread(0.0)
        for s in range(len(segments)):
            value += load(segments, s, row)
        store(value * live, sums, row)

    n_live, squares, common = total(live), 0.0, 0.0
    for i in range(LANES):
        for j in range(i if is_live[i] else 0):
            squares, common = squares + sums[N_BANDS + i, j] ** 2, common + sums[N_BANDS + i, j]
    n_pairs = max(1.0, n_live * (n_live - 1) / 2)
    scatter = n_pairs * len(segments) * (_COUPLED[1] - _COUPLED[0]) / 2 * _PHASE_SCATTER

    # Each channel has the same say in the spectrum's shape, however large it is.
    power = spread(1e-30)
    for band in range(1, _N_FITTED):
        power += load(sums, band)
    for band in range(N_BANDS):
        shape[band] = total(load(sums, band) / power) / (_EDGES[band + 1] - _EDGES[band])
    misfit = level = slope = bend = 0.0
    for band in range(_N_FITTED):
        value = math.log(shape[band]) * math.sqrt(_EDGES[band + 1] - _EDGES[band])
        misfit += value**2
        level, slope = level + value * _TRENDS[0, band], slope + value * _TRENDS[1, band]
        bend += value * _TRENDS[2, band]
    weight, misfit = len(segments) * n_live / _POWER_SCATTER, misfit - level**2
    return (
        squares / scatter,
        common**2 / scatter,
        weight * misfit / (_N_FITTED - 1),
        weight * (misfit - slope**2) / (_N_FITTED - 2),
        weight * (misfit - slope**2 - bend**2) / (_N_FITTED - 3),
        -slope / _SLOPE_SCALE,
        shape[N_BANDS - 1] * (_EDGES[_N_FITTED] - _EDGES[1]) / n_live,
    )
