"""Statistics of the spectra of wavelet sub-bands, for eight channels at a time."""

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, higher, load, lower, root, spread, store
from rtbci.dsp.window import transpose
from rtbci.features.base import Compute, Feature, Layout

_ROOT_3 = np.sqrt(3)
# Daubechies' db2 filters, each for the oldest of its four samples first.
_LOW = np.array([1 + _ROOT_3, 3 + _ROOT_3, 3 - _ROOT_3, 1 - _ROOT_3]) / np.sqrt(32)
_HIGH = _LOW[::-1] * [1, -1, 1, -1]
_FILTERS = np.array([_LOW, _HIGH])
_LEVELS = 5
_BAND_LEVELS = 3, 4, 5, 5
_SEGMENT = 32
_MOST_BINS = 20  # those of a segment, padded to fours
_BANDS, _STATISTICS = 4, 5


class WaveletWelch(Feature, frozen=True, kw_only=True, tag="wavelet_welch"):
    """For D3, D4, D5 and A5: the variance (N), maximum, minimum, SD (N − 1) and sum of the PSD.

    The transform has five levels of db2 with mirrored edges, as MATLAB and PyWavelets do by
    default. At 256 Hz the bands are beta, alpha, theta and delta. The spectrum is Welch's, of the
    band's coefficients at their own rate, with Hann segments of 32.
    """

    def width(self, n_channels: int) -> int:
        return _BANDS * _STATISTICS * n_channels

    def check(self, layout: Layout) -> None:
        self._require_samples(3 * 2**_LEVELS, layout)

    def takes_batches(self, layout: Layout) -> bool:
        return True

    def prepare(self, layout: Layout) -> Compute:
        sizes = [layout.n_samples]
        for _ in range(_LEVELS):
            sizes.append((sizes[-1] + 3) // 2)
        waves = np.array([_waves(sizes[k], layout.rate_hz / 2**k) for k in _BAND_LEVELS])
        given = (
            *(layout.hop, np.array(sizes), waves, aligned_zeros(2, sizes[0], LANES)),
            *(aligned_zeros(3, _MOST_BINS, LANES), aligned_zeros(_BANDS * _STATISTICS, LANES)),
        )
        return lambda window, out: _wavelet_welch(window, *given, out)


def _waves(n_coefficients: int, rate_hz: float) -> Floats:
    """Return a segment's first half × cosine and sine × bins, tapered and scaled to a density."""
    length = min(_SEGMENT, n_coefficients)
    n_segments = (n_coefficients - length) // (length - length // 2) + 1
    taper, half = np.hanning(length + 1)[:-1], np.arange(length // 2 + 1)
    # Every bin but 0 Hz and the Nyquist frequency also stands for its mirror image. Folding counts
    # the samples at those two places twice.
    sides = np.where(2 * half % length == 0, 1.0, 2.0)
    scale = np.sqrt(sides / (rate_hz * n_segments * (taper @ taper)))
    weights = np.outer(taper[half] * sides / 2, scale)
    turns = 2 * np.pi * (np.outer(half, half) % length) / length
    waves = np.zeros((_SEGMENT // 2 + 1, 2, _MOST_BINS))
    for side, wave in enumerate((np.cos, np.sin)):
        waves[: len(half), side, : len(half)] = weights * wave(turns)
    return waves


@kernel
def _wavelet_welch(
    signal: Floats,
    hop: int,
    sizes: Ints,
    waves: Floats,
    levels: Floats,
    work: Floats,
    found: Floats,
    out: Floats,
) -> None:
    """``levels`` has two rows: the approximation, which is halved in place, and a detail."""
    n_channels, start = len(signal), hop * 0  # a literal 0 would be compiled apart
    for w in range(len(out) // (n_channels * len(found))):
        for group in range(0, n_channels, LANES):
            c = max(0, min(group, n_channels - LANES))  # the last group overlaps the one before
            n_lanes = min(LANES, n_channels)
            transpose(signal[c:], w * hop, n_lanes, sizes[0], levels[0], start)
            for level in range(1, _LEVELS + 1):
                before, band = levels[0, : sizes[level - 1]], level - _BAND_LEVELS[0]
                if band >= 0:
                    _halve(before, _FILTERS[1], levels[1, : sizes[level]])
                    _measure(levels[1, : sizes[level]], waves, band, work, found)
                _halve(before, _FILTERS[0], levels[0, : sizes[level]])
            _measure(levels[0, : sizes[-1]], waves, len(waves) - 1, work, found)
            for lane in range(n_lanes):
                own = out[(w * n_channels + c + lane) * len(found) :]
                for k in range(len(found)):
                    own[k] = found[k, lane]


@kernel
def _halve(x: Floats, taps: Floats, out: Floats) -> None:
    """Filter, and keep every second value. ``out`` may be the start of ``x``."""
    n, t0, t1, t2, t3 = len(x), taps[0], taps[1], taps[2], taps[3]
    a, b = load(x, 1), load(x, 0)
    for k in range(len(out)):
        i, j = min(2 * k, 2 * n - 1 - 2 * k), min(2 * k + 1, 2 * n - 2 - 2 * k)  # mirrored
        c, d = load(x, i), load(x, j)
        store(t0 * a + t1 * b + t2 * c + t3 * d, out, k)
        a, b = c, d


@kernel
def _measure(x: Floats, waves: Floats, band: int, work: Floats, found: Floats) -> None:
    length = min(_SEGMENT, len(x))
    density, n_bins = work[2], length // 2 + 1
    for f in range(len(density)):
        store(0.0, density, f)
    for first in range(0, len(x) - length + 1, length - length // 2):
        _add_power(x[first : first + length], waves[band], work, density)
    low = high = load(density, 0)
    whole = squares = spread(0.0)
    for f in range(n_bins):
        power = load(density, f)
        low, high, whole = lower(power, low), higher(power, high), whole + power
    mean = whole / n_bins
    for f in range(n_bins):
        squares += (load(density, f) - mean) * (load(density, f) - mean)
    for k, value in enumerate((squares / n_bins, high, low, root(squares / (n_bins - 1)), whole)):
        store(value, found, band * _STATISTICS + k)


@kernel
def _add_power(x: Floats, waves: Floats, folded: Floats, density: Floats) -> None:
    """Fold a segment without its mean into its even and odd part, which halves the sums."""
    mean, n_bins = spread(0.0), len(x) // 2 + 1
    for t in range(len(x)):
        mean += load(x, t)
    mean *= 1 / len(x)
    for t in range(n_bins):
        early, late = load(x, t) - mean, load(x, len(x) - t if t else 0) - mean
        store(early + late, folded, 0, t)
        store(early - late, folded, 1, t)
    for f in range(0, n_bins, 4):
        a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = spread(0.0)
        for t in range(n_bins):
            even, odd, cosines, sines = (
                load(folded, 0, t),
                load(folded, 1, t),
                waves[t, 0, f:],
                waves[t, 1, f:],
            )
            a0, a1 = a0 + cosines[0] * even, a1 + sines[0] * odd
            b0, b1 = b0 + cosines[1] * even, b1 + sines[1] * odd
            c0, c1 = c0 + cosines[2] * even, c1 + sines[2] * odd
            d0, d1 = d0 + cosines[3] * even, d1 + sines[3] * odd
        for k, (real, imaginary) in enumerate(((a0, a1), (b0, b1), (c0, c1), (d0, d1))):
            store(load(density, f + k) + real * real + imaginary * imaginary, density, f + k)
