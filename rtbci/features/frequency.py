"""Where a window's power lies, from its plain periodogram."""

from typing import ClassVar

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.spectrum import SPECTRAL_MEASURES, measure_spectra
from rtbci.features.base import Compute, Feature, Layout


class _Spectral(Feature, frozen=True, kw_only=True):
    columns: ClassVar[slice]  # among SPECTRAL_MEASURES

    def width(self, n_channels: int) -> int:
        return n_channels * len(SPECTRAL_MEASURES[self.columns])

    def prepare(self, layout: Layout) -> Compute:
        n, length = layout.n_channels, layout.n_samples
        welch = layout.welch(length, hann=False)
        measures = np.empty((n, len(SPECTRAL_MEASURES)))
        first, stop = self.columns.start, self.columns.stop

        def compute(window: Floats, out: Floats) -> None:
            _measures(welch.density(window), welch.resolution_hz, first, stop, measures, out)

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


@kernel
def _measures(
    density: Floats, step_hz: float, first: int, stop: int, measures: Floats, out: Floats
) -> None:
    measure_spectra(density, step_hz, measures)
    for c in range(len(density)):
        for k in range(first, stop):
            out[c * (stop - first) + k - first] = measures[c, k]
