"""Measuring features against the person's own running background, and deciding before there is one.

The background needs no weights and no labels, so training and live use compute the same features.
"""

import collections
import math
from typing import ClassVar, Self

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.errors import RtbciError, about
from rtbci.core.jit import kernel
from rtbci.core.settings import Positive
from rtbci.dsp.background import Background, BackgroundRule
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.classifiers.linear import Logistic
from rtbci.models.classifiers.trained import TrainedClassifier
from rtbci.models.decoding.pooling import channel_table
from rtbci.models.decoding.window import Window
from rtbci.models.stages.alarm import AlarmStage
from rtbci.models.stages.base import Examples, Rest, Setup, Stage, Step

NO_BACKGROUND = "no background yet"

_COLD_PREFIX = "cold_start/"
_COLD_PENALTY = {"c": 0.01}
_ORDINARY = 0.35  # a window is ordinary while the probability of the alarm's class is lower


class BackgroundSettings(BackgroundRule, frozen=True, kw_only=True):
    """A recipe's ``[background]`` table.

    Attributes:
        odds: The classifier's odds for the alarm's class are divided by this, as that is rare.
            While the background is younger than ``memory_s``, it is larger in proportion.
        cold_odds: The same for the classifier that needs no background, which errs more often.
        settling_uv: Until there is a background, a channel with a larger range is left out, since
            its electrodes are most likely being put on.
    """

    odds: Positive = 1.9
    cold_odds: Positive = 8.0
    settling_uv: Positive = 1000.0


