"""Saying when a window's features are unlike those that the model was trained on."""

import math
from typing import ClassVar

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import summing_kernel
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights, take
from rtbci.models.decoding.window import Window
from rtbci.models.stages.alarm import AlarmStage
from rtbci.models.stages.base import Examples, Setup, Stage, Step

UNLIKE = "unlike the training data"

_MOST_ROWS = 5000
_USUAL_SHARE, _LEAST_USUAL = 0.99, 1.1
# In multiples of the distance within which that share of the training windows lies.
_DEGRADED, _UNKNOWN = 1.15, 2.5


class NoveltyStage(Stage, frozen=True, kw_only=True):
    """Training turns it on unless the recipe says false, so only older models are left with None.

    Each feature counts alone. A covariance would take more windows than a calibration has, and
    would count a new day's small changes as much as another signal's large ones.
    """

    is_check: ClassVar[bool] = True

    novelty: bool | None = None

    def before_classifier(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step:
        mean, inverse_sd, usual = _taken(recipe, weights)
        # A seizure beyond all those in training must still raise the alarm.
        degraded, unknown = (
            _DEGRADED * usual,
            math.inf if AlarmStage.of(recipe) else _UNKNOWN * usual,
        )

        def step(window: Window) -> None:
            if window.reason or window.lacking is not None:  # a spare has other features
                return
            distance = _distance(window.features, mean, inverse_sd)
            if distance > unknown:
                window.reason = UNLIKE
            elif distance > degraded:
                window.degrade(UNLIKE)

        return step

    def fit(self, recipe: BaseRecipe, examples: Examples) -> Weights:
        rows = examples.features[:: math.ceil(len(examples.features) / _MOST_ROWS)]
        rows = np.ascontiguousarray(rows, np.float64)
        mean, sd = rows.mean(axis=0), rows.std(axis=0)
        varies = sd > 1e-9 * np.abs(mean) + 1e-100
        inverse_sd = np.divide(1, sd, out=np.zeros_like(sd), where=varies)
        usual = np.quantile([_distance(row, mean, inverse_sd) for row in rows], _USUAL_SHARE)
        return {
            "novelty_mean": mean,
            "novelty_inverse_sd": inverse_sd,
            "novelty_usual": np.array([max(usual, _LEAST_USUAL)]),
        }

    def adapt(
        self, recipe: BaseRecipe, weights: Weights, examples: Examples, rotation: float
    ) -> Weights:
        """Take in the new signal. A few seconds vary too little to narrow what is usual."""
        old_mean, old_inverse_sd, old_usual = _taken(recipe, weights)
        rows, varied = np.ascontiguousarray(examples.features), old_inverse_sd > 0
        mean = (old_mean + rows.mean(axis=0)) / 2
        old = np.divide(1, old_inverse_sd**2, out=np.zeros_like(mean), where=varied)
        variance = np.maximum(old, (old + rows.var(axis=0)) / 2) + (mean - old_mean) ** 2
        inverse_sd = np.divide(1, np.sqrt(variance), out=np.zeros_like(mean), where=varied)
        usual = np.quantile([_distance(row, mean, inverse_sd) for row in rows], _USUAL_SHARE)
        return {
            "novelty_mean": mean,
            "novelty_inverse_sd": inverse_sd,
            "novelty_usual": np.array([max(usual, old_usual)]),
        }

    def check_weights(self, recipe: BaseRecipe, weights: Weights) -> None:
        _taken(recipe, weights)

    def warm_up(self, setup: Setup, weights: Weights, window: Window) -> None:
        mean, inverse_sd, _ = _taken(setup.recipe, weights)
        _distance(mean, mean, inverse_sd)


def without_limit(weights: Weights) -> Weights:
    """Return weights with which the check does all its work, and finds every window usual."""
    return {**weights, "novelty_usual": np.array([1e6])} if "novelty_usual" in weights else weights


def _taken(recipe: BaseRecipe, weights: Weights) -> tuple[Floats, Floats, float]:
    mean, inverse_sd = (
        take(weights, name, recipe.n_features) for name in ("novelty_mean", "novelty_inverse_sd")
    )
    return mean, inverse_sd, float(take(weights, "novelty_usual", 1)[0])


@summing_kernel
def _distance(features: Floats, mean: Floats, inverse_sd: Floats) -> float:
    """Return the root mean square of the z scores, with the large ones damped and capped."""
    total = 0.0
    for i in range(len(mean)):
        z = abs((features[i] - mean[i]) * inverse_sd[i])
        total += min(z * z / (1 + z / 4), 64.0)
    return math.sqrt(total / len(mean))
