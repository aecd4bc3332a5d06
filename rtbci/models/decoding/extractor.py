"""From samples to each window's features: the part of the path that training shares."""

import contextlib
import math
from collections.abc import Iterator, Sequence

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError
from rtbci.dsp.filters import SectionFilter
from rtbci.dsp.intake import Intake
from rtbci.dsp.lanes import padded
from rtbci.dsp.montage import Montage
from rtbci.dsp.quality import QualityCheck
from rtbci.dsp.resample import Resampler
from rtbci.models.decoding.batches import Batches, shortest_chunk
from rtbci.models.decoding.feature_set import FeatureSet
from rtbci.models.decoding.window import Window
from rtbci.models.recipe import MAX_WINDOW_VALUES, Recipe
from rtbci.models.stages import stages_of
from rtbci.models.stages.base import Rest, Setup

INTERRUPTED = "interrupted"


class Extractor:
    """Resamples, filters, cuts windows, judges them and computes their features.

    Args:
        hop_s: In place of the recipe's.
        rest, is_training: See `Setup`.

    Attributes:
        setup: What the recipe's stages are given.
        count: The source samples taken so far. While `windows` is paused, the window ends here.
        span: The source samples in a window.
        hop_s: The time between windows, rounded to whole samples at the recipe's rate.
        n_skipped: The windows that were passed over.
    """

    def __init__(
        self,
        recipe: Recipe,
        sections: Floats,
        montage: Montage,
        rate_hz: float,
        hop_s: float | None = None,
        *,
        rest: Rest | None = None,
        is_training: bool = False,
    ) -> None:
        n_channels, stages = len(montage.channels), stages_of(recipe)
        check_rate(recipe, rate_hz, len(montage.electrodes))
        self._length, self._hop = recipe.window_samples, recipe.hop_samples(hop_s)
        self._resampler = Resampler(rate_hz, recipe.rate_hz, n_channels)
        limits = recipe.quality
        n_delayed, n_kept = self._further_samples(recipe)
        filters = SectionFilter(sections, n_channels, limits.max_step_uv or limits.max_uv)
        self._fewest_fit = recipe.fewest_fit(n_channels)
        history_s = max((stage.raw_history_s for stage in stages), default=0.0)
        self._intake = Intake(
            *(montage, self._resampler, filters, self._length + n_delayed + n_kept),
            keep_unfiltered=any(stage.needs_unfiltered for stage in stages),
            raw_history=padded(math.ceil(history_s * round(rate_hz))),
        )
        self.span = self._resampler.inputs_for(self._length + n_delayed)
        self._quality = QualityCheck(limits, montage, rate_hz, self.span)
        self.hop_s = self._hop / recipe.rate_hz

        layout = recipe.layout._replace(n_channels=n_channels, hop_s=self.hop_s)
        for stage in stages:
            layout = stage.extend_layout(layout)
        self._feature_set = FeatureSet(
            recipe, layout, pools=not any(stage.pools for stage in stages)
        )
        self.setup = setup = Setup(
            recipe=recipe,
            layout=layout,
            channels=montage.channels,
            source_hz=rate_hz,
            resampler=self._resampler,
            intake=self._intake,
            quality=self._quality,
            rest=rest,
            is_training=is_training,
        )
        self._before = [step for stage in stages if (step := stage.before_features(setup))]
        self._after = [step for stage in stages if (step := stage.after_features(setup))]

        self._window = Window(n_channels, self._length)
        self._window.fit = self._quality.fit
        self._batches, self._long_chunk = Batches(setup, self._before), shortest_chunk(setup)
        self.count = self.n_skipped = 0
        self._end = self._length  # of the next window, in resampled samples
        self._due = self.span  # the same, in source samples
        self._last_gap, self._is_whole = 0, True  # whether the latest window was clear of it

    def windows(
        self, samples: Samples, gaps: Sequence[int] = (), skip_to: int = 0
    ) -> Iterator[Window]:
        """Take in a chunk, pausing at the end of each window, fit or not.

        ``gaps`` are the places in the chunk, in order, that come just after lost samples. Windows
        that end before source sample ``skip_to`` are passed over. Unless that is given, a long
        chunk is measured in batches.
        """
        intake, taken = self._intake, 0
        for k, stop in enumerate((*gaps, len(samples))):
            if k:
                self._restart()
            while taken < stop:
                # Stopping at the window's end gives every stage the same state for any chunking.
                end = min(stop, taken + self._due - self.count)
                intake.push(samples, taken, end)
                taken, self.count = end, intake.count
                while self.count == self._due:
                    if self.count >= skip_to:
                        self._measure(self._window)
                    self._end += self._hop
                    self._due = self._resampler.inputs_for(self._end)
                    if self.count >= skip_to:
                        yield self._window
                    else:
                        self.n_skipped += 1
                # A batch follows a window that has been measured, and so is clear of gaps too.
                if stop - taken >= self._long_chunk and not skip_to and self._is_whole:
                    before = self.count
                    yield from self._batched_windows(samples[taken:stop])
                    taken += self.count - before

    def _further_samples(self, recipe: Recipe) -> tuple[int, int]:
        """Return how many filtered samples a window waits for, and how many more are kept."""
        return 0, 0

    def _restart(self) -> None:
        self._last_gap = self.count
        self._intake.restart()

    def _move_on(self) -> None:
        self._end += self._hop
        self._due = self._resampler.inputs_for(self._end)

    def _measure(self, window: Window) -> None:
        intake, end, count = self._intake, self._end, self.count
        if self._last_gap:
            first_sample = self._resampler.inputs_for(end - self._length + 1) - 1
            self._is_whole = min(first_sample, count - self.span) >= self._last_gap
            if not self._is_whole:
                window.reason, window.degraded, window.lacking = INTERRUPTED, "", None
                window.end, window.count, window.feature_set = end, count, self._feature_set
                return
        n_fit = self._quality.count_fit(intake.raw, count, intake.filtered, end, window.signal)
        self._finish(window, n_fit, None)

    def _batched_windows(self, samples: Samples) -> Iterator[Window]:
        """Take samples without a gap, from one window's end to that of their last."""
        window, quality = self._window, self._quality
        try:
            with contextlib.closing(self._batches.measure(samples, self._end)) as batches:
                for checked, counts, values in batches:
                    for k, n_fit in enumerate(counts):
                        self.count = self._due
                        window.lies_in(checked.stretch.filtered, k * self._hop)
                        quality.recall(checked, k)
                        self._finish(window, n_fit, None if values is None else values[k])
                        self._move_on()
                        yield window
        except BaseException:
            self._pass_over_to(self._intake.count)
            raise

    def _pass_over_to(self, count: int) -> None:
        """The intake ran ahead of a chunk that was then given up, so what lies between is a gap."""
        self.count = count
        while self._due <= count:
            self._move_on()
        self._restart()

    def _finish(self, window: Window, n_fit: int, values: Floats | None) -> None:
        """Run the steps of a checked window. ``values`` are its features', if a batch has them."""
        window.reason, window.degraded, window.lacking = "", "", None
        window.end, window.count, window.feature_set = self._end, self.count, self._feature_set
        if n_fit < self._fewest_fit:
            window.reason = self._quality.reason()
        elif n_fit < len(window.fit):
            window.degraded = self._quality.reason()
        for step in self._before:
            step(window)
        if not window.reason:
            feature_set = window.feature_set
            if values is not None and feature_set is self._feature_set:
                feature_set.recall(values, window.fit)
            else:
                feature_set.compute(window.signal, window.fit, self._end - self._length)
            window.features = feature_set.vector
        for step in self._after:
            step(window)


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
