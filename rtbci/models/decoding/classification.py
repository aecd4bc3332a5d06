"""From each window's features to its probabilities: the part of the path that scoring shares."""

import math

from rtbci.models.classifiers.base import Weights
from rtbci.models.classifiers.trained import TrainedClassifier
from rtbci.models.decoding.voting import Vote
from rtbci.models.decoding.window import Window
from rtbci.models.recipe import Recipe
from rtbci.models.stages import stages_of
from rtbci.models.stages.base import ReusableStep, Step


class Classification:
    """Classifies, smooths, votes and rejects, for windows that follow each other.

    Smoothing is an exponentially weighted mean of the probabilities. An unfit window restarts both
    it and the vote.

    Attributes:
        rejected: Whether the latest window was unknown only for want of confidence.
    """

    def __init__(self, recipe: Recipe, weights: Weights, hop_s: float) -> None:
        shape = recipe.n_features, len(recipe.classes)
        self._classifier = TrainedClassifier(recipe.classifier, weights, *shape)
        self._stages, self._given = stages_of(recipe), (recipe, weights, hop_s)
        self._decay = math.exp(-hop_s / recipe.smooth_s) if recipe.smooth_s else 0.0
        self._vote = Vote(recipe.vote_s, hop_s) if recipe.vote_s or recipe.min_confidence else None
        self._min_confidence = recipe.min_confidence
        self.rejected = False
        self._made: dict[int, Step | None] = {}
        self.restart()

    def restart(self) -> None:
        """Forget all earlier windows."""
        stages, given = self._stages, self._given
        for k, stage in enumerate(stages):
            if isinstance(step := self._made.get(k), ReusableStep):
                step.restart()
            else:
                self._made[k] = stage.before_classifier(*given)
        self._before = [step for step in self._made.values() if step]
        self._between = [step for stage in stages if (step := stage.after_smoothing(*given))]
        self._after = [step for stage in stages if (step := stage.after_voting(*given))]
        self._forget()

    def decide(self, window: Window) -> None:
        """Give the window its probabilities and its winner, which are None when unknown."""
        window.classifier, window.fields = self._classifier, {}
        for step in self._before:
            step(window)
        values = None if window.reason else window.classifier.predict(window.features)
        self.rejected = False
        if values is None:
            self._forget()
        elif self._decay:
            values = self._smoothed(values)
        for step in self._between:
            window.probabilities = values
            step(window)
            values = window.probabilities
        if values is not None and self._vote:
            values, confidence = self._vote.cast(values)
            if confidence < self._min_confidence:
                values, self.rejected = None, True
        window.probabilities = values
        window.winner = None if values is None else values.index(max(values))
        for step in self._after:
            step(window)

    def _forget(self) -> None:
        self._mean: list[float] = []
        self._weight = 0.0
        if self._vote:
            self._vote.clear()

    def _smoothed(self, values: list[float]) -> list[float]:
        self._weight = weight = self._decay * self._weight + 1
        if self._mean:
            values = values.copy()
            for k, old in enumerate(self._mean):
                values[k] = old + (values[k] - old) / weight
        self._mean = values
        return values
