"""Adapting a linear discriminant, and finding how far an armband has been rotated since."""

from collections.abc import Callable

import numpy as np

from rtbci.core.arrays import Flags, Floats
from rtbci.models.adaptation.examples import Rows
from rtbci.models.classifiers.base import Weights
from rtbci.models.classifiers.gaussians import Gaussians
from rtbci.models.ring import Ring
from rtbci.models.stages.temperature import Temperature, best_temperature

# What the old means and covariance weigh, in independent windows of each class and of all classes.
_OLD_MEAN_WINDOWS, _OLD_COVARIANCE_WINDOWS = 5.0, 20.0
# A long hold is still only one posture, so the new signal never decides alone.
_MOST_NEW_SHARE = 0.8
# The directions in which the means have moved are ones in which they will move again.
_DRIFT_SHARE = 0.2
_SHRINKAGE = 0.1

# For a discriminant that holds only its coefficients.
_LONE_SHRINKAGE, _OLD_SCALES = 0.3, (0.2, 0.5, 1.0, 2.0)
_OVERCONFIDENCE = 10.0

_STEPS_PER_ELECTRODE = 4
_CLEARLY_BETTER = 0.9  # of the misfit without rotation

# Two halves of one hold are more alike than two holds, so they would choose too low a temperature.
_LOWEST_TEMPERATURE = 3.0


def find_rotation(ring: Ring, weights: Weights, rows: Rows) -> float:
    """Return the rotation, in electrodes, under which the old classes lie nearest to the new."""
    if old := Gaussians.stored_in(weights):
        new = Gaussians.of_rows(rows.features, rows.labels, _SHRINKAGE).means
        whitener = old._replace(covariance=ring.symmetric(old.covariance)).whitener()
        means = old.means[np.unique(rows.labels)]
        misfits = {
            each: float(np.sum(((new - ring.rows(means, each)) @ whitener.T) ** 2))
            for each in ring.rotations(_STEPS_PER_ELECTRODE)
        }
    else:
        misfits = {
            each: _best_scale(_scores(_rotated(ring, weights, each), rows.features), rows)[0]
            for each in ring.rotations(1)
        }
    best = min(misfits, key=misfits.__getitem__)
    return best if abs(best) < 0.5 or misfits[best] < _CLEARLY_BETTER * misfits[0] else 0.0


def adapt_discriminant(
    weights: Weights, rows: Rows, ring: Ring | None, rotation: float
) -> tuple[Weights, Temperature]:
    """Return the classifier's new weights, and a temperature from decisions held out of them."""
    old = Gaussians.stored_in(weights)
    if ring and old:
        old = ring.classes(old, rotation)
    elif ring:
        weights = _rotated(ring, weights, rotation)

    def fit(some: Rows) -> Weights:
        if old is None:
            return _added(weights, some)
        return _blended(old, some).discriminant(weights["scaler_mean"], weights["scaler_scale"])

    return fit(rows), _temperature(fit, rows)


def _blended(old: Gaussians, rows: Rows) -> Gaussians:
    """A class without new windows moves only as far as all the others have moved together."""
    new, present = Gaussians.of_rows(rows.features, rows.labels, _SHRINKAGE), np.unique(rows.labels)
    counts = np.array([rows.where(rows.labels == k).n_independent for k in present])
    shares = np.minimum(counts / (counts + _OLD_MEAN_WINDOWS), _MOST_NEW_SHARE)[:, np.newaxis]
    moves = new.means - old.means[present]
    common = moves.sum(axis=0) / len(old.means) * min(1.0, counts.mean() / _OLD_MEAN_WINDOWS)
    means = old.means + common
    means[present] += shares * (moves - common)
    share = min(counts.sum() / (counts.sum() + _OLD_COVARIANCE_WINDOWS), _MOST_NEW_SHARE)
    share *= len(present) / len(means)
    drift = _DRIFT_SHARE * moves.T @ moves / len(means)
    return Gaussians(means, (1 - share) * old.covariance + share * new.covariance + drift)


def _added(weights: Weights, rows: Rows) -> Weights:
    """Add a new discriminant to the old one, which counts as far as it fits the new windows."""
    new = Gaussians.of_rows(rows.features, rows.labels, _LONE_SHRINKAGE)
    added = new.discriminant(weights["scaler_mean"], weights["scaler_scale"])
    scale = _best_scale(_scores(weights, rows.features), rows)[1]
    share = min(1.0, rows.n_independent / _OLD_COVARIANCE_WINDOWS) ** 2
    names = "coefficients", "intercepts"
    summed = {name: (scale * weights[name] + share * added[name]) / 2 for name in names}
    return {name: weights[name] for name in ("scaler_mean", "scaler_scale")} | summed


def _best_scale(scores: Floats, rows: Rows) -> tuple[float, float]:
    """Return the least log loss that the scores reach, and their factor for that."""

    def loss(scale: float) -> float:
        right = _softmax(scale / _OVERCONFIDENCE * scores)[np.arange(len(scores)), rows.labels]
        return -float(np.mean(np.log(right + 1e-300)))

    return min((loss(scale), scale) for scale in _OLD_SCALES)


def _rotated(ring: Ring, weights: Weights, rotation: float) -> Weights:
    names = "scaler_mean", "scaler_scale", "coefficients"
    return {**weights, **{name: ring.rows(weights[name], rotation) for name in names}}


def _temperature(fit: Callable[[Rows], Weights], rows: Rows) -> Temperature:
    first = _first_halves(rows)
    if any(len(np.unique(rows.labels[h])) < len(np.unique(rows.labels)) for h in (first, ~first)):
        return Temperature(_OVERCONFIDENCE, 1 / (rows.n_independent + 2))
    scores = [_scores(fit(rows.where(~half)), rows.features[half]) for half in (first, ~first)]
    labels = np.concatenate([rows.labels[first], rows.labels[~first]])
    n_trials = round(rows.n_independent / 2)
    return best_temperature(_softmax(np.vstack(scores)), labels, n_trials, _LOWEST_TEMPERATURE)


def _first_halves(rows: Rows) -> Flags:
    """Divide each class's trials in two, or else the time of its only trial."""
    first = np.zeros(len(rows.labels), np.bool_)
    for label in np.unique(rows.labels):
        places = np.flatnonzero(rows.labels == label)
        trials = np.unique(rows.trials[places])
        if len(trials) > 1:
            first[places] = np.isin(rows.trials[places], trials[::2])
        else:
            first[places[: len(places) // 2]] = True
    return first


def _scores(weights: Weights, features: Floats) -> Floats:
    scaled = (features - weights["scaler_mean"]) / weights["scaler_scale"]
    return scaled @ weights["coefficients"].T + weights["intercepts"]


def _softmax(scores: Floats) -> Floats:
    raised = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(raised / raised.sum(axis=1, keepdims=True))
