"""Following an armband that is worn rotated, without labels.

Each rotation predicts where the gestures' features lie. The stage keeps, for every pattern that it
has seen lately, how badly each rotation fits it, and takes the rotation that fits them all best.
One gesture at a wrong rotation can pass for another, so a pattern's weight is bounded, however
long it is held.
"""

import math

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel, summing_kernel
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights, take
from rtbci.models.classifiers.gaussians import Gaussians
from rtbci.models.classifiers.linear import LinearDiscriminant
from rtbci.models.classifiers.trained import TrainedClassifier
from rtbci.models.decoding.window import Window
from rtbci.models.ring import Ring
from rtbci.models.stages.base import Examples, ReusableStep, Setup, Stage, Step
from rtbci.models.stages.effort import resting_classes
from rtbci.models.stages.spares import count_spares

LOST = "armband lost: no rotation fits"

_USUAL = "rotation_usual"  # empty if the channels are no ring
_STEPS_PER_ELECTRODE, _UPDATE_S, _SHRINKAGE, _MOST_ROWS = 4, 0.1, 0.2, 2000

# A misfit is the log of the squared distance to the nearest class, less what is usual in training.
_COST_PER_ELECTRODE, _MOST_COST = 0.05, 0.1  # which a rotation must gain in misfit
_HALF_WEIGHT_S = 2.0  # of one pattern
_STEADY = 2  # updates in a row that agreed with the one before
_MEMORY_S = 30.0  # of gestures; rest forgets nothing
_SURPRISE = 0.3  # a window that another rotation fits by this much better speeds up forgetting
_DOUBTFUL, _LOST = 0.7, 1.0


