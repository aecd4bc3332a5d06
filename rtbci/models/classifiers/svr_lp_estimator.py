"""The two-stage classifier of Kınacı, Bal and Kınacı (2024), as a scikit-learn estimator."""

import itertools
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.svm import SVR
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from rtbci.core.arrays import Floats


class SvrLpClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Regresses the class number, then cuts the score once for each pair of classes.

    An RBF support vector regression on the numbers 1, 2, ... of the sorted classes gives each row
    a score. Each pair's cut minimises the summed distance of the scores on its wrong side, and the
    pairs vote. So the classes' order matters: neighbours should be alike.

    Args:
        C, gamma, epsilon: As for `sklearn.svm.SVR`.

    Attributes:
        regressor_: The fitted regression.
        mean_scores_: Each class's mean score, which says on what side of a cut it belongs.
        cuts_: Classes × classes.
    """

    def __init__(
        self,
        C: float = 1.0,  # noqa: N803 (scikit-learn's names, here and below)
        gamma: float | str = "scale",
        epsilon: float = 0.1,
    ) -> None:
        self.C, self.gamma, self.epsilon = C, gamma, epsilon

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to rows × features."""
        rows, labels = validate_data(self, X, y)
        check_classification_targets(labels)
        self.classes_, numbers = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("Fitting needs two or more classes, and there is only one class.")
        self.regressor_ = SVR(C=self.C, gamma=self.gamma, epsilon=self.epsilon)
        scores = self.regressor_.fit(rows, numbers + 1).predict(rows)
        self.mean_scores_ = np.bincount(numbers, scores) / np.bincount(numbers)
        self.cuts_ = np.zeros((len(self.classes_),) * 2)
        for low, high in self._pairs():
            cut = best_cut(scores[numbers == low], scores[numbers == high])
            self.cuts_[low, high] = self.cuts_[high, low] = cut
        return self

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return each class's share of the votes. These are not calibrated probabilities."""
        check_is_fitted(self)
        scores = self.regressor_.predict(validate_data(self, X, reset=False))
        votes = np.zeros((len(scores), len(self.classes_)))
        for low, high in self._pairs():
            above = scores > self.cuts_[low, high]
            votes[:, high] += above
            votes[:, low] += ~above
        return np.asarray(votes / votes.sum(axis=1, keepdims=True))

    def predict(self, X: ArrayLike) -> Any:
        """Return the class with the most votes; on a tie, the first."""
        votes = self.predict_proba(X)
        return self.classes_[votes.argmax(axis=1)]

    def _pairs(self) -> Iterator[tuple[int, int]]:
        """Yield each pair of classes, the one with the lower mean score first."""
        return itertools.combinations(np.argsort(self.mean_scores_, kind="stable").tolist(), 2)


def best_cut(low: Floats, high: Floats) -> float:
    """Solve the linear programme min over c of Σ max(low − c, 0) + Σ max(c − high, 0).

    The objective's slope is the number of all scores below c, less the number of low ones. So the
    optimal cuts are those with exactly that many scores below them, and this is their middle.
    """
    ordered = np.sort(np.concatenate([low, high]))
    return float(ordered[len(low) - 1] + ordered[len(low)]) / 2
