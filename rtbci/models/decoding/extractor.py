"""From samples to each window's features: the part of the path that training shares."""

from collections.abc import Iterator, Sequence

import numpy as np

from rtbci.core.arrays import Floats, Ints, Samples
from rtbci.core.errors import RtbciError
from rtbci.dsp.filters import SectionFilter
from rtbci.dsp.intake import Intake
from rtbci.dsp.lanes import aligned_zeros
from rtbci.dsp.montage import Montage
from rtbci.dsp.muaps import Muaps
from rtbci.dsp.quality import QualityCheck
from rtbci.dsp.resample import Resampler
from rtbci.dsp.window import cut
from rtbci.models.decoding.feature_set import FeatureSet
from rtbci.models.motor_units.base import NeedleWindow
from rtbci.models.recipe import MAX_WINDOW_VALUES, Recipe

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
        check_rate(recipe, rate_hz, n_electrodes)
        self.montage, self._length = montage, recipe.window_samples
        self._resampler = Resampler(rate_hz, recipe.rate_hz, n_channels)
        limits = recipe.quality
        filters = SectionFilter(sections, n_channels, limits.max_step_uv or limits.max_uv)
        self.quality = QualityCheck(limits, montage, rate_hz)
        self._fewest_fit = recipe.fewest_fit(n_channels)

        for_units = recipe.decomposition is not None
        self._intake = Intake(
            montage, self._resampler, filters, self._length, keep_unfiltered=for_units
        )
        self.span, self.window = self._intake.span, aligned_zeros(n_channels, self._length)
        self._unfiltered = np.empty((int(for_units), self._length))
        self._muaps = Muaps(recipe.muaps, recipe.rate_hz, self._length) if recipe.muaps else None
        self._rate_hz = recipe.rate_hz

        self._hop = recipe.hop_samples(hop_s)
        self.hop_s = self._hop / recipe.rate_hz
        self.features = FeatureSet(recipe, n_channels, self.hop_s, self._muaps)
        self._recipe = recipe
        self._spares: dict[int, FeatureSet] = {}
        self.degraded = ""
        self.lacking: int | None = None
        self.count = self.n_skipped = 0
        self._end = self._length  # of the next window, in resampled samples
        self._due = self.span  # the same, in source samples
        self._last_gap = 0

    def windows(
        self, samples: Samples, gaps: Sequence[int] = (), skip_to: int = 0
    ) -> Iterator[str]:
        """Take in a chunk, pausing at each window's end with the reason it is unfit, or "".

        ``gaps`` are the places in the chunk, in order, that come just after lost samples. Windows
        that end before source sample ``skip_to`` are passed over.
        """
        intake, taken = self._intake, 0
        for k, stop in enumerate((*gaps, len(samples))):
            if k:
                self._last_gap = self.count
                intake.restart()
            while taken < stop:
                # Stopping at the window's end gives every stage the same state for any chunking.
                end = min(stop, taken + self._due - self.count)
                intake.push(samples, taken, end)
                taken, self.count = end, intake.count
                while self.count == self._due:
                    reason = self._measure() if self.count >= skip_to else None
                    self._end += self._hop
                    self._due = self._resampler.inputs_for(self._end)
                    if reason is None:
                        self.n_skipped += 1
                    else:
                        yield reason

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
        origin = self._muaps.origin
        cut(self._intake.unfiltered, origin + self._length, self._unfiltered)
        spans = self._muaps.spans - origin
        return NeedleWindow(self.window[0], self._unfiltered[0], spans, self._rate_hz), origin

    def samples_since(self, places: Ints) -> Floats:
        """Return how many source samples have come since these samples at the recipe's rate."""
        return self.count - 1 - self._resampler.source_places(places)

    def _measure(self) -> str:
        self.degraded, self.lacking = "", None
        start, window, raw = self._end - self._length, self.window, self._intake.raw
        if self._last_gap:
            first_sample = self._resampler.inputs_for(start + 1) - 1
            if min(first_sample, self.count - self.span) < self._last_gap:
                return INTERRUPTED
        n_fit = self.quality.count_fit(raw, self.count, self._intake.filtered, self._end, window)
        if n_fit < len(window):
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
        self.features.compute(window, self.quality.fit, start)
        return ""


def check_rate(recipe: Recipe, rate_hz: float, n_electrodes: int) -> None:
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
