"""From each window's features to its probabilities and alarm: the part that scoring shares."""

import math

from rtbci.arrays import Floats
from rtbci.models.alarm import Alarm
from rtbci.models.classifiers.base import Weights
from rtbci.models.predictor import Predictor
from rtbci.models.recipe import Recipe


class Decider:
    """Predicts, smooths and raises alarms, for windows that follow each other.

    Smoothing is an exponentially weighted mean of the probabilities since the last unknown window.
    """

    def __init__(self, recipe: Recipe, weights: Weights, hop_s: float) -> None:
        self._predictor = Predictor(
            recipe.classifier, weights, recipe.n_features, len(recipe.classes)
        )
        self._recipe, self._hop_s = recipe, hop_s
        self._decay = math.exp(-hop_s / recipe.smooth_s) if recipe.smooth_s else 0.0
        self._watched = recipe.classes.index(recipe.alarm.label) if recipe.alarm else 0
        self.restart()

    def restart(self) -> None:
        """Forget all earlier windows."""
        self._alarm = Alarm(self._recipe.alarm, self._hop_s) if self._recipe.alarm else None
        self._mean: list[float] = []
        self._weight = 0.0

    def decide(self, features: Floats | None) -> tuple[list[float] | None, bool]:
        """Return the probabilities, or None when unknown, and whether the alarm is on."""
        values = None if features is None else self._predictor.predict(features)
        if values is None:
            self._weight = 0.0
        elif self._decay:
            self._weight = self._decay * self._weight + 1
            if self._weight > 1:
                pairs = zip(self._mean, values, strict=True)
                values = [old + (new - old) / self._weight for old, new in pairs]
            self._mean = values
        if self._alarm is None:
            return values, False
        return values, self._alarm.update(values[self._watched] if values else math.nan)
