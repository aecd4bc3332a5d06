"""Linear classifiers. Classes weigh the same whatever their size."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import summing_kernel
from rtbci.core.settings import Share
from rtbci.models.classifiers.base import Chosen, Classifier, Grid, Predict, Weights, take
from rtbci.models.classifiers.gaussians import COVARIANCE, MEANS
from rtbci.models.classifiers.softmax import with_softmax

_MOST_FOR_COVARIANCE = 1024  # features


class _Linear(Classifier, frozen=True, kw_only=True):
    def export(self, estimator: Any) -> Weights:
        coefficients, intercepts = estimator.coef_, estimator.intercept_
        if len(intercepts) == 1:  # two classes: the first one's score is 0
            coefficients = np.pad(coefficients, ((1, 0), (0, 0)))
            intercepts = np.pad(intercepts, (1, 0))
        return {"coefficients": coefficients, "intercepts": intercepts}

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        return with_softmax(prepare_scores(weights, n_features, n_classes))


class Logistic(_Linear, frozen=True, kw_only=True, tag="logistic"):
    """Multinomial logistic regression, with an L2 penalty of 1 / ``c``.

    ``relevance`` is how far each feature's penalty follows its own power to tell the classes apart.
    """

    c: Grid = 1.0
    relevance: Share = 0.0

    def grids(self, n_features: int) -> Mapping[str, Grid]:
        return {"c": self.c}

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        from sklearn.linear_model import LogisticRegression

        estimator = LogisticRegression(class_weight="balanced", max_iter=5000)
        if "alpha" in estimator.get_params():  # which replaces C from scikit-learn 1.10 on
            estimator.set_params(alpha=1 / chosen["c"])
        else:
            estimator.set_params(C=chosen["c"])
        if not self.relevance:
            return estimator
        from rtbci.models.classifiers.relevance_estimator import RelevanceWeighted

        return RelevanceWeighted(estimator, self.relevance)


class LinearDiscriminant(_Linear, frozen=True, kw_only=True, tag="lda"):
    """Fisher's discriminant. ``shrinkage`` pulls the covariance towards a multiple of I."""

    shrinkage: Share = 1e-6

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        priors = np.full(n_classes, 1 / n_classes)
        return LinearDiscriminantAnalysis("lsqr", self.shrinkage, priors)

    def export(self, estimator: Any) -> Weights:
        """Also keep what adapting needs, unless that would make the file large."""
        weights = super().export(estimator)
        if estimator.n_features_in_ > _MOST_FOR_COVARIANCE:
            return weights
        return {**weights, MEANS: estimator.means_, COVARIANCE: estimator.covariance_}

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        if MEANS in weights:
            take(weights, MEANS, n_classes, n_features)
            take(weights, COVARIANCE, n_features, n_features)
        return super().prepare(weights, n_features, n_classes)


def prepare_scores(weights: Weights, n_features: int, n_scores: int) -> Predict:
    """Return a step that fills linear functions of the features."""
    coefficients = take(weights, "coefficients", n_scores, n_features)
    intercepts = take(weights, "intercepts", n_scores)
    return lambda x, out: fill_scores(x, coefficients, intercepts, out)


@summing_kernel
def fill_scores(x: Floats, coefficients: Floats, intercepts: Floats, out: Floats) -> None:
    for k in range(len(out)):
        score = intercepts[k]
        for i in range(len(x)):
            score += coefficients[k, i] * x[i]
        out[k] = score
