"""Power in frequency bands, from Welch's spectrum."""

from typing import Annotated

import msgspec
import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.errors import RtbciError
from rtbci.features.base import Compute, Feature
from rtbci.jit import summing_kernel
from rtbci.settings import Positive

_Bands = Annotated[
    tuple[tuple[Positive, Positive], ...], msgspec.Meta(min_length=1, max_length=256)
]


class BandPower(Feature, frozen=True, kw_only=True, tag="band_power"):
    """The natural log of each band's power in µV², or of its share of all the bands' power.

    The spectrum is Welch's (1967): half-overlapping Hann segments of ``segment_s``, each without
    its mean and padded to a power of two. A band takes the bins with low <= f < high.
    """

    bands_hz: _Bands = ((1.0, 4.0), (4.0, 8.0), (8.0, 13.0), (13.0, 30.0), (30.0, 40.0))
    segment_s: Positive = 1.0
    relative: bool = False

    def width(self, n_channels: int) -> int:
        return n_channels * len(self.bands_hz)

    def check(self, n_samples: int, rate_hz: float) -> None:
        if not 4 <= round(self.segment_s * rate_hz) <= n_samples:
            raise RtbciError(
                f"band_power's segment_s = {self.segment_s:g} must hold at least 4 samples "
                f"and fit in the window of {n_samples / rate_hz:g} s."
            )
        _, _, bins = self._layout(rate_hz)
        for (low, high), (first, stop) in zip(self.bands_hz, bins, strict=True):
            if high > rate_hz / 2 or first >= stop:
                raise RtbciError(
                    f"The band {low:g}-{high:g} Hz must rise, end by {rate_hz / 2:g} Hz and hold "
                    "a frequency bin. Change it, or lengthen segment_s for finer bins."
                )

    def prepare(self, n_channels: int, n_samples: int, rate_hz: float) -> Compute:
        length, n_fft, bins = self._layout(rate_hz)
        starts = np.arange(0, n_samples - length + 1, length - length // 2, dtype=np.int64)
        taper = np.hanning(length + 1)[:-1]
        # Scaled so that the bins' |X|² add up to the one-sided power, averaged over segments.
        taper *= np.sqrt(2 / (n_fft * len(starts) * (taper @ taper)))
        bits = n_fft.bit_length() - 1
        rows = np.array([int(f"{i:0{bits}b}"[::-1], 2) for i in range(n_fft)], dtype=np.int64)
        angles = -2 * np.pi * np.arange(n_fft // 2) / n_fft
        twiddles = np.array([np.cos(angles), np.sin(angles)])
        work = np.empty((2, n_fft, n_channels * len(starts)))
        relative = self.relative
        return lambda window, out: _band_power(
            window, starts, taper, rows, twiddles, bins, relative, work, out
        )

    def _layout(self, rate_hz: float) -> tuple[int, int, Ints]:
        """Return the segment's length, the FFT's length, and each band's first and stop bin."""
        length = round(self.segment_s * rate_hz)
        n_fft = 1 << (length - 1).bit_length()
        bins = np.searchsorted(np.arange(n_fft // 2) * rate_hz / n_fft, self.bands_hz)
        return length, n_fft, bins.astype(np.int64)


@summing_kernel
def _band_power(
    window: Floats,
    starts: Ints,
    taper: Floats,
    rows: Ints,
    twiddles: Floats,
    bins: Ints,
    relative: bool,
    work: Floats,
    out: Floats,
) -> None:
    n_segments, n_bands = len(starts), len(bins)
    work.fill(0.0)
    real, imag = work[0], work[1]
    for c in range(len(window)):
        for s in range(n_segments):
            segment = window[c, starts[s] : starts[s] + len(taper)]
            mean = 0.0
            for i in range(len(taper)):
                mean += segment[i]
            mean /= len(taper)
            for i in range(len(taper)):
                real[rows[i], c * n_segments + s] = taper[i] * (segment[i] - mean)
    _fft_columns(real, imag, twiddles)
    for c in range(len(window)):
        powers = out[c * n_bands : (c + 1) * n_bands]
        total = 0.0
        for b in range(n_bands):
            power = 0.0
            for f in range(bins[b, 0], bins[b, 1]):
                for column in range(c * n_segments, (c + 1) * n_segments):
                    power += real[f, column] ** 2 + imag[f, column] ** 2
            powers[b] = power
            total += power
        for b in range(n_bands):
            powers[b] = np.log(powers[b] / total if relative else powers[b])


@summing_kernel
def _fft_columns(real: Floats, imag: Floats, twiddles: Floats) -> None:
    """Radix-2 FFT in place, from bit-reversed rows. Doing all columns at once vectorises it."""
    n = len(real)
    half = 1
    while half < n:
        for block in range(0, n, 2 * half):
            for k in range(half):
                turn = k * (n // (2 * half))
                cos, sin = twiddles[0, turn], twiddles[1, turn]
                even_re, even_im = real[block + k], imag[block + k]
                odd_re, odd_im = real[block + k + half], imag[block + k + half]
                for j in range(len(even_re)):
                    re = cos * odd_re[j] - sin * odd_im[j]
                    im = cos * odd_im[j] + sin * odd_re[j]
                    odd_re[j], odd_im[j] = even_re[j] - re, even_im[j] - im
                    even_re[j], even_im[j] = even_re[j] + re, even_im[j] + im
        half *= 2
