"""Logistic regression."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.jit import summing_kernel
from rtbci.models.classifiers.base import Classifier, Folds, Grid, Predict, Weights, take
from rtbci.models.classifiers.tuning import search_grid


class Logistic(Classifier, frozen=True, kw_only=True, tag="logistic"):
    """Multinomial, with an L2 penalty of 1 / ``c``. Classes weigh the same whatever their size."""

    c: Grid = 1.0

    def fit(self, x: Floats, y: Ints, folds: Callable[[], Folds]) -> tuple[Any, dict[str, float]]:
        from sklearn.linear_model import LogisticRegression

        def build(c: float) -> Any:
            return LogisticRegression(C=c, class_weight="balanced", max_iter=2000)

        chosen = search_grid(build, x, y, folds, c=self.c)
        return build(**chosen).fit(x, y), chosen

    def export(self, estimator: Any) -> Weights:
        coefficients, intercepts = estimator.coef_, estimator.intercept_
        if len(intercepts) == 1:  # two classes: the first one's score is 0
            coefficients = np.pad(coefficients, ((1, 0), (0, 0)))
            intercepts = np.pad(intercepts, (1, 0))
        return {"coefficients": coefficients, "intercepts": intercepts}

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        coefficients = take(weights, "coefficients", n_classes, n_features)
        intercepts = take(weights, "intercepts", n_classes)
        return lambda x, out: _softmax(x, coefficients, intercepts, out)


@summing_kernel
def _softmax(x: Floats, coefficients: Floats, intercepts: Floats, out: Floats) -> None:
    largest = -np.inf
    for k in range(len(out)):
        score = intercepts[k]
        for i in range(len(x)):
            score += coefficients[k, i] * x[i]
        out[k] = score
        largest = max(largest, score)
    total = 0.0
    for k in range(len(out)):
        out[k] = np.exp(out[k] - largest)
        total += out[k]
    for k in range(len(out)):
        out[k] /= total
