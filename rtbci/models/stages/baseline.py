"""A person's own resting values, to measure their features against."""

from typing import ClassVar

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError, about
from rtbci.core.settings import Seconds
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import Rest, Setup, Stage, Step

BASELINE = "baseline"


class Baseline:
    """Averages as many fit windows as ``seconds`` holds, and subtracts that from later ones."""

    def __init__(self, recipe: BaseRecipe, seconds: float, hop_s: float) -> None:
        self._wanted = 1 + int((seconds - recipe.window_s) / hop_s + 1e-9)
        self._shares = (
            np.repeat([f.baseline for f in recipe.features], recipe.widths) / self._wanted
        )
        self._offset = np.zeros(recipe.n_features)

    @property
    def is_complete(self) -> bool:
        return self._wanted == 0

    def add(self, features: Floats) -> None:
        if np.isfinite(features).all():
            self._offset += self._shares * features
            self._wanted -= 1

    def subtract(self, features: Floats) -> Floats:
        return features - self._offset


class BaselineStage(Stage, frozen=True, kw_only=True):
    """Live, the baseline is the source's first seconds, or a recording that the user gives.

    In training it is each person's first ``baseline_class``, which may lie in another of their
    files. So there the data set subtracts it, and no step does.
    """

    takes_rest: ClassVar[bool] = True

    baseline_s: Seconds = 0.0
    baseline_class: str = "rest"

    def check(self, recipe: BaseRecipe) -> None:
        if any(feature.baseline for feature in recipe.features) != bool(self.baseline_s):
            raise RtbciError("baseline_s and a feature with baseline = true go together.")
        if not self.baseline_s:
            return
        if recipe.augment:
            raise RtbciError(
                "Altered copies have no baseline of their own, so use one or the other."
            )
        if self.baseline_s < recipe.window_s:
            raise RtbciError("baseline_s must be at least as long as window_s.")
        recipe.require_class("baseline_class", self.baseline_class)

    def after_features(self, setup: Setup) -> Step | None:
        if setup.is_training:
            return None
        if setup.rest:
            baseline = self._measured(setup.recipe, setup.rest)
        else:
            baseline = Baseline(setup.recipe, self.baseline_s, setup.layout.hop_s)

        def step(window: Window) -> None:
            if window.reason:
                return
            if baseline.is_complete:
                window.features = baseline.subtract(window.features)
            else:
                baseline.add(window.features)
                window.reason = BASELINE

        return step

    def _measured(self, recipe: BaseRecipe, rest: Rest) -> Baseline:
        baseline = Baseline(recipe, self.baseline_s, recipe.layout.hop_s)
        with about(rest.name):
            for window in rest.windows:
                if not window.reason:
                    baseline.add(window.features)
                if baseline.is_complete:
                    return baseline
            raise RtbciError(f"The baseline needs {self.baseline_s:g} s of usable signal.")
