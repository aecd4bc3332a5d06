"""k nearest neighbours."""

from collections.abc import Mapping
from typing import Annotated, Any

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import summing_kernel
from rtbci.models.classifiers.base import (
    Chosen,
    Classifier,
    Predict,
    Tuning,
    Weights,
    mean_recall,
    take,
    take_indices,
)

_K = Annotated[int, msgspec.Meta(ge=1)]


class NearestNeighbours(Classifier, frozen=True, kw_only=True, tag="knn"):
    """A class's probability is its share of the k nearest windows, by Euclidean distance.

    This equals one against all: every binary learner would find the same neighbours. From a list,
    k is chosen by its mean score over ``half_splits`` random halvings of the training data.
    """

    k: _K | Annotated[tuple[_K, ...], msgspec.Meta(min_length=1)] = 7
    half_splits: Annotated[int, msgspec.Meta(ge=1, le=10_000)] = 100

    def grids(self, n_features: int) -> Mapping[str, int | tuple[int, ...]]:
        return {"k": self.k}

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        from sklearn.neighbors import KNeighborsClassifier

        class KeepingRows(KNeighborsClassifier):  # type: ignore[misc]
            """scikit-learn has no public names for the training rows."""

            def fit(self, X: Floats, y: Ints) -> Any:
                self.points_, self.labels_ = X, y
                return super().fit(X, y)

        return KeepingRows(int(chosen["k"]))

    def choose(self, x: Floats, y: Ints, tuning: Tuning) -> Chosen:
        ks = np.unique(self.k)
        if len(x) < ks[0]:
            raise RtbciError(f"k = {ks[0]} needs as many windows, and there are {len(x)}.")
        halves = tuning.halves(self.half_splits) if len(ks) > 1 else []
        ks = ks[ks <= max(ks[0], min((len(train) for train, _ in halves), default=0))]
        scores, n_classes = np.zeros(len(ks)), int(y.max()) + 1
        for train, test in halves if len(ks) > 1 else []:
            # One search for the largest k serves all the smaller ones.
            finder = self.build(n_classes, {"k": ks[-1]}).fit(x[train], y[train])
            nearest = y[train][finder.kneighbors(x[test], return_distance=False)]
            votes = np.cumsum(np.eye(n_classes)[nearest], axis=1)
            scores += [mean_recall(y[test], votes[:, k - 1].argmax(axis=1)) for k in ks]
        return {"k": int(ks[scores.argmax()])}

    def export(self, estimator: Any) -> Weights:
        k = np.array([estimator.n_neighbors])
        return {"points": estimator.points_, "labels": estimator.labels_, "k": k}

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        points = take(weights, "points", None, n_features)
        labels = take_indices(weights, "labels", len(points), 0, n_classes)
        (k,) = take_indices(weights, "k", 1, 1, len(points) + 1)
        distances, votes = np.empty(k), np.zeros(k, dtype=np.int64)
        return lambda x, out: _shares(x, points, labels, distances, votes, out)


@summing_kernel
def _shares(
    x: Floats, points: Floats, labels: Ints, distances: Floats, votes: Ints, out: Floats
) -> None:
    k = len(votes)
    distances.fill(np.inf)
    for p in range(len(points)):
        distance = 0.0
        for i in range(len(x)):
            distance += (x[i] - points[p, i]) ** 2
        if distance < distances[k - 1]:
            place = k - 1
            while place > 0 and distance < distances[place - 1]:
                distances[place], votes[place] = distances[place - 1], votes[place - 1]
                place -= 1
            distances[place], votes[place] = distance, labels[p]
    out.fill(0.0 if distances[k - 1] < np.inf else np.nan)
    for vote in votes:
        out[vote] += 1
    for c in range(len(out)):
        out[c] /= k
