"""Quadratic discriminant analysis, one against all."""

from typing import Annotated, Any

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import summing_kernel
from rtbci.models.classifiers.base import Chosen, Classifier, Predict, Tuning, Weights, take
from rtbci.models.classifiers.ecoc import count_learners, one_against_all


class QuadraticDiscriminant(Classifier, frozen=True, kw_only=True, tag="qda"):
    """Each learner has one Gaussian for its class and one for the rest; classes are equally likely.

    A covariance Σ is used as (1 − ``shrinkage``) Σ + ``shrinkage`` I, which keeps it invertible.
    """

    shrinkage: Annotated[float, msgspec.Meta(ge=1e-9, le=1)] = 1e-6

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
        from sklearn.multiclass import OneVsRestClassifier

        priors = [1 - 1 / n_classes, 1 / n_classes]
        learner = QuadraticDiscriminantAnalysis(priors=priors, reg_param=self.shrinkage, tol=0.0)
        return OneVsRestClassifier(learner)

    def fit(self, x: Floats, y: Ints, tuning: Tuning) -> tuple[Any, Chosen]:
        if (fewest := np.bincount(y).min()) <= x.shape[1]:
            raise RtbciError(
                f"QDA needs more windows per class than its {x.shape[1]} features, and one class "
                f"has {fewest}. Record for longer, or choose another classifier."
            )
        return super().fit(x, y, tuning)

    def export(self, estimator: Any) -> Weights:
        learners = estimator.estimators_
        axes = np.array([learner.rotations_ for learner in learners])
        variances = np.array([learner.scalings_ for learner in learners])
        priors = np.array([learner.priors_ for learner in learners])
        return {
            "means": np.array([learner.means_ for learner in learners]),
            "whitening": axes.swapaxes(-1, -2) / np.sqrt(variances)[..., np.newaxis],
            "offsets": np.log(priors) - np.log(variances).sum(axis=-1) / 2,
        }

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        n_learners = count_learners(n_classes)
        means = take(weights, "means", n_learners, 2, n_features)
        whitening = take(weights, "whitening", n_learners, 2, n_features, n_features)
        offsets = take(weights, "offsets", n_learners, 2)
        return one_against_all(
            lambda x, out: _log_odds(x, means, whitening, offsets, out), n_classes
        )


@summing_kernel
def _log_odds(x: Floats, means: Floats, whitening: Floats, offsets: Floats, out: Floats) -> None:
    for k in range(len(out)):
        own = offsets[k, 1] - _squared_distance(x, means[k, 1], whitening[k, 1]) / 2
        rest = offsets[k, 0] - _squared_distance(x, means[k, 0], whitening[k, 0]) / 2
        out[k] = own - rest


@summing_kernel
def _squared_distance(x: Floats, mean: Floats, whitening: Floats) -> float:
    total = 0.0
    for row in range(len(whitening)):
        along = 0.0
        for i in range(len(x)):
            along += whitening[row, i] * (x[i] - mean[i])
        total += along**2
    return total
