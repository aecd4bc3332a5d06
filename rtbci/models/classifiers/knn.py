"""k nearest neighbours."""

from collections.abc import Callable
from typing import Annotated, Any

import msgspec
import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.errors import RtbciError
from rtbci.jit import summing_kernel
from rtbci.models.classifiers.base import Classifier, Folds, Predict, Weights, take


class NearestNeighbours(Classifier, frozen=True, kw_only=True, tag="knn"):
    """A class's probability is its share of the k nearest windows, by Euclidean distance.

    This equals one against all: every binary learner would find the same neighbours.
    """

    k: Annotated[int, msgspec.Meta(ge=1)] = 7

    def fit(self, x: Floats, y: Ints, folds: Callable[[], Folds]) -> tuple[Any, dict[str, float]]:
        from sklearn.neighbors import KNeighborsClassifier

        if len(x) < self.k:
            raise RtbciError(f"k = {self.k} needs as many windows, and there are {len(x)}.")
        return KNeighborsClassifier(self.k).fit(x, y), {}

    def export(self, estimator: Any) -> Weights:
        # scikit-learn has no public names for the training rows.
        return {"points": estimator._fit_X, "labels": estimator._y}

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        points = take(weights, "points", None, n_features)
        stored = take(weights, "labels", len(points))
        if len(points) < self.k or not np.isin(stored, np.arange(n_classes)).all():
            raise RtbciError("The neighbours don't fit the recipe's k and classes.")
        labels = stored.astype(np.int64)
        distances, votes = np.empty(self.k), np.zeros(self.k, dtype=np.int64)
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
    out /= k
