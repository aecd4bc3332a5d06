"""How hard a gesture is held, and how its spectrum sinks as the muscle tires."""

import math
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import summing_kernel
from rtbci.core.settings import Positive, Settings
from rtbci.dsp.spectrum import SPECTRAL_MEASURES, Welch, measure_spectra
from rtbci.features.base import Layout
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights, take
from rtbci.models.decoding.window import Window
from rtbci.models.ring import rotated_channels
from rtbci.models.stages.base import Examples, Setup, Stage, Step

_FULL = 0.95  # the quantile of a gesture's training windows that is level 1
_MEDIAN = SPECTRAL_MEASURES.index("median_frequency")


class EffortRule(Settings, frozen=True, kw_only=True):
    """How to measure a contraction.

    Attributes:
        rest: Classes with these names are no contraction.
        trend_s: The time constant over which spectra are averaged for the median frequency.
    """

    rest: tuple[str, ...] = ("neutral", "rest")
    trend_s: Positive = 1.0

    def resting(self, classes: Sequence[str]) -> list[bool]:
        return [name.casefold() in map(str.casefold, self.rest) for name in classes]


def _fit_levels(
    resting: Flags, sizes: Floats, labels: Ints, rest: Floats, patterns: Floats
) -> Weights:
    """Fit to each window's mean |x| per channel. Without windows, rest or a pattern is as given.

    A gesture's level is its rise above rest along that gesture's own pattern of channels, so that
    weak and strong gestures both span 0 to 1.
    """
    sizes, patterns = np.nan_to_num(sizes), patterns.copy()
    if resting[labels].any():
        rest = sizes[resting[labels]].mean(axis=0)
    for k in np.intersect1d(np.flatnonzero(~resting), labels):
        rises = sizes[labels == k] - rest
        pattern = rises.mean(axis=0).clip(0)
        if (full := np.quantile(rises @ pattern, _FULL)) > 0:
            patterns[k] = pattern / full
    return {"effort_rest": rest, "effort_patterns": patterns}


class _Effort:
    def __init__(
        self, rule: EffortRule, classes: Sequence[str], weights: Weights, layout: Layout
    ) -> None:
        n, length = layout.n_channels, layout.n_samples
        self._rest = take(weights, "effort_rest", n)
        self._patterns = take(weights, "effort_patterns", len(classes), n)
        self._resting, self._decay = rule.resting(classes), math.exp(-layout.hop_s / rule.trend_s)
        self._welch = Welch(n, length, length, layout.rate_hz)
        self._power = np.zeros((1, length // 2 + 1))
        self._measures = np.empty((1, len(SPECTRAL_MEASURES)))
        self._held: int | None = None
        self.rotation, self._rotated = 0.0, {0.0: (self._rest, self._patterns)}

    def rotate(self, rotation: float) -> None:
        if rotation not in self._rotated:
            rest, patterns = self._rotated[0.0]
            self._rotated[rotation] = (
                rotated_channels(rest, rotation),
                rotated_channels(patterns, rotation),
            )
        self.rotation, (self._rest, self._patterns) = rotation, self._rotated[rotation]

    def measure(self, window: Floats, gesture: int | None) -> tuple[float, float]:
        """Return the level and the median frequency; 0 and NaN at rest or with no gesture."""
        # Other muscles have other spectra, so each gesture's average starts afresh.
        decay, self._held = self._decay if gesture == self._held else 0.0, gesture
        if gesture is None or self._resting[gesture]:
            return 0.0, math.nan
        _add_power(self._welch.density(window), decay, self._power)
        measure_spectra(self._power, self._welch.resolution_hz, self._measures)
        return _level(window, self._rest, self._patterns, gesture), self._measures.item(_MEDIAN)


@summing_kernel
def _level(window: Floats, rest: Floats, patterns: Floats, gesture: int) -> float:
    level = 0.0
    for c in range(len(window)):
        x, size = window[c], 0.0
        for i in range(len(x)):
            size += abs(x[i])
        level += patterns[gesture, c] * (size / len(x) - rest[c])
    return min(level, 1.0) if level > 0 else 0.0


@summing_kernel
def _add_power(density: Floats, decay: float, power: Floats) -> None:
    for f in range(power.shape[1]):
        total = decay * power[0, f] if decay else 0.0
        for c in range(len(density)):
            total += density[c, f]
        power[0, f] = total


class EffortStage(Stage, frozen=True, kw_only=True):
    is_for_emg: ClassVar[bool] = True

    effort: EffortRule | None = None

    def check(self, recipe: BaseRecipe) -> None:
        if self.effort and recipe.montage == "scalp":
            raise RtbciError(
                "[effort] needs the same channels every time, which a scalp montage lacks."
            )

    def report(self, setup: Setup, weights: Weights) -> Step:
        assert self.effort
        effort = _Effort(self.effort, setup.recipe.classes, weights, setup.layout)

        def step(window: Window) -> None:
            if window.rotation != effort.rotation:
                effort.rotate(window.rotation)
            fields, measures = window.fields, effort.measure(window.signal, window.winner)
            fields["level"], fields["median_frequency_hz"] = measures

        return step

    def keeper(self, setup: Setup) -> Callable[[Window], Floats]:
        return lambda window: np.abs(window.signal).mean(axis=1)[np.newaxis]

    def fit(self, recipe: BaseRecipe, examples: Examples) -> Weights:
        resting = resting_classes(recipe)
        patterns = np.zeros((len(resting), examples.kept.shape[1]))
        return _fit_levels(resting, examples.kept, examples.kept_labels, patterns[0], patterns)

    def adapt(
        self, recipe: BaseRecipe, weights: Weights, examples: Examples, rotation: float
    ) -> Weights:
        resting = resting_classes(recipe)
        old = (rotated_channels(weights[f"effort_{n}"], rotation) for n in ("rest", "patterns"))
        return _fit_levels(resting, examples.kept, examples.kept_labels, *old)

    def check_weights(self, recipe: BaseRecipe, weights: Weights) -> None:
        assert self.effort
        _Effort(self.effort, recipe.classes, weights, recipe.layout)

    def warm_up(self, setup: Setup, weights: Weights, window: Window) -> None:
        never_at_rest = EffortRule(rest=())  # since at rest it measures nothing
        effort = _Effort(never_at_rest, setup.recipe.classes, weights, setup.layout)
        effort.measure(window.signal, 0)


def resting_classes(recipe: BaseRecipe) -> Flags:
    """Tell which classes are no contraction, by the usual names if the stage is off."""
    rule = EffortStage.settings_in(recipe).effort or EffortRule()
    return np.array(rule.resting(recipe.classes))
