"""Statistics of the spectra of wavelet sub-bands."""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel, summing_kernel
from rtbci.dsp.spectrum import Welch
from rtbci.features.base import Compute, Feature, Layout

_ROOT_3 = np.sqrt(3)
# Daubechies' db2 filters, each for the oldest of its four samples first.
_LOW = np.array([1 + _ROOT_3, 3 + _ROOT_3, 3 - _ROOT_3, 1 - _ROOT_3]) / np.sqrt(32)
_HIGH = _LOW[::-1] * [1, -1, 1, -1]
_LEVELS = 5
_SEGMENT = 32
_BANDS, _STATISTICS = 4, 5


class SubBands:
    """A five-level db2 transform with mirrored edges, as MATLAB and PyWavelets do by default."""

    def __init__(self, n_channels: int, n_samples: int) -> None:
        self._levels = []
        for level in range(1, _LEVELS + 1):
            n_samples = (n_samples + 3) // 2
            detail = np.empty((n_channels * (level >= 3), n_samples))  # D1 and D2 aren't used
            self._levels.append((np.empty((n_channels, n_samples)), detail))
        self.bands = [
            self._levels[2][1],
            self._levels[3][1],
            self._levels[4][1],
            self._levels[4][0],
        ]

    def transform(self, window: Floats) -> list[Floats]:
        """Return D3, D4, D5 and A5, each channels × coefficients. The arrays are reused."""
        for approximation, detail in self._levels:
            _halve(window, approximation, detail)
            window = approximation
        return self.bands


class WaveletWelch(Feature, frozen=True, kw_only=True, tag="wavelet_welch"):
    """For D3, D4, D5 and A5: the variance (N), maximum, minimum, SD (N − 1) and sum of the PSD.

    At 256 Hz the bands are beta, alpha, theta and delta. The spectrum is Welch's, of the band's
    coefficients at their own rate, with Hann segments of 32.
    """

    def width(self, n_channels: int) -> int:
        return _BANDS * _STATISTICS * n_channels

    def check(self, layout: Layout) -> None:
        self._require_samples(3 * 2**_LEVELS, layout)

    def prepare(self, layout: Layout) -> Compute:
        sub_bands = SubBands(layout.n_channels, layout.n_samples)
        spectra = [
            Welch(*band.shape, min(_SEGMENT, band.shape[1]), layout.rate_hz / 2**level)
            for band, level in zip(sub_bands.bands, (3, 4, 5, 5), strict=True)
        ]

        def compute(window: Floats, out: Floats) -> None:
            for number, band in enumerate(sub_bands.transform(window)):
                _statistics(spectra[number].density(band), number, out)

        return compute


@kernel
def _halve(rows: Floats, approximation: Floats, detail: Floats) -> None:
    for c in range(len(rows)):
        _convolve(rows[c], _LOW, approximation[c])
        if len(detail):
            _convolve(rows[c], _HIGH, detail[c])


@kernel
def _convolve(x: Floats, taps: Floats, out: Floats) -> None:
    """Keep every second value."""
    n, inner, (a, b, c, d) = len(x), out[1:], (taps[0], taps[1], taps[2], taps[3])
    for k in range(n // 2 - 1):
        inner[k] = a * x[2 * k] + b * x[2 * k + 1] + c * x[2 * k + 2] + d * x[2 * k + 3]
    for k in (0, len(out) - 2, len(out) - 1):  # those that may reach past an edge
        total = 0.0
        for t in range(4):
            i = 2 * k - 2 + t
            total += taps[t] * x[-1 - i if i < 0 else 2 * n - 1 - i if i >= n else i]
        out[k] = total


@summing_kernel
def _statistics(density: Floats, band: int, out: Floats) -> None:
    n = density.shape[1]
    for c in range(len(density)):
        low = high = density[c, 0]
        total = squares = 0.0
        for f in range(n):
            low, high, total = (
                min(low, density[c, f]),
                max(high, density[c, f]),
                total + density[c, f],
            )
        for f in range(n):
            squares += (density[c, f] - total / n) ** 2
        at = (c * _BANDS + band) * _STATISTICS
        out[at], out[at + 1], out[at + 2] = squares / n, high, low
        out[at + 3], out[at + 4] = np.sqrt(squares / (n - 1)), total
