"""Where a window's power lies, from its plain periodogram."""

from typing import ClassVar

import numpy as np

from rtbci.arrays import Floats
from rtbci.dsp.spectrum import SPECTRAL_MEASURES, Welch, measure_spectra
from rtbci.features.base import Compute, Feature, Layout


class _Spectral(Feature, frozen=True, kw_only=True):
    columns: ClassVar[slice]  # among SPECTRAL_MEASURES

    def width(self, n_channels: int) -> int:
        return n_channels * len(SPECTRAL_MEASURES[self.columns])

    def prepare(self, layout: Layout) -> Compute:
        n, length = layout.n_channels, layout.n_samples
        welch = Welch(n, length, length, layout.rate_hz, hann=False)
        measures = np.empty((n, len(SPECTRAL_MEASURES)))
        wanted = measures[:, self.columns]

        def compute(window: Floats, out: Floats) -> None:
            measure_spectra(welch.density(window), welch.resolution_hz, measures)
            out[:] = wanted.flat

        return compute


class PeakFrequency(_Spectral, frozen=True, kw_only=True, tag="peak_frequency"):
    columns: ClassVar[slice] = slice(0, 1)


class MeanFrequency(_Spectral, frozen=True, kw_only=True, tag="mean_frequency"):
    columns: ClassVar[slice] = slice(1, 2)


class MedianFrequency(_Spectral, frozen=True, kw_only=True, tag="median_frequency"):
    columns: ClassVar[slice] = slice(2, 3)


class MeanPower(_Spectral, frozen=True, kw_only=True, tag="mean_power"):
    columns: ClassVar[slice] = slice(3, 4)


class SpectralMoments(_Spectral, frozen=True, kw_only=True, tag="spectral_moments"):
    columns: ClassVar[slice] = slice(4, 7)