class RotationStage(Stage, frozen=True, kw_only=True):
    """It does nothing unless the classifier is a discriminant, and training finds a ring."""

    follow_rotation: bool = False

    def fit(self, recipe: BaseRecipe, examples: Examples) -> Weights:
        ring, labels = Ring.of(recipe), examples.labels
        active = np.flatnonzero(~resting_classes(recipe)[labels])
        if not (ring and len(active) and isinstance(recipe.classifier, LinearDiscriminant)):
            return {_USUAL: np.empty(0)}
        classes = Gaussians.of_rows(examples.features, labels, recipe.classifier.shrinkage)
        if count_spares(recipe) or not ring.shows_in(classes.means.mean(axis=0)):
            return {_USUAL: np.empty(0)}
        rows = active[:: math.ceil(len(active) / _MOST_ROWS)]
        apart = (examples.features[rows] - classes.means[labels[rows]]) @ _whitener(ring, classes).T
        return {_USUAL: np.log([np.median(np.sum(apart**2, axis=1)) + 1e-9])}

    def before_classifier(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step | None:
        usual = take(weights, _USUAL, None)
        if len(usual) and (ring := Ring.of(recipe)) and (classes := Gaussians.stored_in(weights)):
            return _Follower(recipe, weights, ring, classes, hop_s)
        return None

    def warm_up(self, setup: Setup, weights: Weights, window: Window) -> None:
        row, table = np.ones(1), np.ones((1, 1))
        _measure(row, table, np.ones((1, 1, 1)), 0.0, row, row, np.zeros(1, np.int64))
        _weigh(row, 0, 1.0, 1.0, row, table, row, row)


def _whitener(ring: Ring, classes: Gaussians) -> Floats:
    """Return one for all rotations, so that a window is whitened only once."""
    covariance = ring.symmetric(classes.covariance)
    covariance = (1 - _SHRINKAGE) * covariance + _SHRINKAGE * np.diag(np.diag(covariance))
    return classes._replace(covariance=covariance).whitener()


class _Follower(ReusableStep):
    """Whole electrodes are undone by reordering the features, and the rest by other weights."""

    def __init__(
        self, recipe: BaseRecipe, weights: Weights, ring: Ring, classes: Gaussians, hop_s: float
    ) -> None:
        self._every = max(1, round(_UPDATE_S / hop_s))
        self._update_s = self._every * hop_s
        self._ring, self._rotations = ring, ring.rotations(_STEPS_PER_ELECTRODE)
        wholes = [math.floor(each + 0.5) for each in self._rotations]
        self._classifiers = {
            part: TrainedClassifier(
                recipe.classifier,
                ring.classes(classes, part).discriminant(
                    weights["scaler_mean"], weights["scaler_scale"]
                ),
                *(recipe.n_features, len(recipe.classes)),
            )
            for part in set(np.subtract(self._rotations, wholes).tolist()) - {0.0}
        }
        whitener = _whitener(ring, classes)
        means = np.array([ring.rows(classes.means, each) for each in self._rotations]) @ whitener.T
        (count, n_classes, n_features), n_patterns = means.shape, len(classes.means) * ring.size
        self._misfits, self._nearest = np.zeros(count), np.zeros(count, np.int64)
        self._measuring = whitener, means, float(weights[_USUAL][0]), np.zeros(n_features)
        self._first_patterns = [whole % ring.size * n_classes for whole in wholes]
        costs = np.minimum(_COST_PER_ELECTRODE * np.abs(self._rotations), _MOST_COST)
        self._memory = costs, np.zeros((n_patterns, count)), np.zeros(n_patterns), np.zeros(count)
        self._resting, self._undone = resting_classes(recipe).tolist(), np.zeros(n_features)
        self.restart()

    def restart(self) -> None:
        for remembered in self._memory[1:]:
            remembered.fill(0.0)
        self._gesture, self._steady, self._seen, self._fits_now = -1, 0, 0, True
        self._take(0, 0.0)

    def __call__(self, window: Window) -> None:
        if window.reason:
            return
        if self._seen % self._every == 0:
            self._update(window.features)
        self._seen += 1
        window.rotation = self._rotation
        if self._order is not None:
            window.features = window.features.take(self._order, out=self._undone, mode="clip")
        if self._classifier:
            window.classifier = self._classifier
        if self._misfit > _LOST and not self._fits_now:
            window.reason = LOST
        elif self._note:
            window.degrade(self._note)

    def _update(self, features: Floats) -> None:
        misfits, nearest = self._misfits, self._nearest
        if not _measure(features, *self._measuring, misfits, nearest):
            return
        best = int(misfits.argmin())
        gesture = nearest.item(best)
        self._steady = self._steady + 1 if gesture == self._gesture else 0
        self._gesture, resting = gesture, self._resting
        # A window that spans a change fits some wrong rotation best, and rest fits any.
        if self._steady >= _STEADY and not (
            resting[gesture] or resting[nearest.item(self._chosen)]
        ):
            surprise = max(0.0, misfits.item(self._chosen) - misfits.item(best) - _SURPRISE)
            kept = math.exp(-self._update_s * (1 / _MEMORY_S + surprise))
            pattern = self._first_patterns[best] + gesture
            self._take(*_weigh(misfits, pattern, kept, self._update_s, *self._memory))
        self._fits_now = misfits.item(self._chosen) < _DOUBTFUL

    def _take(self, chosen: int, misfit: float) -> None:
        self._chosen, self._misfit, self._rotation = chosen, misfit, self._rotations[chosen]
        whole = math.floor(self._rotation + 0.5)
        self._order = self._ring.orders[-whole % self._ring.size] if whole else None
        self._classifier = self._classifiers.get(self._rotation - whole)
        self._note = f"armband rotated by {abs(whole)}" if abs(self._rotation) > 0.5 else ""
        if misfit > _DOUBTFUL:
            self._note = "armband may be lost"


@summing_kernel
def _measure(
    features: Floats,
    whitener: Floats,
    means: Floats,
    usual: float,
    whitened: Floats,
    misfits: Floats,
    nearest: Ints,
) -> bool:
    """Fill each rotation's misfit and nearest class, and tell whether they are numbers."""
    for i in range(len(whitened)):
        total = 0.0
        for j in range(i + 1):
            total += whitener[i, j] * features[j]
        whitened[i] = total
    for r in range(len(means)):
        least = math.inf
        for k in range(means.shape[1]):
            distance = 1e-9
            for i in range(len(whitened)):
                distance += (whitened[i] - means[r, k, i]) ** 2
            if distance < least:
                least, nearest[r] = distance, k
        if least == math.inf:
            return False
        misfits[r] = math.log(least) - usual
    return True


@kernel
def _weigh(
    misfits: Floats,
    pattern: int,
    kept: float,
    step_s: float,
    costs: Floats,
    sums: Floats,
    seconds: Floats,
    totals: Floats,
) -> tuple[int, float]:
    """Add a window to its pattern, and return the best rotation with its misfit over all patterns.

    A pattern is a class at a whole rotation. ``sums`` is patterns × rotations, of misfit × time.
    """
    weight, best = 0.0, 0
    for r in range(len(totals)):
        totals[r] = costs[r]
    for p in range(len(sums)):
        added_s = step_s if p == pattern else 0.0
        seconds[p] = kept * seconds[p] + added_s
        if seconds[p] < 1e-6:  # forgotten, and kept from sinking to slow, subnormal numbers
            seconds[p] = 0.0
            sums[p] = 0.0
            continue
        weight += seconds[p] / (seconds[p] + _HALF_WEIGHT_S)
        for r in range(len(totals)):
            sums[p, r] = kept * sums[p, r] + added_s * misfits[r]
            totals[r] += sums[p, r] / (seconds[p] + _HALF_WEIGHT_S)
    for r in range(len(totals)):
        if totals[r] < totals[best]:
            best = r
    # As if half a pattern had fitted, so that one odd gesture doesn't count as being lost.
    return best, (totals[best] - costs[best]) / (weight + 0.5)
