"""Holding the last gesture through a change, so that no third one shows on the way.

A window that spans a change can resemble any weak gesture, and letting go of one briefly works the
opposite muscles. So a new class must gather evidence, the faster the clearer it is, until that
reaches 1. The constants were fitted to the design people of docs/gestures.md.
"""

import math
from collections import deque

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import summing_kernel
from rtbci.core.settings import Seconds
from rtbci.features.amplitude import Mav
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.classifiers.gaussians import MEANS, Gaussians
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import Setup, Stage, Step
from rtbci.models.stages.effort import resting_classes
from rtbci.models.stages.spares import count_spares

_PLAIN_WAIT_S = 0.075

# Evidence a second: for rest, by its lead; for a gesture, by a power of its clarity, and more so
# from rest; and for one gesture after another, however unclear.
_FOR_REST, _FOR_CLARITY, _CLARITY_POWER, _FROM_REST, _FOR_ANY = 5.6, 0.63, 1.8, 5.3, 3.5
# A falling signal speaks for rest and against a gesture, by these powers of its ratio.
_SHORT_S, _LONG_S = 0.05, 0.25
_LONG_FOR_REST, _SHORT_AGAINST, _LONG_AGAINST = 6, 24, 3
# For some time after a change, factors for going back, and for another gesture after rest.
_RECENT_S, _BACK, _REBOUND = 0.75, 12.0, 0.03
_MOST_LEVELS = 1000


class HoldStage(Stage, frozen=True, kw_only=True):
    """Without a discriminant's class means and a `Mav`, a new class just waits for a moment.

    Attributes:
        hold_s: The longest that it holds a class which no longer wins.
    """

    hold_s: Seconds = 0.0

    def after_smoothing(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step:
        return _Hold(_Evidence.of(recipe, weights, hop_s), hop_s, self.hold_s).step

    def warm_up(self, setup: Setup, weights: Weights, window: Window) -> None:
        ones = np.ones(1)
        _mean_square(ones, ones, ones)
        _total(ones, 0, 1)


class _Hold:
    """While it holds a class, it repeats the probabilities with which that last won."""

    def __init__(self, evidence: "_Evidence | None", hop_s: float, most_s: float) -> None:
        self._evidence, self._hop_s, self._most_s = evidence, hop_s, most_s
        self._shown: list[float] | None = None
        self._held = self._before = self._candidate = -1
        self._gathered = self._away_s = self._since_s = 0.0

    def step(self, window: Window) -> None:
        if not (values := window.probabilities):
            self._shown = None
            return
        winner, evidence = values.index(max(values)), self._evidence
        if evidence:
            evidence.note_level(window)
        self._since_s += self._hop_s
        if self._shown is None:
            self._held, self._since_s = winner, math.inf
        elif winner != self._held:
            if winner != self._candidate:
                self._candidate, self._gathered = winner, 0.0
            per_s = 1 / _PLAIN_WAIT_S
            if evidence:
                before = self._before if self._since_s < _RECENT_S else None
                per_s = evidence.per_second(window.features, values, self._held, before)
            self._gathered += self._hop_s * per_s
            self._away_s += self._hop_s
            if max(self._gathered, self._away_s / self._most_s) < 0.999:
                window.probabilities = self._shown
                return
            self._before, self._held, self._since_s = self._held, winner, 0.0
        self._shown, self._candidate, self._away_s = values, -1, 0.0


class _Evidence:
    """How much a window says for its winning class, when another one is held."""

    def __init__(
        self, recipe: BaseRecipe, weights: Weights, classes: Gaussians, sizes: range, hop_s: float
    ) -> None:
        self._resting, self._sizes = resting_classes(recipe).tolist(), (sizes.start, sizes.stop)
        self._means, variances = np.ascontiguousarray(classes.means), np.diag(classes.covariance)
        self._precisions = np.divide(1, variances, np.zeros(len(variances)), where=variances > 0)
        self._separation = _separation(weights)
        self._short, self._long = (
            min(max(1, round(seconds / hop_s)), _MOST_LEVELS) for seconds in (_SHORT_S, _LONG_S)
        )
        self._levels = deque[float](maxlen=1 + self._long)

    @classmethod
    def of(cls, recipe: BaseRecipe, weights: Weights, hop_s: float) -> "_Evidence | None":
        classes, first = Gaussians.stored_in(weights), 0
        if classes is None or recipe.smooth_s or count_spares(recipe):
            return None
        for feature, width in zip(recipe.features, recipe.widths, strict=True):
            if isinstance(feature, Mav) and not (
                feature.log or feature.contrast or feature.baseline
            ):
                return cls(recipe, weights, classes, range(first, first + width), hop_s)
            first += width
        return None

    def note_level(self, window: Window) -> None:
        self._levels.append(_total(window.features, *self._sizes))

    def per_second(
        self, features: Floats, values: list[float], held: int, before: int | None
    ) -> float:
        """``before`` is the class before the held one, if that change was recent."""
        winner, resting = values.index(max(values)), self._resting
        lead = _lead(values[winner], values[held])
        if resting[winner]:
            return _FOR_REST * lead / self._fall(self._long) ** _LONG_FOR_REST
        rivals = (p for k, p in enumerate(values) if k not in (winner, held) and not resting[k])
        leads = lead * _lead(values[winner], max(rivals, default=values[held]))
        distance = _mean_square(features, self._means[winner], self._precisions) + 1e-6
        rate: float = _FOR_CLARITY * (leads / (2 * self._separation * distance)) ** _CLARITY_POWER
        rate = rate * _FROM_REST if resting[held] else rate + _FOR_ANY
        rate *= self._fall(self._short) ** _SHORT_AGAINST * self._fall(self._long) ** _LONG_AGAINST
        if winner == before:
            return rate * _BACK
        return rate * _REBOUND if resting[held] and before is not None else rate

    def _fall(self, hops: int) -> float:
        """Return the signal's size as a share of what it was, or 1 if it has not fallen."""
        now, earlier = self._levels[-1], self._levels[max(0, len(self._levels) - 1 - hops)]
        return max(now / earlier, 1e-3) if 0 <= now < earlier else 1.0


def _lead(winner: float, rival: float) -> float:
    return 1 + math.log(winner / max(rival, 1e-300))


def _separation(weights: Weights) -> float:
    """Return the usual squared Mahalanobis distance from a class to its nearest one.

    Leads grow with it, so dividing by it lets one rule serve good and poor models.
    """
    scores = weights[MEANS] @ weights["coefficients"].T
    own = np.diag(scores)
    apart = own + own[:, np.newaxis] - scores - scores.T + np.diag(np.full(len(own), np.inf))
    return float(np.exp(np.log(apart.min(axis=1).clip(1e-6)).mean()))


@summing_kernel
def _total(values: Floats, start: int, stop: int) -> float:
    total = 0.0
    for i in range(start, stop):
        total += values[i]
    return total


@summing_kernel
def _mean_square(features: Floats, mean: Floats, precisions: Floats) -> float:
    total = 0.0
    for i in range(len(mean)):
        total += precisions[i] * (features[i] - mean[i]) ** 2
    return total / len(mean)
