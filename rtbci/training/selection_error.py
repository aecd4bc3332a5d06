"""The cross-validated error of a subset of features, as one less the balanced accuracy."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.jit import allocating_kernel
from rtbci.models.classifiers.base import Classifier, Folds, mean_recall
from rtbci.models.selection.base import Error

_K = 5
_MOST_ROWS = 400  # the cost grows with their square
_Singles = NDArray[np.float32]


def rows_per_class(labels: Ints) -> int:
    """Return how many rows of each class to judge by."""
    return max(_MOST_ROWS // max(1, len(np.unique(labels))), 10)


def standardised_blocks(features: Floats, widths: Sequence[int]) -> tuple[list[Floats], Flags]:
    """Split rows × values by feature, and tell which rows are fit. Unfit rows become 0."""
    fit = np.asarray(np.isfinite(features).all(axis=1))
    scaled = np.zeros_like(features)
    if fit.any():
        spread = features[fit].std(axis=0)
        scaled[fit] = (features[fit] - features[fit].mean(axis=0)) / np.where(spread, spread, 1)
    return np.split(scaled, np.cumsum(widths)[:-1], axis=1), fit


def neighbours_error(blocks: Sequence[Floats], fit: Flags, labels: Ints, folds: Folds) -> Error:
    """Judge by 5-NN. Squared distances add up over features, so each feature's is found once."""
    from scipy.spatial.distance import cdist

    distances = np.array([cdist(block, block, "sqeuclidean") for block in blocks], np.float32)
    barred = np.full((len(labels), len(labels)), np.inf, dtype=np.float32)
    for train, test in folds:
        barred[np.ix_(test[fit[test]], train[fit[train]])] = 0
    return lambda used: 1 - mean_recall(labels, _predict(distances, used, barred, labels))


def classifier_error(
    classifier: Classifier, blocks: Sequence[Floats], fit: Flags, labels: Ints, folds: Folds
) -> Error:
    """Judge by a classifier, at the middle of its grid."""

    def error(used: Flags) -> float:
        x = np.hstack(list(itertools.compress(blocks, used)))
        candidates, n_classes = classifier.candidates(x.shape[1]), int(labels.max()) + 1
        predicted = np.full(len(labels), -1)
        for train, test in ((train[fit[train]], test[fit[test]]) for train, test in folds):
            if len(test) and len(set(labels[train])) == n_classes:
                estimator = classifier.build(n_classes, candidates[len(candidates) // 2])
                predicted[test] = estimator.fit(x[train], labels[train]).predict(x[test])
        return 1 - mean_recall(labels, predicted)

    return error


@allocating_kernel
def _predict(distances: _Singles, used: Flags, barred: _Singles, labels: Ints) -> Ints:
    """Return each row's class by its nearest rows that aren't barred, or −1 if it has none."""
    n = len(labels)
    predicted, votes = np.full(n, -1), np.empty(labels.max() + 1, dtype=np.int64)
    nearest, classes = np.empty(_K, dtype=np.float32), np.empty(_K, dtype=np.int64)
    for i in range(n):
        total = barred[i].copy()
        for feature in np.flatnonzero(used):
            row = distances[feature, i]
            for j in range(n):
                total[j] += row[j]
        nearest.fill(np.inf)
        for j in range(n):
            place = _K
            while place > 0 and total[j] < nearest[place - 1]:
                place -= 1
                if place + 1 < _K:
                    nearest[place + 1], classes[place + 1] = nearest[place], classes[place]
                nearest[place], classes[place] = total[j], labels[j]
        votes.fill(0)
        for place in range(_K):
            if nearest[place] < np.inf:
                votes[classes[place]] += 1
        if votes.any():
            predicted[i] = votes.argmax()
    return predicted