class BackgroundStage(Stage, frozen=True, kw_only=True):
    pools: ClassVar[bool] = True
    takes_rest: ClassVar[bool] = True

    background: BackgroundSettings | None = None

    @classmethod
    def of(cls, recipe: BaseRecipe) -> Self | None:
        """It is off when no feature uses it, as after ``--set features=...``."""
        stage = cls.settings_in(recipe)
        is_used = any(each.background or each.cold_start for each in recipe.features)
        return stage if stage.background and is_used else None

    def check(self, recipe: BaseRecipe) -> None:
        features = recipe.features
        if not self.background:
            if any(each.background or each.cold_start for each in features):
                raise RtbciError(
                    "A feature with background = true or cold_start = true needs a [background]."
                )
            return
        if not self.of(recipe):
            return
        if not recipe.pool:
            raise RtbciError("[background] needs the recipe to have a `pool`.")
        if len({each.background for each in features}) < 2:
            raise RtbciError(
                "[background] needs a feature with background = true, and one without it to "
                "decide by until there is a background."
            )
        if any(each.background and (each.cold_start or not each.log) for each in features):
            raise RtbciError(
                "A feature with background = true needs log = true and cold_start = false."
            )
        if any(each.baseline for each in features):
            raise RtbciError("A recipe has a [background] or a baseline, not both.")
        if self.background.learn_s > self.background.memory_s:
            raise RtbciError("The background's learn_s must not be above its memory_s.")

    def before_features(self, setup: Setup) -> Step:
        assert self.background
        rule, recipe = self.background, setup.recipe
        n_values = int(_per_channel(recipe).sum())
        background = Background(rule, setup.channels, n_values, setup.layout.hop_s)
        if setup.rest:
            _begin_from(setup.rest, background, rule)
        fewest_fit, is_learnt = recipe.fewest_fit(len(setup.channels)), background.is_given

        def step(window: Window) -> None:
            nonlocal is_learnt
            window.background, is_learnt = background, is_learnt or background.is_learnt
            if is_learnt or window.reason:
                return
            settling = window.fit & (np.ptp(window.signal, axis=1) > rule.settling_uv)
            if settling.any():
                window.fit &= ~settling
                cause = "settling: " + ", ".join(np.array(setup.channels)[settling])
                if window.fit.sum() < fewest_fit:
                    window.reason = cause
                else:
                    window.degrade(cause)

        return step

    def after_features(self, setup: Setup) -> Step:
        recipe = setup.recipe
        places = channel_table(recipe.channel_widths, setup.layout.n_channels)
        is_contrast = np.repeat([each.contrast for each in recipe.features], recipe.channel_widths)
        table = np.ascontiguousarray(places[:, _per_channel(recipe)])
        contrasts = np.ascontiguousarray(places[:, is_contrast])

        def step(window: Window) -> None:
            if not window.reason and window.background:
                window.background.subtract(window.feature_set.values, table, window.fit)
                # Left with their size, these would teach the channel scores each lab's gain.
                _centre(window.feature_set.values, contrasts, window.fit)
                window.feature_set.pool(window.fit)

        return step

    def before_classifier(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step:
        assert self.background
        classifier = _TwoClassifiers(recipe, weights, self.background, hop_s)

        def step(window: Window) -> None:
            if window.background and window.background.is_given:
                classifier.cold_s, classifier.age_s = 0.0, math.inf
            if classifier.cold_s > 0:
                window.degrade(NO_BACKGROUND)
            window.classifier = classifier

        return step

    def fit(self, recipe: BaseRecipe, examples: Examples) -> Weights:
        x, logistic = examples.features[:, _cold_columns(recipe)], Logistic()
        mean, scale = x.mean(axis=0), x.std(axis=0)
        scale[scale == 0] = 1
        estimator = logistic.build(len(recipe.classes), _COLD_PENALTY)
        fitted = logistic.export(estimator.fit((x - mean) / scale, examples.labels))
        own = {"scaler_mean": mean, "scaler_scale": scale, **fitted}
        return {_COLD_PREFIX + name: array for name, array in own.items()}


class _TwoClassifiers(TrainedClassifier):
    """The recipe's classifier, and at the start also one that needs no background.

    Whichever is more alarmed decides. The second is heard until it has found ``learn_s`` of signal
    ordinary, so a seizure at the very start is not lost in a background that was learnt from it.

    Attributes:
        cold_s: How much ordinary signal the second has yet to find.
        age_s: How much fit signal there has been.
    """

    def __init__(
        self, recipe: BaseRecipe, weights: Weights, rule: BackgroundSettings, hop_s: float
    ) -> None:
        n_classes, self._rule, self._hop_s = len(recipe.classes), rule, hop_s
        super().__init__(recipe.classifier, weights, recipe.n_features, n_classes)
        self._shown, self._columns = 1.0 - cold_start_only(recipe), _cold_columns(recipe)
        names = (name for name in weights if name.startswith(_COLD_PREFIX))
        own = {name.removeprefix(_COLD_PREFIX): weights[name] for name in names}
        self._cold = TrainedClassifier(Logistic(), own, len(self._columns), n_classes)
        self._watched = recipe.classes.index(watched_class(recipe))
        self.cold_s, self.age_s = rule.learn_s, 0.0

    def predict(self, features: Floats) -> list[float] | None:
        self.age_s += self._hop_s
        # A short stretch shows little of how much the person's EEG varies.
        odds = self._rule.odds * max(1.0, self._rule.memory_s / self.age_s)
        values = self._rarer(super().predict(features * self._shown), odds)
        if values is None or self.cold_s <= 0:
            return values
        cold = self._rarer(self._cold.predict(features[self._columns]), self._rule.cold_odds)
        if cold is None:
            return None
        if cold[self._watched] < _ORDINARY:
            self.cold_s -= self._hop_s
        return max(values, cold, key=lambda each: each[self._watched])

    def _rarer(self, values: list[float] | None, odds: float) -> list[float] | None:
        if values is None:
            return None
        values[self._watched] /= odds
        total = sum(values)
        return [value / total for value in values]


@kernel
def _centre(values: Floats, table: Ints, fit: Flags) -> None:
    """Take the mean over the fit channels from each of the table's values."""
    for v in range(table.shape[1]):
        total = count = 0.0
        for c in range(len(table)):
            if fit[c] and math.isfinite(values[table[c, v]]):
                total, count = total + values[table[c, v]], count + 1
        for c in range(len(table)):
            values[table[c, v]] -= total / count


def watched_class(recipe: BaseRecipe) -> str:
    """Return the class that stands out from the background: the alarm's, or else the last."""
    return AlarmStage.label_in(recipe) or recipe.classes[-1]


def cold_start_only(recipe: BaseRecipe) -> Flags:
    """Flag the features that the recipe's classifier gets as zeros, in training and live."""
    return np.repeat([each.cold_start for each in recipe.features], recipe.widths)


def _per_channel(recipe: BaseRecipe) -> Flags:
    """Flag those of a channel's values that are measured against the background."""
    return np.repeat([each.background for each in recipe.features], recipe.channel_widths)


def _cold_columns(recipe: BaseRecipe) -> Ints:
    flags = np.repeat([not each.background for each in recipe.features], recipe.widths)
    return np.flatnonzero(flags)


def _begin_from(rest: Rest, background: Background, rule: BackgroundRule) -> None:
    """Run the whole baseline through its own extractor, and take over what that has learnt."""
    with about(rest.name):
        for window in collections.deque(rest.windows, maxlen=1):
            if window.background:
                background.begin_from(window.background)
        if not background.is_learnt:
            raise RtbciError(
                f"The baseline needs {rule.learn_s:g} s of usable signal after its first window, "
                "on at least half of the source's channels."
            )
