"""From samples to each window's features: the part of the path that training shares."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rtbci.arrays import Floats, Samples
from rtbci.dsp.filters import SectionFilter
from rtbci.dsp.montage import Montage
from rtbci.dsp.quality import QualityCheck
from rtbci.dsp.resample import Resampler
from rtbci.dsp.window import SlidingWindow
from rtbci.errors import RtbciError
from rtbci.models.recipe import MAX_WINDOW_VALUES, Recipe

INTERRUPTED = "interrupted"


class Extractor:
    """Binds, resamples, filters, cuts windows, judges them and computes their features.

    Attributes:
        count: The source samples taken so far. While `windows` is paused, the window ends here.
        span: The source samples in a window.
        features: The newest fit window's features. The array is reused.
    """

    def __init__(
        self,
        recipe: Recipe,
        sections: Floats,
        labels: Sequence[str],
        rate_hz: float,
        units: Sequence[str],
        hop_s: float | None = None,
    ) -> None:
        n_channels, self._length = len(recipe.channels), recipe.window_samples
        self._montage = Montage(recipe.channels, labels, units)
        electrodes = self._montage.electrodes
        _check_rate(recipe, rate_hz, len(electrodes))
        self._resampler = Resampler(rate_hz, recipe.rate_hz, n_channels)
        self._filter = SectionFilter(sections, n_channels, recipe.quality.max_uv)
        self._quality = QualityCheck(recipe.quality, electrodes, recipe.channels, rate_hz)

        self.span = self._resampler.inputs_for(self._length)
        self._raw = SlidingWindow(len(electrodes), self.span)
        # When upsampling, the sample that completes a window can also give outputs beyond it.
        slack = math.ceil(self._resampler.up / self._resampler.down)
        self._filtered = SlidingWindow(n_channels, self._length, slack)

        self.features = np.zeros(recipe.n_features)
        stops = np.cumsum([feature.width(n_channels) for feature in recipe.features])
        self._steps = [
            (feature.prepare(n_channels, self._length, recipe.rate_hz), out)
            for feature, out in zip(recipe.features, np.split(self.features, stops), strict=False)
        ]

        self.count = 0
        self._hop = recipe.hop_samples(hop_s)
        self._end = self._length  # of the next window, in resampled samples
        self._due = self.span  # the same, in source samples
        self._last_gap = 0

    def windows(self, samples: Samples) -> Iterator[str]:
        """Take in a chunk, pausing at each window's end with the reason it is unfit, or ""."""
        taken = 0
        while taken < len(samples):
            # Stopping at the window's end gives every stage the same state for any chunking.
            piece = samples[taken : taken + self._due - self.count]
            electrodes, channels = self._montage.apply(piece)
            self._raw.push(electrodes)
            channels = self._resampler.process(channels)
            self._filter.process(channels)
            self._filtered.push(channels)
            taken += len(piece)
            self.count += len(piece)
            while self.count == self._due:
                reason = self._measure()
                self._end += self._hop
                self._due = self._resampler.inputs_for(self._end)
                yield reason

    def interrupt(self) -> None:
        """Note that samples were lost just before the next one."""
        self._last_gap = self.count
        self._resampler.restart()
        self._filter.restart()

    def _measure(self) -> str:
        first_sample = self._resampler.inputs_for(self._end - self._length + 1) - 1
        if min(first_sample, self.count - self.span) < self._last_gap:
            return INTERRUPTED
        window = self._filtered.ending_at(self._end)
        reason = self._quality.reason(self._raw.ending_at(self.count), window)
        if not reason:
            for compute, out in self._steps:
                compute(window, out)
        return reason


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
