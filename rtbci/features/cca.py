"""Filter-bank canonical correlation with flickering targets' frequencies (Chen et al. 2015).

Each harmonic has a band of its own around it. The filters are ideal ones, so the work is done on
the window's Fourier coefficients: with z those of the channels at the harmonic, and N their real
covariance over the rest of its band, z* N⁻¹ z is in proportion to Σ r² / (1 − r²) over both
canonical correlations r with that harmonic's sine and cosine. It is a ratio of signal to noise.
"""

from typing import Annotated, ClassVar, NamedTuple

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import summing_kernel
from rtbci.core.settings import Positive, Share
from rtbci.features.base import Compute, Feature, Layout

MOST_CHANNELS = 16

_MAINS_HZ, _BESIDE_MAINS_HZ = (50.0, 60.0), 0.7
_HIGHEST_SHARE = 0.4  # of the rate, where resampling begins to cut

Frequencies = Annotated[tuple[Positive, ...], msgspec.Meta(max_length=64)]


class Band(NamedTuple):
    """``target`` is a place among the frequencies, and the fundamental is harmonic 1."""

    target: int
    harmonic: int
    hz: float


class FilterBankCca(Feature, frozen=True, kw_only=True, tag="cca"):
    """A score for each frequency: its harmonics' ratios, weighted, less what noise alone gives.

    Attributes:
        highest_hz: Harmonics above this are left out, as are those on 50 or 60 Hz.
        beside_hz: How far each band reaches to either side.
        taper: The share of the window that fades in or out, so that strong rhythms spill less.
        shrinkage: Adds this share of its mean variance to N, for channels that add up to nothing.
        spectra: After the scores, give each band's Re z, Im z and the lower triangle of N.
    """

    per_channel: ClassVar[bool] = False

    frequencies_hz: Frequencies = (13.0, 17.0, 21.0)
    harmonics: Annotated[int, msgspec.Meta(ge=1, le=8)] = 3
    highest_hz: Positive = 95.0
    beside_hz: Positive = 5.0
    taper: Share = 0.1
    shrinkage: Share = 0.002
    spectra: bool = False

    @property
    def bands(self) -> list[Band]:
        return [
            Band(target, harmonic, harmonic * hz)
            for harmonic in range(1, self.harmonics + 1)
            for target, hz in enumerate(self.frequencies_hz)
            if harmonic == 1 or (harmonic * hz <= self.highest_hz and not _is_mains(harmonic * hz))
        ]

    def width(self, n_channels: int) -> int:
        return len(self.frequencies_hz) + self.spectra * len(self.bands) * band_width(n_channels)

    def check(self, layout: Layout) -> None:
        if not self.frequencies_hz or len(set(self.frequencies_hz)) < len(self.frequencies_hz):
            raise RtbciError("The targets need frequencies that differ, as in 13Hz and 17Hz.")
        if layout.n_channels > MOST_CHANNELS:
            raise RtbciError(f"cca takes up to {MOST_CHANNELS} channels. Choose some with --pick.")
        for band in self.bands:
            if band.hz > _HIGHEST_SHARE * layout.rate_hz or _is_mains(band.hz):
                raise RtbciError(
                    f"{band.hz:g} Hz can't be used. It must lie beside the mains' 50 and 60 Hz, "
                    f"and below {_HIGHEST_SHARE * layout.rate_hz:g} Hz at the recipe's rate. "
                    "features.highest_hz leaves out the higher harmonics."
                )
            if 2 * len(self._beside(band, layout)) < layout.n_channels + 4:
                raise RtbciError(
                    f"The window is too short for cca on {layout.n_channels} channels. Lengthen "
                    "window_s, or choose fewer channels."
                )

    def prepare(self, layout: Layout) -> Compute:
        self.check(layout)  # a source may bring other channels than the recipe names
        bands, n = self.bands, layout.n_channels
        turns = np.outer([band.hz for band in bands], np.arange(layout.n_samples)) / layout.rate_hz
        waves = np.stack([np.cos(2 * np.pi * turns), -np.sin(2 * np.pi * turns)], axis=1)
        taper, tapered = _tukey(layout.n_samples, self.taper), np.empty((n, layout.n_samples))
        beside = [self._beside(band, layout) for band in bands]
        bins, starts = np.concatenate(beside), np.cumsum([0, *map(len, beside)])
        targets = np.array([band.target for band in bands])
        # Chen's weights, and the mean of the ratio on noise, which is that of a Wishart's inverse.
        weights = np.array([band.harmonic**-1.25 + 0.25 for band in bands])
        usual = n * 2 * np.diff(starts) / (2 * np.diff(starts) - n - 1)
        spectrum = np.empty((n, layout.n_samples // 2 + 1), np.complex128)
        room = np.empty((n, 2 * max(map(len, beside)))), np.empty((n + 2, n))
        given = spectrum.view(np.float64), waves, bins, starts, targets, weights, usual, *room

        def compute(window: Floats, out: Floats) -> None:
            _taper(window, taper, tapered)
            np.fft.rfft(tapered, out=spectrum)
            _fill(tapered, *given, self.shrinkage, len(self.frequencies_hz), out)

        return compute

    def _beside(self, band: Band, layout: Layout) -> Ints:
        """Return the bins of a band's noise, which leave out what the harmonic itself spills."""
        hz = np.fft.rfftfreq(layout.n_samples, 1 / layout.rate_hz)
        distance = np.abs(hz - band.hz)
        is_near = (distance > 1.01 * hz[1]) & (distance <= self.beside_hz + 1e-9) & (hz > 0)
        return np.flatnonzero(is_near & [not _is_mains(each) for each in hz])


def band_width(n_channels: int) -> int:
    return 2 * n_channels + n_channels * (n_channels + 1) // 2


def _is_mains(hz: float) -> bool:
    return any(abs(hz - mains_hz) < _BESIDE_MAINS_HZ for mains_hz in _MAINS_HZ)


def _tukey(length: int, share: float) -> Floats:
    from_edge = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(from_edge / max(share * length / 2, 0.5), 1)) ** 2


@summing_kernel
def _taper(window: Floats, taper: Floats, out: Floats) -> None:
    for c in range(len(window)):
        x, mean = window[c], 0.0
        for i in range(len(x)):
            mean += x[i]
        mean /= len(x)
        for i in range(len(x)):
            out[c, i] = taper[i] * (x[i] - mean)


@summing_kernel
def _fill(
    window: Floats,
    spectrum: Floats,
    waves: Floats,
    bins: Ints,
    starts: Ints,
    targets: Ints,
    weights: Floats,
    usual: Floats,
    noise: Floats,
    matrix: Floats,
    shrinkage: float,
    n_scores: int,
    out: Floats,
) -> None:
    """``matrix`` holds N, and below it Re z and Im z."""
    n, place = len(window), n_scores
    for k in range(n_scores):
        out[k] = 0.0
    for b in range(len(waves)):
        count, cosine, sine = starts[b + 1] - starts[b], waves[b, 0], waves[b, 1]
        for c in range(n):
            x, re, im = window[c], 0.0, 0.0
            for i in range(len(x)):
                re += x[i] * cosine[i]
                im += x[i] * sine[i]
            matrix[n, c], matrix[n + 1, c] = re, im
            for k in range(count):
                at = 2 * bins[starts[b] + k]
                noise[c, 2 * k], noise[c, 2 * k + 1] = spectrum[c, at], spectrum[c, at + 1]
        trace = 0.0
        for i in range(n):
            for j in range(i + 1):
                total = 0.0
                for k in range(2 * count):
                    total += noise[i, k] * noise[j, k]
                matrix[i, j] = total / count
            trace += matrix[i, i]
        for i in range(n):
            matrix[i, i] += shrinkage * trace / n
        if len(out) > n_scores:
            place = _copy_band(matrix, out, place)
        out[targets[b]] += weights[b] * (_ratio(matrix) - usual[b])


@summing_kernel
def _copy_band(matrix: Floats, out: Floats, place: int) -> int:
    n = matrix.shape[1]
    for i in range(n):
        out[place + i], out[place + n + i] = matrix[n, i], matrix[n + 1, i]
    place += 2 * n
    for i in range(n):
        for j in range(i + 1):
            out[place] = matrix[i, j]
            place += 1
    return int(place)


@summing_kernel
def _ratio(matrix: Floats) -> float:
    """Return z* N⁻¹ z. Cholesky's method, carried on through the last two rows, whitens them."""
    n, ratio = matrix.shape[1], 0.0
    for i in range(n + 2):
        for j in range(min(i + 1, n)):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = np.sqrt(rest) if i == j else rest / matrix[j, j]
            if i >= n:
                ratio += matrix[i, j] ** 2
    return ratio
