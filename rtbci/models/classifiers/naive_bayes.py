"""Gaussian naive Bayes."""

from typing import Any

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.jit import summing_kernel
from rtbci.models.classifiers.base import Chosen, Classifier, Predict, Weights, take
from rtbci.models.classifiers.softmax import with_softmax


class NaiveBayes(Classifier, frozen=True, kw_only=True, tag="naive_bayes"):
    """Each class has an independent Gaussian per feature, and classes are equally likely."""

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        from sklearn.naive_bayes import GaussianNB

        return GaussianNB(priors=np.full(n_classes, 1 / n_classes))

    def export(self, estimator: Any) -> Weights:
        return {"means": estimator.theta_, "variances": estimator.var_}

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        means = take(weights, "means", n_classes, n_features)
        variances = take(weights, "variances", n_classes, n_features)
        if not (variances > 0).all():
            raise RtbciError("The weights variances must be positive: every feature is constant.")
        offsets = -np.log(variances).sum(axis=1) / 2
        return with_softmax(lambda x, out: _log_likelihoods(x, means, variances, offsets, out))


@summing_kernel
def _log_likelihoods(
    x: Floats, means: Floats, variances: Floats, offsets: Floats, out: Floats
) -> None:
    for k in range(len(out)):
        distance = 0.0
        for i in range(len(x)):
            distance += (x[i] - means[k, i]) ** 2 / variances[k, i]
        out[k] = offsets[k] - distance / 2
