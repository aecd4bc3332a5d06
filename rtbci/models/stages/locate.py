"""A score for each channel, which says where a class shows most.

One logistic regression is fitted to single channels' features, with the same weights for all. A
classifier's own weights would instead tell where the training patients had their seizures.
"""

import itertools
import math
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.jit import summing_kernel
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights, take
from rtbci.models.classifiers.linear import Logistic
from rtbci.models.decoding.pooling import channel_table
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import Examples, Setup, Stage, Step

_MOST_ROWS = 50_000
_PENALTY = {"c": 0.01}


def _fit_channels(rows: Floats, shows_class: Flags, rises: Flags) -> Weights:
    """Fit to channels × values from many windows; each row has its window's class.

    If any value is flagged in ``rises``, only those count, and none counts against a channel.
    Free weights compare the bands with each other, and can rank a hardly involved channel first.
    """
    keep = np.flatnonzero(np.isfinite(rows).all(axis=1))
    keep = keep[:: math.ceil(len(keep) / _MOST_ROWS)]
    rows = rows[keep].astype(np.float64)
    mean, scale = rows.mean(axis=0), rows.std(axis=0)
    scale[scale == 0] = 1
    used = rises.copy() if rises.any() else ~rises
    while True:
        scaled = (rows - mean) / scale * used
        estimator = Logistic().build(2, _PENALTY).fit(scaled, shows_class[keep])
        coefficients = estimator.coef_[0] / scale
        if not (rises.any() and (coefficients < 0).any()):
            break
        used &= coefficients > 0
    intercept = estimator.intercept_ - coefficients @ mean
    return {"locator_coefficients": coefficients, "locator_intercept": intercept}


class LocateStage(Stage, frozen=True, kw_only=True):
    # All of a long event's windows would fill a disk, and teach no more.
    kept_per_event: ClassVar[int | None] = 256

    locate: str = ""

    def check(self, recipe: BaseRecipe) -> None:
        if self.locate:
            recipe.require_per_channel_features()
            recipe.require_class("locate", self.locate)

    def report(self, setup: Setup, weights: Weights) -> Step:
        coefficients, intercept = _taken(setup.recipe, weights)
        table, channels = _table(setup), setup.channels
        log_odds, order = np.empty((2, len(table))), np.empty(len(table), np.int64)
        scores = log_odds[1]

        def step(window: Window) -> None:
            if window.winner is None:
                return
            values = window.feature_set.values
            count = _rank(values, table, window.fit, coefficients, intercept, log_odds, order)
            names = map(channels.__getitem__, order.tolist()[:count])
            window.fields["channel_scores"] = dict(zip(names, scores.tolist(), strict=False))

        return step

    def keeper(self, setup: Setup) -> Callable[[Window], Floats]:
        table = _table(setup)
        return lambda window: window.feature_set.values[table[window.fit]]

    def fit(self, recipe: BaseRecipe, examples: Examples) -> Weights:
        shows_class = examples.kept_labels == recipe.classes.index(self.locate)
        rises = np.repeat([each.background for each in recipe.features], recipe.channel_widths)
        weights = _fit_channels(examples.kept, shows_class, rises)
        _weigh_size_as_rise(recipe, weights["locator_coefficients"])
        return weights

    def check_weights(self, recipe: BaseRecipe, weights: Weights) -> None:
        _taken(recipe, weights)


def _weigh_size_as_rise(recipe: BaseRecipe, coefficients: Floats) -> None:
    """Give a value's contrast between the channels the weight of its rise above the background.

    A quiet channel far from the focus can rise as many times as the focus does. The fit can't learn
    that, since the contrasts of each window add up to nothing.
    """
    parts = np.split(coefficients, np.cumsum(recipe.channel_widths)[:-1])
    for (risen, rise), (compared, contrast) in itertools.permutations(
        zip(recipe.features, parts, strict=True), 2
    ):
        is_same = type(risen) is type(compared) and len(rise) == len(contrast)
        if is_same and risen.background and compared.contrast and not compared.background:
            contrast[:] = rise


def _table(setup: Setup) -> Ints:
    return channel_table(setup.recipe.channel_widths, setup.layout.n_channels)


def _taken(recipe: BaseRecipe, weights: Weights) -> tuple[Floats, float]:
    coefficients = take(weights, "locator_coefficients", sum(recipe.channel_widths))
    return coefficients, float(take(weights, "locator_intercept", 1)[0])


@summing_kernel
def _rank(
    values: Floats,
    table: Ints,
    fit: Flags,
    coefficients: Floats,
    intercept: float,
    log_odds: Floats,
    order: Ints,
) -> int:
    """Fill two rows of log odds: by channel, and the strongest first. Count those that have any."""
    plain, count = log_odds[0], 0
    for c in range(len(table)):
        total = intercept
        for f in range(len(coefficients)):
            total += coefficients[f] * values[np.uint64(table[c, f])]
        has_score = fit[c] and math.isfinite(total)
        plain[c], count = total if has_score else -np.inf, count + has_score
    for c in range(len(plain)):
        place = 0
        for other in range(len(plain)):
            place += (plain[other] > plain[c]) | ((plain[other] == plain[c]) & (other < c))
        log_odds[1, place], order[place] = plain[c], c
    return count
