"""A band's power at one recent moment, for feedback that can't wait for a window's spectrum."""

import functools

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.jit import summing_kernel
from rtbci.core.settings import Seconds
from rtbci.features.base import Bands, Compute, Feature, Layout

_MOST_TAPS = 1024
_GRID = 8  # frequencies for each tap
# EEG's power falls as 1 / f above this frequency, and the filter's error is weighted likewise.
_KNEE_HZ = 0.5


class InstantPower(Feature, frozen=True, kw_only=True, tag="instant_power"):
    """Half the squared envelope of each band in µV², as it was ``delay_s`` before the window's end.

    The envelope is the size of a complex-valued FIR filter's output (Smetanin et al. 2020). A
    longer delay lets that filter come nearer to the ideal one.
    """

    bands_hz: Bands = ((8.0, 12.0),)
    delay_s: Seconds = 0.16

    def width(self, n_channels: int) -> int:
        return n_channels * len(self.bands_hz)

    def check(self, layout: Layout) -> None:
        for low, high in self.bands_hz:
            if not low < high < layout.rate_hz / 2:
                raise RtbciError(
                    f"The band from {low:g} to {high:g} Hz must rise, and lie below "
                    f"{layout.rate_hz / 2:g} Hz, half the recipe's rate."
                )
        longest_s = min(layout.n_samples, _MOST_TAPS) / layout.rate_hz / 2
        if self.delay_s > longest_s:
            raise RtbciError(f"delay_s may be half of the window at most, here {longest_s:g} s.")

    def prepare(self, layout: Layout) -> Compute:
        given = min(layout.n_samples, _MOST_TAPS), layout.rate_hz, self.delay_s
        taps = np.array([envelope_taps(band, *given)[::-1] for band in self.bands_hz])
        real, imaginary = np.ascontiguousarray(taps.real), np.ascontiguousarray(taps.imag)
        return lambda window, out: _fill_powers(window, real, imaginary, out)


@functools.lru_cache(maxsize=64)
def envelope_taps(
    band_hz: tuple[float, float], n_taps: int, rate_hz: float, delay_s: float
) -> np.ndarray[tuple[int, ...], np.dtype[np.complex128]]:
    """Return the filter that is nearest, by weighted least squares, to a delayed analytic signal.

    The ideal response is 2·exp(−2πi·f·delay) for f in the band, and 0 at all other frequencies, the
    negative ones included. The filter passes nothing of an offset or of a steady drift.
    """
    hz, lags = np.fft.fftfreq(_GRID * n_taps, 1 / rate_hz), np.arange(n_taps)
    inside = np.sign(hz - band_hz[0]) + np.sign(band_hz[1] - hz)  # 1 on an edge
    ideal = inside * np.exp(-2j * np.pi * hz * delay_s)
    weights = 1 / np.maximum(np.abs(hz), _KNEE_HZ)
    gram = np.fft.ifft(weights).real[np.abs(lags[:, np.newaxis] - lags)]
    nulls = np.array([np.ones(n_taps), lags / n_taps])
    system = np.block([[gram, nulls.T], [nulls, np.zeros((2, 2))]])
    wanted = np.append(np.fft.ifft(weights * ideal)[:n_taps], [0, 0])
    solved = np.linalg.solve(system, np.column_stack([wanted.real, wanted.imag]))[:n_taps]
    return np.asarray(solved[:, 0] + 1j * solved[:, 1])


@summing_kernel
def _fill_powers(window: Floats, real: Floats, imaginary: Floats, out: Floats) -> None:
    n_bands, n_taps = real.shape
    for c in range(len(window)):
        x = window[c, window.shape[1] - n_taps :]
        for b in range(n_bands):
            re = im = 0.0
            for i in range(n_taps):
                re += real[b, i] * x[i]
                im += imaginary[b, i] * x[i]
            out[c * n_bands + b] = (re * re + im * im) / 2
