"""Statistics of the spectra of wavelet sub-bands."""

import numpy as np

from rtbci.arrays import Floats
from rtbci.dsp.spectrum import Welch
from rtbci.features.base import Compute, Feature, Layout
from rtbci.jit import kernel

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
        for _ in range(_LEVELS):
            n_samples = (n_samples + 3) // 2
            self._levels.append(
                (np.empty((n_channels, n_samples)), np.empty((n_channels, n_samples)))
            )
        self.bands = [
            self._levels[2][1],
            self._levels[3][1],
            self._levels[4][1],
            self._levels[4][0],
        ]

    def transform(self, window: Floats) -> list[Floats]:
        """Return D3, D4, D5 and A5, each channels × coefficients. The arrays are reused."""
        for approximation, detail in self._levels:
            _halve(window, _LOW, _HIGH, approximation, detail)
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
def _halve(rows: Floats, low: Floats, high: Floats, approximation: Floats, detail: Floats) -> None:
    n = rows.shape[1]
    for c in range(len(rows)):
        for k in range(approximation.shape[1]):
            smooth = rough = 0.0
            for t in range(4):
                i = 2 * k - 2 + t
                x = rows[c, -1 - i if i < 0 else 2 * n - 1 - i if i >= n else i]
                smooth += low[t] * x
                rough += high[t] * x
            approximation[c, k], detail[c, k] = smooth, rough


@kernel
def _statistics(density: Floats, band: int, out: Floats) -> None:
    n = density.shape[1]
    for c in range(len(density)):
        spectrum, values = density[c], out[(c * _BANDS + band) * _STATISTICS :]
        values[0] = spectrum.var()
        values[1] = spectrum.max()
        values[2] = spectrum.min()
        values[3] = np.sqrt(values[0] * n / (n - 1))
        values[4] = spectrum.sum()
