"""From samples to each window's features: the part of the path that training shares."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from rtbci.arrays import Floats, Ints, Samples
from rtbci.dsp.filters import SectionFilter
from rtbci.dsp.montage import Montage
from rtbci.dsp.muaps import Muaps
from rtbci.dsp.quality import QualityCheck
from rtbci.dsp.resample import Resampler
from rtbci.dsp.window import SlidingWindow
from rtbci.errors import RtbciError
from rtbci.models.feature_set import FeatureSet
from rtbci.models.recipe import MAX_WINDOW_VALUES, Recipe
from rtbci.models.units.base import NeedleWindow

INTERRUPTED = "interrupted"
NO_MUAPS = "no MUAPs"


class Extractor:
    """Resamples, filters, cuts windows, judges them and computes their features.

    Attributes:
        count: The source samples taken so far. While `windows` is paused, the window ends here.
        span: The source samples in a window.
        hop_s: The time between windows, rounded to whole samples at the recipe's rate.
        features: Those of the newest fit window that had all its channels.
        degraded: What was wrong with the newest window, if it was fit all the same.
        lacking: The channel that it lacks, if a spare classifier must decide it.
        quality: The newest window's check.
        window: That window after filtering, as channels × samples.
    """

    def __init__(
        self,
        recipe: Recipe,
        sections: Floats,
        montage: Montage,
        rate_hz: float,
        hop_s: float | None = None,
    ) -> None:
        n_channels, n_electrodes = len(montage.channels), len(montage.electrodes)
        _check_rate(recipe, rate_hz, n_electrodes)
        self.montage, self._length = montage, recipe.window_samples
        self._resampler = Resampler(rate_hz, recipe.rate_hz, n_channels)
        limits = recipe.quality
        self._filter = SectionFilter(sections, n_channels, limits.max_step_uv or limits.max_uv)
        self.quality = QualityCheck(limits, montage, rate_hz)
        self._fewest_fit = recipe.fewest_fit(n_channels)

        self.span = self._resampler.inputs_for(self._length)
        self._raw = SlidingWindow(n_electrodes, self.span)
        # When upsampling, the sample that completes a window can also give outputs beyond it.
        slack = math.ceil(self._resampler.up / self._resampler.down)
        self._filtered = SlidingWindow(n_channels, self._length, slack)
        self.window = self._filtered.ending_at(self._length)
        self._unfiltered = SlidingWindow(1, self._length, slack) if recipe.decomposition else None
        self._muaps = Muaps(recipe.muaps, recipe.rate_hz, self._length) if recipe.muaps else None
        self._rate_hz = recipe.rate_hz

        self._hop = recipe.hop_samples(hop_s)
        self.hop_s = self._hop / recipe.rate_hz
        self.features = FeatureSet(recipe, n_channels, self.hop_s, self._muaps)
        self._recipe = recipe
        self._spares: dict[int, FeatureSet] = {}
        self.degraded = ""
        self.lacking: int | None = None
        self.count = 0
        self._end = self._length  # of the next window, in resampled samples
        self._due = self.span  # the same, in source samples
        self._last_gap = 0

    def windows(self, samples: Samples, gaps: Sequence[int] = ()) -> Iterator[str]:
        """Take in a chunk, pausing at each window's end with the reason it is unfit, or "".

        ``gaps`` are the places in the chunk, in order, that come just after lost samples.
        """
        if not len(gaps):
            yield from self._unbroken(samples)
            return
        yield from self._unbroken(samples[: gaps[0]])
        for start, end in itertools.pairwise([*gaps, len(samples)]):
            self._last_gap = self.count
            self._resampler.restart()
            self._filter.restart()
            yield from self._unbroken(samples[start:end])

    def vector_without(self, channel: int) -> Floats:
        """Compute the newest window's features as the spare for this channel takes them."""
        if channel not in self._spares:
            recipe = self._recipe.without(channel)
            self._spares[channel] = FeatureSet(recipe, len(recipe.channels), self.hop_s, None)
        self._spares[channel].compute(np.delete(self.window, channel, axis=0), self.quality.fit)
        return self._spares[channel].vector

    def needle_window(self) -> tuple[NeedleWindow, int]:
        """Return the fit window at which `windows` is paused, and its first sample's number."""
        assert self._muaps is not None
        assert self._unfiltered is not None
        origin = self._muaps.origin
        unfiltered = self._unfiltered.ending_at(origin + self._length)[0]
        spans = self._muaps.spans - origin
        return NeedleWindow(self.window[0], unfiltered, spans, self._rate_hz), origin

    def samples_since(self, places: Ints) -> Floats:
        """Return how many source samples have come since these samples at the recipe's rate."""
        return self.count - 1 - self._resampler.source_places(places)

    def _unbroken(self, samples: Samples) -> Iterator[str]:
        taken = 0
        while taken < len(samples):
            # Stopping at the window's end gives every stage the same state for any chunking.
            piece = samples[taken : taken + self._due - self.count]
            electrodes, channels = self.montage.apply(piece)
            self._raw.push(electrodes)
            channels = self._resampler.process(channels)
            if self._unfiltered:
                self._unfiltered.push(channels)
            self._filter.process(channels)
            self._filtered.push(channels)
            taken += len(piece)
            self.count += len(piece)
            while self.count == self._due:
                reason = self._measure()
                self._end += self._hop
                self._due = self._resampler.inputs_for(self._end)
                yield reason

    def _measure(self) -> str:
        self.degraded, self.lacking = "", None
        first_sample = self._resampler.inputs_for(self._end - self._length + 1) - 1
        if min(first_sample, self.count - self.span) < self._last_gap:
            return INTERRUPTED
        window = self.window = self._filtered.ending_at(self._end)
        raw = self._raw.ending_at(self.count)
        if (n_fit := self.quality.count_fit(raw, window)) < len(window):
            reason = self.quality.reason()
            self.lacking = self.quality.sole_dead(raw) if self._recipe.n_spares else None
            if n_fit < self._fewest_fit and self.lacking is None:
                return reason.replace("railed:", "saturated:") if self._muaps else reason
            self.degraded = f"degraded ({reason})"
            if self.lacking is not None:
                return ""
        if self._muaps:
            self._muaps.follow(window[0], self._end)
            if not self._muaps.stand_out(window[0]):
                return NO_MUAPS
        self.features.compute(window, self.quality.fit)
        return ""


def _check_rate(recipe: Recipe, rate_hz: float, n_electrodes: int) -> None:
    if not rate_hz >= recipe.lowest_rate_hz:
        raise RtbciError(
            f"The rate of {rate_hz:g} Hz is too low: {recipe.name} needs at least "
            f"{recipe.lowest_rate_hz:g} Hz. Raise the amplifier's rate, or train a slower recipe."
        )
    if rate_hz * recipe.window_s * n_electrodes > 2 * MAX_WINDOW_VALUES:
        raise RtbciError(
            f"The rate of {rate_hz:g} Hz is too high for a window of {recipe.window_s:g} s. "
            "Lower the amplifier's rate."
        )
