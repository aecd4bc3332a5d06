"""What marks a rhythm: power that lasts through the window, and a narrow peak in the spectrum."""

import math

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import kernel
from rtbci.core.settings import Positive
from rtbci.dsp.lanes import LANES, aligned_zeros, higher, load, lower, padded, spread, store
from rtbci.dsp.spectrum import band_bins
from rtbci.features.base import Bands, Compute, Layout
from rtbci.features.spectral import Banded

_FLOOR_UV2 = 1e-6


class SustainedPower(Banded, frozen=True, kw_only=True, tag="sustained_power"):
    """Each band's power in µV² in the second weakest of the window's Welch segments.

    A blink or an electrode pop fills only a few segments, so it doesn't raise this.
    """

    log: bool = True

    def width(self, n_channels: int) -> int:
        return n_channels * len(self.bands_hz)

    def check(self, layout: Layout) -> None:
        super().check(layout)
        self._require_samples(2 * self._length(layout), layout)

    def prepare(self, layout: Layout) -> Compute:
        length = self._length(layout)
        bins = band_bins(self.bands_hz, length, layout.rate_hz)
        welch = layout.welch(length, n_bins=int(bins.max()))
        scale, lanes = 2 * len(welch.slots) * welch.resolution_hz, aligned_zeros(LANES)
        masks = aligned_zeros(padded(len(bins)) // LANES, int(bins.max()), LANES)
        for band, (first, stop) in enumerate(bins):
            masks[band // LANES, first:stop, band % LANES] = 1.0

        def compute(window: Floats, out: Floats) -> None:
            welch.transform(window)
            _second_weakest(welch.parts, welch.slots, masks, len(bins), scale, lanes, out)

        return compute


class PeakProminence(Banded, frozen=True, kw_only=True, tag="peak_prominence"):
    """For each band, the largest ratio of a bin's power to the greater one ``beside_hz`` away.

    It is high for a rhythm of one frequency, and near 1 for noise of any size or slope.
    """

    log: bool = True
    bands_hz: Bands = ((2.5, 8.0), (8.0, 13.0))
    segment_s: Positive = 2.0
    beside_hz: Positive = 1.5

    def width(self, n_channels: int) -> int:
        return n_channels * len(self.bands_hz)

    def check(self, layout: Layout) -> None:
        super().check(layout)
        bins, beside = self._bins(layout)
        if bins.min() < beside or bins.max() + beside > self._length(layout) // 2 + 1:
            raise RtbciError(
                f"{self.kind}'s bands must lie {self.beside_hz:g} Hz or more from 0 Hz and from "
                f"{layout.rate_hz / 2:g} Hz."
            )

    def prepare(self, layout: Layout) -> Compute:
        bins, beside = self._bins(layout)
        welch = layout.welch(self._length(layout), n_bins=int(bins.max()) + beside)
        return lambda window, out: _prominence(welch.density(window), bins, beside, out)

    def _bins(self, layout: Layout) -> tuple[Ints, int]:
        length = self._length(layout)
        beside = math.ceil(self.beside_hz * length / layout.rate_hz - 1e-9)
        return band_bins(self.bands_hz, length, layout.rate_hz), max(1, beside)


@kernel
def _second_weakest(
    parts: Floats,
    slots: Ints,
    masks: Floats,
    n_bands: int,
    scale: float,
    lanes: Floats,
    out: Floats,
) -> None:
    """A lane is a band. ``masks`` is groups of bands × bins × lanes."""
    for c in range(parts.shape[1]):
        for g in range(len(masks)):
            lowest = second_lowest = spread(np.inf)
            for slot in slots:
                power = spread(0.0)
                for f in range(masks.shape[1]):
                    real, imaginary = parts[slot, c, 0, f], parts[slot, c, 1, f]
                    power += (real * real + imaginary * imaginary) * load(masks, g, f)
                second_lowest = lower(higher(power, lowest), second_lowest)
                lowest = lower(power, lowest)
            store(scale * second_lowest + _FLOOR_UV2, lanes, 0)
            for lane in range(min(LANES, n_bands - g * LANES)):
                out[c * n_bands + g * LANES + lane] = lanes[lane]


@kernel
def _prominence(density: Floats, bins: Ints, beside: int, out: Floats) -> None:
    for c in range(len(density)):
        power = density[c]
        for b in range(len(bins)):
            highest = 0.0
            for f in range(bins[b, 0], bins[b, 1]):
                highest = max(highest, power[f] / max(power[f - beside], power[f + beside]))
            out[c * len(bins) + b] = highest
