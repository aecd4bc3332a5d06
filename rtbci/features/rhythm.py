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

    def takes_batches(self, layout: Layout) -> bool:
        return self._is_summed(layout)

    def prepare(self, layout: Layout) -> Compute:
        length = self._length(layout)
        bins = band_bins(self.bands_hz, length, layout.rate_hz)
        welch = layout.welch(length, n_bins=int(bins.max()))
        scale, work = (
            2 * welch.n_segments * welch.resolution_hz,
            aligned_zeros(welch.parts.shape[3]),
        )
        masks = aligned_zeros(len(work), padded(len(bins)))
        for band, (first, stop) in enumerate(bins):
            masks[first:stop, band] = 1.0
        powers = aligned_zeros(len(welch.held), layout.n_channels, padded(len(bins)))
        spectra = welch.parts, welch.slots.reshape(-1, welch.n_segments), welch.held
        given = *spectra, masks, len(bins), scale, np.full_like(welch.held, -1), powers, work

        def compute(window: Floats, out: Floats) -> None:
            welch.transform(window)
            _second_weakest(*given, out)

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

    def takes_batches(self, layout: Layout) -> bool:
        return self._is_summed(layout)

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
    held: Ints,
    masks: Floats,
    n_bands: int,
    scale: float,
    summed: Ints,
    powers: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """A lane is a band, and ``masks`` is bins × bands.

    ``powers`` keeps each slot's channels × bands, and ``summed`` which segment they are of.
    """
    n_channels = parts.shape[1]
    for w in range(len(out) // (n_channels * n_bands)):
        for slot in slots[w]:
            if held[slot] < 0 or held[slot] != summed[slot]:
                _band_powers(parts[slot], masks, work, powers[slot])
                summed[slot] = held[slot]
        for c in range(n_channels):
            for first in range(0, n_bands, LANES):
                lowest = second_lowest = spread(np.inf)
                for slot in slots[w]:
                    power = load(powers, slot, c, first)
                    second_lowest = lower(higher(power, lowest), second_lowest)
                    lowest = lower(power, lowest)
                store(scale * second_lowest + _FLOOR_UV2, work, 0)
                for lane in range(min(LANES, n_bands - first)):
                    out[np.uint64((w * n_channels + c) * n_bands + first + lane)] = work[lane]


@kernel
def _band_powers(parts: Floats, masks: Floats, squares: Floats, out: Floats) -> None:
    for c in range(len(parts)):
        for f in range(0, len(masks), LANES):
            real, imaginary = load(parts, c, 0, f), load(parts, c, 1, f)
            store(real * real + imaginary * imaginary, squares, f)
        for first in range(0, masks.shape[1], LANES):
            even = odd = spread(0.0)
            for f in range(0, len(masks), 2):
                even += squares[f] * load(masks, f, first)
                odd += squares[f + 1] * load(masks, f + 1, first)
            store(even + odd, out, c, first)


@kernel
def _prominence(density: Floats, bins: Ints, beside: int, out: Floats) -> None:
    for c in range(len(density)):
        power = density[c]
        for b in range(len(bins)):
            highest = 0.0
            for f in range(bins[b, 0], bins[b, 1]):
                highest = max(highest, power[f] / max(power[f - beside], power[f + beside]))
            out[c * len(bins) + b] = highest
