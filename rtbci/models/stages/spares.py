"""Deciding with one dead electrode, by a spare classifier that was trained without its channel."""

import functools
from typing import TypeVar

import msgspec
import numpy as np

from rtbci.core.arrays import Flags, Floats
from rtbci.core.errors import RtbciError
from rtbci.features.base import Layout
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.classifiers.trained import TrainedClassifier
from rtbci.models.decoding.feature_set import FeatureSet
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import Setup, Stage, Step
from rtbci.models.stages.locate import LocateStage

_Recipe = TypeVar("_Recipe", bound=BaseRecipe)


def count_spares(recipe: BaseRecipe) -> int:
    """Return how many spare classifiers a recipe has. One that pools its channels needs none."""
    n = len(recipe.channels)
    return n if SpareStage.of(recipe) and n > 1 and not recipe.pool else 0


def without_channel(recipe: _Recipe, channel: int) -> _Recipe:
    others = recipe.channels[:channel] + recipe.channels[channel + 1 :]
    return msgspec.structs.replace(recipe, channels=others, spare=False)


def spare_prefix(channel: int) -> str:
    """Return what the names of this spare's weights begin with."""
    return f"without_{channel}/"


class SpareFeatures(FeatureSet):
    """A window's features as the spare for one channel takes them."""

    def __init__(self, recipe: BaseRecipe, layout: Layout, channel: int) -> None:
        narrower = layout._replace(n_channels=layout.n_channels - 1)
        super().__init__(without_channel(recipe, channel), narrower)
        self._channel = channel

    def compute(self, window: Floats, fit: Flags, start: int = -1) -> None:
        super().compute(np.delete(window, self._channel, axis=0), fit, start)


class SpareStage(Stage, frozen=True, kw_only=True):
    spare: bool = False

    def check(self, recipe: BaseRecipe) -> None:
        if count_spares(recipe) and LocateStage.of(recipe):
            raise RtbciError("`locate` needs spare = false.")

    def before_features(self, setup: Setup) -> Step | None:
        features_without = functools.cache(
            functools.partial(SpareFeatures, setup.recipe, setup.layout)
        )

        def step(window: Window) -> None:
            if window.reason and (dead := setup.quality.sole_dead()) is not None:
                window.degrade(window.reason)
                window.reason, window.lacking = "", dead
                window.feature_set = features_without(dead)

        return step if count_spares(setup.recipe) else None

    def before_classifier(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step:
        spare_for = functools.cache(functools.partial(_spare, recipe, weights))

        def step(window: Window) -> None:
            if window.lacking is not None:
                window.classifier = spare_for(window.lacking)

        return step

    def check_weights(self, recipe: BaseRecipe, weights: Weights) -> None:
        for channel in range(count_spares(recipe)):
            _spare(recipe, weights, channel)

    def warm_up(self, setup: Setup, weights: Weights, window: Window) -> None:
        if count_spares(setup.recipe):
            SpareFeatures(setup.recipe, setup.layout, 0).compute(window.signal, window.fit)


def _spare(recipe: BaseRecipe, weights: Weights, channel: int) -> TrainedClassifier:
    prefix = spare_prefix(channel)
    own = {name.removeprefix(prefix): weights[name] for name in weights if name.startswith(prefix)}
    if not own:
        raise RtbciError("It lacks a spare classifier.")
    n_features = without_channel(recipe, channel).n_features
    return TrainedClassifier(recipe.classifier, own, n_features, len(recipe.classes))
