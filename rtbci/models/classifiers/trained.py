"""A fitted scaler and classifier, run by compiled kernels."""

import math

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.jit import kernel
from rtbci.models.classifiers.base import Classifier, Weights, take


class TrainedClassifier:
    """Turns one row of features into class probabilities."""

    def __init__(
        self, classifier: Classifier, weights: Weights, n_features: int, n_classes: int
    ) -> None:
        self._mean = take(weights, "scaler_mean", n_features)
        self._scale = take(weights, "scaler_scale", n_features)
        if not (self._scale > 0).all():
            raise RtbciError("The weights scaler_scale must be positive.")
        self._predict = classifier.prepare(weights, n_features, n_classes)
        self._scaled = np.empty(n_features)
        self._probabilities = np.empty(n_classes)

    def predict(self, features: Floats) -> list[float] | None:
        """Return the probabilities, or None where a feature or the result is not a number."""
        if not _standardize(features, self._mean, self._scale, self._scaled):
            return None
        self._predict(self._scaled, self._probabilities)
        values: list[float] = self._probabilities.tolist()
        return values if math.isfinite(sum(values)) else None


@kernel
def _standardize(features: Floats, mean: Floats, scale: Floats, out: Floats) -> bool:
    finite = True
    for i in range(len(out)):
        out[i] = (features[i] - mean[i]) / scale[i]
        finite &= math.isfinite(out[i])
    return finite
