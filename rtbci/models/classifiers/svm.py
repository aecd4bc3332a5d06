"""Support vector machines with a Gaussian kernel, one against all."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.jit import summing_kernel
from rtbci.models.classifiers.base import Classifier, Folds, Grid, Predict, Weights, take
from rtbci.models.classifiers.ecoc import count_learners, one_against_all
from rtbci.models.classifiers.tuning import search_grid


class SupportVectorMachine(Classifier, frozen=True, kw_only=True, tag="svm"):
    """The kernel is exp(−|x − y|² / 2σ²), and classes weigh the same whatever their size.

    Platt's sigmoid, fitted to held-out margins, turns each margin into a probability.
    """

    sigma: Grid = (1.0, 2.0, 4.0, 8.0)
    c: Grid = (1.0, 4.0, 16.0)

    def fit(self, x: Floats, y: Ints, folds: Callable[[], Folds]) -> tuple[Any, dict[str, float]]:
        from sklearn import config_context
        from sklearn.calibration import CalibratedClassifierCV
        from sklearn.multiclass import OneVsRestClassifier
        from sklearn.svm import SVC
        from sklearn.utils.class_weight import compute_sample_weight

        def learner(sigma: float, c: float) -> Any:
            return SVC(C=c, gamma=1 / (2 * sigma**2), class_weight="balanced")

        chosen = search_grid(
            lambda **each: OneVsRestClassifier(learner(**each)),
            *(x, y, folds),
            sigma=self.sigma,
            c=self.c,
        )
        # The sample weights are for the sigmoid alone: the SVM already balances its two sides.
        with config_context(enable_metadata_routing=True):
            svm = learner(**chosen).set_fit_request(sample_weight=False)
            calibrated = CalibratedClassifierCV(svm, cv=folds(), ensemble=False)
            estimator = OneVsRestClassifier(calibrated.set_fit_request(sample_weight=True))
            estimator.fit(x, y, sample_weight=compute_sample_weight("balanced", y))
        return estimator, chosen

    def export(self, estimator: Any) -> Weights:
        calibrated = [learner.calibrated_classifiers_[0] for learner in estimator.estimators_]
        svms = [each.estimator for each in calibrated]
        sigmoids = [each.calibrators[0] for each in calibrated]
        # Learners share most support vectors, so each kernel value is computed once for all.
        rows = np.unique(np.concatenate([svm.support_ for svm in svms]))
        vectors = np.empty((len(rows), estimator.n_features_in_))
        duals = np.zeros((len(rows), len(svms)))
        for k, svm in enumerate(svms):
            places = np.searchsorted(rows, svm.support_)
            vectors[places], duals[places, k] = svm.support_vectors_, svm.dual_coef_[0]
        return {
            "support_vectors": vectors,
            "dual_coefficients": duals,
            "intercepts": np.array([svm.intercept_[0] for svm in svms]),
            "gamma": np.array([svms[0].gamma]),
            "sigmoids": np.array([[sigmoid.a_, sigmoid.b_] for sigmoid in sigmoids]),
        }

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        n_learners = count_learners(n_classes)
        vectors = take(weights, "support_vectors", None, n_features)
        duals = take(weights, "dual_coefficients", len(vectors), n_learners)
        intercepts = take(weights, "intercepts", n_learners)
        gamma = float(take(weights, "gamma", 1)[0])
        sigmoids = take(weights, "sigmoids", n_learners, 2)
        return one_against_all(
            lambda x, out: _log_odds(x, vectors, duals, intercepts, gamma, sigmoids, out), n_classes
        )


@summing_kernel
def _log_odds(
    x: Floats,
    vectors: Floats,
    duals: Floats,
    intercepts: Floats,
    gamma: float,
    sigmoids: Floats,
    out: Floats,
) -> None:
    out.fill(0.0)
    for v in range(len(vectors)):
        distance = 0.0
        for i in range(len(x)):
            distance += (x[i] - vectors[v, i]) ** 2
        similarity = np.exp(-gamma * distance)
        for k in range(len(out)):
            out[k] += duals[v, k] * similarity
    for k in range(len(out)):
        out[k] = -(sigmoids[k, 0] * (out[k] + intercepts[k]) + sigmoids[k, 1])
