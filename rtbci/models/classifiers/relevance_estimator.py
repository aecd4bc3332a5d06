"""A linear classifier whose penalty is lighter on the features that tell the classes apart.

It is the adaptive ridge: scaling a feature up before the fit is the same as penalising it less.
"""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone

from rtbci.core.arrays import Floats, Ints


class RelevanceWeighted(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Each feature's penalty is divided by 1 − ``share`` + ``share`` × its relevance.

    That is the share of its variance that lies between the classes, over the mean of all features'.
    """

    def __init__(self, estimator: Any, share: float) -> None:
        self.estimator, self.share = estimator, share

    def fit(self, x: Floats, y: Ints, **options: Any) -> Self:
        self.classes_, members, counts = np.unique(y, return_inverse=True, return_counts=True)
        centred = x - x.mean(axis=0)
        means = np.array([centred[members == k].mean(axis=0) for k in range(len(counts))])
        explained = counts @ means**2 / np.maximum(np.sum(centred**2, axis=0), 1e-300) + 1e-12
        scales = np.sqrt(1 - self.share + self.share * explained / explained.mean())
        self.fitted_ = clone(self.estimator).fit(x * scales, y, **options)
        self.fitted_.coef_ = self.fitted_.coef_ * scales
        self.coef_, self.intercept_ = self.fitted_.coef_, self.fitted_.intercept_
        return self

    def predict(self, x: Floats) -> Any:
        return self.fitted_.predict(x)

    def predict_proba(self, x: Floats) -> Any:
        return self.fitted_.predict_proba(x)
