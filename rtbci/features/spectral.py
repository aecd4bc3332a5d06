"""Power in frequency bands."""

from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import summing_kernel
from rtbci.core.settings import Positive
from rtbci.dsp.spectrum import LONGEST_DIRECT, Band, band_bins
from rtbci.features.base import Bands, Compute, Feature, Layout

_SHARED_HZ = 45


class Banded(Feature, frozen=True, kw_only=True):
    """A feature of frequency bands, from Welch segments of ``segment_s``."""

    bands_hz: Bands = ((1.0, 4.0), (4.0, 8.0), (8.0, 13.0), (13.0, 30.0), (30.0, 40.0))
    segment_s: Positive = 1.0

    def check(self, layout: Layout) -> None:
        if (length := self._length(layout)) < 4:
            raise RtbciError(f"{self.kind}'s segment_s must hold at least 4 samples.")
        self._require_samples(length, layout)
        band_bins(self.bands_hz, length, layout.rate_hz)

    def _length(self, layout: Layout) -> int:
        return round(self.segment_s * layout.rate_hz)

    def _is_summed(self, layout: Layout) -> bool:
        """The library's FFT may round a segment differently when it gets others with it."""
        return self._length(layout) <= LONGEST_DIRECT


class BandPower(Banded, frozen=True, kw_only=True, tag="band_power"):
    """Each band's power in µV², or with ``relative`` its share of all the bands' power.

    Attributes:
        average_reference: Subtract the channels' mean, so that the amplifier's reference drops out.
    """

    log: bool = True
    relative: bool = False
    average_reference: bool = False

    def width(self, n_channels: int) -> int:
        return n_channels * len(self.bands_hz)

    def takes_batches(self, layout: Layout) -> bool:
        return self._is_summed(layout) and not self.average_reference

    def prepare(self, layout: Layout) -> Compute:
        length = self._length(layout)
        if not (self.average_reference and layout.n_channels > 1):
            return _powers(layout, self.bands_hz, length, True, self.relative)
        bins = band_bins(self.bands_hz, length, layout.rate_hz)
        welch = layout.welch(length, n_bins=int(bins.max()))
        mean, density = np.empty(welch.parts.shape[3]), np.empty(welch.parts.shape[1::2])

        def compute(window: Floats, out: Floats) -> None:
            welch.transform(window)
            _referenced_density(welch.parts, welch.slots, mean, density)
            _sum_bands(density, bins, welch.resolution_hz, self.relative, out)

        return compute


class FftPower(Feature, frozen=True, kw_only=True, tag="fft_power"):
    """One band's power in µV², from a plain FFT of the whole window."""

    hz: tuple[Positive, Positive] = (8.0, 13.0)

    @property
    def title(self) -> str:
        return f"fft_power {self.hz[0]:g}-{self.hz[1]:g} Hz"

    def check(self, layout: Layout) -> None:
        band_bins([self.hz], layout.n_samples, layout.rate_hz)

    def prepare(self, layout: Layout) -> Compute:
        return _powers(layout, [self.hz], layout.n_samples, False, False)


def _powers(
    layout: Layout, bands: Sequence[Band], length: int, hann: bool, relative: bool
) -> Compute:
    bins = band_bins(bands, length, layout.rate_hz)
    # Single bands of a plain FFT are separate features, which share one spectrum up to here.
    top = (
        bins.max()
        if hann
        else max(bins.max(), min(length // 2 + 1, _SHARED_HZ * length // layout.rate_hz))
    )
    welch = layout.welch(length, hann=hann, n_bins=int(top))
    step_hz = welch.resolution_hz
    return lambda window, out: _sum_bands(welch.density(window), bins, step_hz, relative, out)


@summing_kernel
def _referenced_density(parts: Floats, slots: Ints, mean: Floats, density: Floats) -> None:
    """The transform is linear, so the channels' mean can be taken out of their spectra."""
    density[:] = 0.0
    for slot in slots:
        for side in range(2):
            mean[:] = 0.0
            for c in range(len(density)):
                for f in range(len(mean)):
                    mean[f] += parts[slot, c, side, f] / len(density)
            for c in range(len(density)):
                for f in range(len(mean)):
                    density[c, f] += 2 * (parts[slot, c, side, f] - mean[f]) ** 2


@summing_kernel
def _sum_bands(density: Floats, bins: Ints, step_hz: float, relative: bool, out: Floats) -> None:
    for c in range(len(density)):
        powers, total = out[c * len(bins) :], 0.0
        for b in range(len(bins)):
            power = 0.0
            for f in range(bins[b, 0], bins[b, 1]):
                power += density[c, np.uint64(f)]
            powers[b] = step_hz * power
            total += powers[b]
        for b in range(len(bins) if relative else 0):
            powers[b] /= total
