"""Welch's (1967) spectrum of a window."""

from collections.abc import Sequence

import numpy as np
from rocket_fft import r2c

from rtbci.arrays import Complexes, Floats, Ints
from rtbci.errors import RtbciError
from rtbci.jit import summing_kernel

Band = tuple[float, float]

SPECTRAL_MEASURES = (
    *("peak_frequency", "mean_frequency", "median_frequency", "mean_power"),
    *("spectral_moment_1", "spectral_moment_2", "spectral_moment_3"),
)


class Welch:
    """Transforms half-overlapping segments, each without its mean. Results are reused arrays.

    One segment of the window's length, without the Hann taper, gives the plain periodogram.
    """

    def __init__(
        self, n_channels: int, n_samples: int, length: int, rate_hz: float, *, hann: bool = True
    ) -> None:
        self._starts = np.arange(0, n_samples - length + 1, length - length // 2, dtype=np.int64)
        taper = np.hanning(length + 1)[:-1] if hann else np.ones(length)
        self._taper = taper / np.sqrt(rate_hz * len(self._starts) * (taper @ taper))
        n_bins = length // 2 + 1
        self.resolution_hz = rate_hz / length
        # Every bin but 0 Hz and the Nyquist frequency also stands for its mirror image.
        self._sides = np.where(2 * np.arange(n_bins) % length == 0, 1.0, 2.0)
        self._segments = np.empty((n_channels, len(self._starts), length))
        self._spectra = np.empty((n_channels, len(self._starts), n_bins), dtype=np.complex128)
        self._density = np.empty((n_channels, n_bins))
        self._axes = np.array([2], dtype=np.int64)

    def spectra(self, window: Floats) -> Complexes:
        """Return channels × segments × bins, whose |X|² sum over segments to half the density."""
        _transform(window, self._starts, self._taper, self._axes, self._segments, self._spectra)
        return self._spectra

    def density(self, window: Floats) -> Floats:
        """Return the one-sided power spectral density, channels × bins, in µV² / Hz."""
        _density(self.spectra(window), self._sides, self._density)
        return self._density


def band_bins(bands: Sequence[Band], length: int, rate_hz: float) -> Ints:
    """Return each band's first and stop bin. A band takes the bins with low <= f < high."""
    hz = np.arange(length // 2 + 1) * rate_hz / length
    bins = np.searchsorted(hz, np.array(bands)).astype(np.int64)
    for (low, high), (first, stop) in zip(bands, bins, strict=True):
        if high > rate_hz / 2 or first >= stop:
            raise RtbciError(
                f"The band {low:g}-{high:g} Hz must rise, end by {rate_hz / 2:g} Hz and hold one "
                f"of the frequency bins, which are {rate_hz / length:.3g} Hz apart."
            )
    return bins


@summing_kernel
def measure_spectra(density: Floats, step_hz: float, out: Floats) -> None:
    """Fill spectra × `SPECTRAL_MEASURES`. Moment k is Σ P fᵏ, and frequencies are in Hz.

    For the median, a bin's power is spread evenly over its width, so it doesn't move in steps.
    """
    for c in range(len(density)):
        power = density[c]
        total = first = second = third = 0.0
        for f in range(len(power)):
            hz = f * step_hz
            total += power[f]
            first += power[f] * hz
            second += power[f] * hz**2
            third += power[f] * hz**3
        f, below = 0, 0.0
        while f < len(power) - 1 and below + power[f] < total / 2:
            below += power[f]
            f += 1
        out[c, 0] = step_hz * np.argmax(power) + 0 * total  # NaN stays NaN
        out[c, 1] = first / total
        out[c, 2] = step_hz * (f - 0.5 + (total / 2 - below) / power[f])
        out[c, 3] = total / len(power)
        out[c, 4], out[c, 5], out[c, 6] = first, second, third


@summing_kernel
def _transform(
    window: Floats, starts: Ints, taper: Floats, axes: Ints, segments: Floats, spectra: Complexes
) -> None:
    for c in range(len(window)):
        for s in range(len(starts)):
            x, segment = window[c, starts[s] :], segments[c, s]
            mean = 0.0
            for i in range(len(taper)):
                mean += x[i]
            mean /= len(taper)
            for i in range(len(taper)):
                segment[i] = taper[i] * (x[i] - mean)
    r2c(segments, spectra, axes, True, 1.0, 1)


@summing_kernel
def _density(spectra: Complexes, sides: Floats, density: Floats) -> None:
    density.fill(0.0)
    for c in range(len(spectra)):
        for s in range(spectra.shape[1]):
            for f in range(len(sides)):
                density[c, f] += sides[f] * (
                    spectra[c, s, f].real ** 2 + spectra[c, s, f].imag ** 2
                )
