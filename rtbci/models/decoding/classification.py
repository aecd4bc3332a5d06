"""From each window's features to its probabilities and alarm: the part that scoring shares."""

import math

from rtbci.core.arrays import Floats
from rtbci.models.alarm import Alarm
from rtbci.models.classifiers.base import Weights
from rtbci.models.classifiers.trained import TrainedClassifier
from rtbci.models.decoding.voting import Vote
from rtbci.models.recipe import Recipe


class Classification:
    """Predicts, smooths, votes, rejects and raises alarms, for windows that follow each other.

    Smoothing is an exponentially weighted mean of the probabilities. An unfit window restarts both
    it and the vote.

    Attributes:
        rejected: Whether the latest window was unknown only for want of confidence.
    """

    def __init__(self, recipe: Recipe, weights: Weights, hop_s: float) -> None:
        self._predictors: dict[int | None, TrainedClassifier] = {None: _predictor(recipe, weights)}
        for channel in range(recipe.n_spares):
            if spare := spare_weights(weights, channel):
                self._predictors[channel] = _predictor(recipe.without(channel), spare)
        self._recipe, self._hop_s = recipe, hop_s
        self._decay = math.exp(-hop_s / recipe.smooth_s) if recipe.smooth_s else 0.0
        self._watched = recipe.classes.index(recipe.alarm.label) if recipe.alarm else 0
        self._vote = Vote(recipe.vote_s, hop_s) if recipe.vote_s or recipe.min_confidence else None
        self.rejected = False
        self.restart()

    def restart(self) -> None:
        """Forget all earlier windows."""
        self._alarm = Alarm(self._recipe.alarm, self._hop_s) if self._recipe.alarm else None
        self._forget()

    def decide(
        self, features: Floats | None, lacking: int | None = None
    ) -> tuple[list[float] | None, bool]:
        """Return the probabilities, or None when unknown, and whether the alarm is on."""
        values = None if features is None else self._predictors[lacking].predict(features)
        self.rejected = False
        if values is None:
            self._forget()
        elif self._decay:
            values = self._smoothed(values)
        if values is not None and self._vote:
            values, confidence = self._vote.cast(values)
            if confidence < self._recipe.min_confidence:
                values, self.rejected = None, True
        if self._alarm is None:
            return values, False
        return values, self._alarm.update(values[self._watched] if values else math.nan)

    def _forget(self) -> None:
        self._mean: list[float] = []
        self._weight = 0.0
        if self._vote:
            self._vote.clear()

    def _smoothed(self, values: list[float]) -> list[float]:
        self._weight = self._decay * self._weight + 1
        if self._mean:
            pairs = zip(self._mean, values, strict=True)
            values = [old + (new - old) / self._weight for old, new in pairs]
        self._mean = values
        return values


def spare_prefix(channel: int) -> str:
    return f"without_{channel}/"


def spare_weights(weights: Weights, channel: int) -> Weights:
    prefix = spare_prefix(channel)
    return {name.removeprefix(prefix): weights[name] for name in weights if name.startswith(prefix)}


def _predictor(recipe: Recipe, weights: Weights) -> TrainedClassifier:
    return TrainedClassifier(recipe.classifier, weights, recipe.n_features, len(recipe.classes))
