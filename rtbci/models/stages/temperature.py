"""Calibrating probabilities, so that of the decisions at 0.8 about 80 % are right.

Temperature scaling (Guo et al. 2017) takes each probability to the power 1 / T. A share of the
result then goes evenly to all classes, for the people on whom the model is sure and wrong. Neither
changes which class wins.
"""

from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights, take
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import Examples, Stage, Step

LOWEST, HIGHEST, MOST_EVEN_SHARE = 0.2, 100.0, 0.9


class Temperature(NamedTuple):
    value: float = 1.0
    even_share: float = 0.0

    @classmethod
    def of(cls, weights: Weights) -> "Temperature":
        found = cls(*take(weights, "temperature", 2).tolist())
        if not (LOWEST <= found.value <= HIGHEST and 0 <= found.even_share <= MOST_EVEN_SHARE):
            raise RtbciError("The weights temperature are out of range.")
        return found

    @property
    def weights(self) -> Weights:
        return {"temperature": np.array(self, np.float64)}


class TemperatureStage(Stage, frozen=True, kw_only=True):
    calibrate_probabilities: bool = False

    def after_smoothing(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step:
        temperature = Temperature.of(weights)
        power, kept = 1 / temperature.value, 1 - temperature.even_share
        floor = temperature.even_share / len(recipe.classes)

        def step(window: Window) -> None:
            if values := window.probabilities:
                raised = [value**power for value in values]
                scale = kept / sum(raised)
                window.uncalibrated = values
                window.probabilities = [floor + scale * value for value in raised]

        return step

    def fit(self, recipe: BaseRecipe, examples: Examples) -> Weights:
        """Change nothing. It takes held-out decisions to do better, which training then makes."""
        return Temperature().weights


def best_temperature(
    probabilities: Floats, labels: Ints, n_trials: int, lowest: float = LOWEST
) -> Temperature:
    """Return the one with the least Brier score, which a few sure errors can't dominate.

    A few trials without an error prove little. So, by Laplace's rule of succession, at least one
    decision in ``n_trials`` + 2 is taken to be a guess.
    """
    n_classes = probabilities.shape[1]
    truth = np.ascontiguousarray(np.eye(n_classes)[labels].T) - 1 / n_classes
    with np.errstate(divide="ignore"):
        logs = np.log(np.ascontiguousarray(probabilities.T))
    scored = []
    for value in np.geomspace(lowest, HIGHEST, 55).tolist():
        lead = np.exp(logs / value)
        lead /= lead.sum(axis=0)
        lead -= 1 / n_classes
        # The score is quadratic in the share that is kept, so its best has a closed form.
        agreement, size = float(np.vdot(lead, truth)), float(np.vdot(lead, lead))
        share = min(max(1 - agreement / max(size, 1e-12), 1 / (n_trials + 2)), MOST_EVEN_SHARE)
        scored.append(((1 - share) * ((1 - share) * size - 2 * agreement), value, share))
    return Temperature(*min(scored)[1:])
