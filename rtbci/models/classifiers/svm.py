"""Support vector machines with a linear or a Gaussian kernel, one against all."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel
from rtbci.models.classifiers.base import Chosen, Classifier, Grid, Predict, Tuning, Weights, take
from rtbci.models.classifiers.ecoc import count_learners, one_against_all
from rtbci.models.classifiers.gaussian_kernel import (
    Width,
    export_machines,
    prepare_machines,
    width_grid,
)
from rtbci.models.classifiers.linear import prepare_scores


class _Machines(Classifier, frozen=True, kw_only=True):
    """Classes weigh the same whatever their size.

    Platt's sigmoid, fitted to held-out margins, turns each margin into a probability.
    """

    def _kernel(self, chosen: Chosen) -> dict[str, Any]:
        """Return scikit-learn's arguments for the kernel."""
        raise NotImplementedError

    def _export(self, machines: Sequence[Any]) -> dict[str, Floats]:
        raise NotImplementedError

    def _margins(self, weights: Weights, n_features: int, n_machines: int) -> Predict:
        raise NotImplementedError

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        from sklearn.multiclass import OneVsRestClassifier
        from sklearn.svm import SVC

        svm = SVC(C=chosen["c"], class_weight="balanced", **self._kernel(chosen))
        return svm if n_classes == 2 else OneVsRestClassifier(svm)

    def fit(self, x: Floats, y: Ints, tuning: Tuning) -> tuple[Any, Chosen]:
        from sklearn import config_context
        from sklearn.calibration import CalibratedClassifierCV
        from sklearn.multiclass import OneVsRestClassifier
        from sklearn.utils.class_weight import compute_sample_weight

        chosen = self.choose(x, y, tuning)
        # The sample weights are for the sigmoid alone: the SVM already balances its two sides.
        with config_context(enable_metadata_routing=True):
            svm = self.build(2, chosen).set_fit_request(sample_weight=False)
            calibrated = CalibratedClassifierCV(svm, cv=tuning.folds(), ensemble=False)
            estimator = OneVsRestClassifier(calibrated.set_fit_request(sample_weight=True))
            estimator.fit(x, y, sample_weight=compute_sample_weight("balanced", y))
        return estimator, chosen

    def export(self, estimator: Any) -> Weights:
        calibrated = [learner.calibrated_classifiers_[0] for learner in estimator.estimators_]
        sigmoids = [[each.calibrators[0].a_, each.calibrators[0].b_] for each in calibrated]
        machines = self._export([each.estimator for each in calibrated])
        return machines | {"sigmoids": np.array(sigmoids)}

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        margins = self._margins(weights, n_features, count_learners(n_classes))
        sigmoids = take(weights, "sigmoids", count_learners(n_classes), 2)

        def log_odds(x: Floats, out: Floats) -> None:
            margins(x, out)
            _platt(sigmoids, out)

        return one_against_all(log_odds, n_classes)


class SupportVectorMachine(_Machines, frozen=True, kw_only=True, tag="svm"):
    sigma: Width = "auto"
    c: Grid = (1.0, 4.0, 16.0)

    def grids(self, n_features: int) -> Mapping[str, Grid]:
        return {"sigma": width_grid(self.sigma, n_features), "c": self.c}

    def _kernel(self, chosen: Chosen) -> dict[str, Any]:
        return {"gamma": 1 / (2 * chosen["sigma"] ** 2)}

    def _export(self, machines: Sequence[Any]) -> dict[str, Floats]:
        return export_machines(machines)

    def _margins(self, weights: Weights, n_features: int, n_machines: int) -> Predict:
        return prepare_machines(weights, n_features, n_machines)


class LinearMachine(_Machines, frozen=True, kw_only=True, tag="linear_svm"):
    c: Grid = 1.0

    def grids(self, n_features: int) -> Mapping[str, Grid]:
        return {"c": self.c}

    def _kernel(self, chosen: Chosen) -> dict[str, Any]:
        return {"kernel": "linear"}

    def _export(self, machines: Sequence[Any]) -> dict[str, Floats]:
        return {
            "coefficients": np.vstack([machine.coef_ for machine in machines]),
            "intercepts": np.hstack([machine.intercept_ for machine in machines]),
        }

    def _margins(self, weights: Weights, n_features: int, n_machines: int) -> Predict:
        return prepare_scores(weights, n_features, n_machines)


@kernel
def _platt(sigmoids: Floats, margins: Floats) -> None:
    for k in range(len(margins)):
        margins[k] = -(sigmoids[k, 0] * margins[k] + sigmoids[k, 1])
