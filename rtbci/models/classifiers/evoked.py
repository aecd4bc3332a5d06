"""Whether an `epoch` holds an evoked response, such as the P300.

The channels are whitened, and large values softly limited, so that a blink counts for little. Two
scores are then added: a linear discriminant of the wave, and a logistic regression in the tangent
space of xDAWN covariances (Rivet et al. 2009, Barachant and Congedo 2014). The sum is scaled to a
log ratio of likelihoods, which is what adding up flashes needs.
"""

from typing import Any

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import summing_kernel
from rtbci.models.classifiers.base import Chosen, Predict, Tuning, Weights, take
from rtbci.models.classifiers.evoked_settings import COVARIANCE_SHRINKAGE, EvokedSettings
from rtbci.models.classifiers.softmax import softmax_in_place
from rtbci.models.classifiers.tangent import TangentScores


class EvokedClassifier(EvokedSettings, frozen=True, kw_only=True, tag="evoked"):
    def fit(self, x: Floats, y: Ints, tuning: Tuning) -> tuple[Any, Chosen]:
        from rtbci.models.classifiers.evoked_fitting import fit_calibrated

        epochs = x.reshape(len(x), self._n_channels(x.shape[1], int(y.max()) + 1), self.points)
        return fit_calibrated(self, epochs, y == 1, tuning.folds()), {}

    def export(self, estimator: Any) -> Weights:
        return dict(estimator)

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        n = self._n_channels(n_features, n_classes)
        k = min(self.filters, n)
        tangent = TangentScores(
            take(weights, "tangent_whiteners", 1, 2 * k, 2 * k),
            np.pad(take(weights, "tangent_coefficients", 1, k * (2 * k + 1)), ((1, 0), (0, 0))),
        )
        rows = np.zeros((2 * k, self.points))
        rows[:k] = take(weights, "prototypes", k, self.points)
        given = (
            *(take(weights, "whitener", n, n), take(weights, "wave_coefficients", n, self.points)),
            *(float(take(weights, "intercept", 1)[0]), take(weights, "spatial_filters", k, n)),
            *(np.empty((n, self.points)), rows, tangent.matrices[0]),
        )

        def predict(x: Floats, out: Floats) -> None:
            _fill_wave_scores(x, *given, out)
            tangent.add_to(out)
            softmax_in_place(out)

        return predict

    def _n_channels(self, n_features: int, n_classes: int) -> int:
        if n_features % self.points or n_classes != 2:
            raise RtbciError("The classifier evoked needs two classes, and the one feature epoch.")
        return n_features // self.points


@summing_kernel
def _fill_wave_scores(
    x: Floats,
    whitener: Floats,
    coefficients: Floats,
    intercept: float,
    filters: Floats,
    limited: Floats,
    rows: Floats,
    covariance: Floats,
    out: Floats,
) -> None:
    """Also fill the first lane of ``covariance``, from the prototypes and the filtered epoch."""
    (n, points), k, score = limited.shape, len(filters), intercept
    for c in range(n):
        wave = limited[c]
        wave[:] = 0.0
        for d in range(n):
            for p in range(points):
                wave[p] += whitener[c, d] * x[d * points + p]
        for p in range(points):
            wave[p] /= np.sqrt(1 + wave[p] ** 2)
            score += coefficients[c, p] * wave[p]
    out[0], out[1] = 0.0, score
    for f in range(k):
        wave, mean = rows[k + f], 0.0
        wave[:] = 0.0
        for c in range(n):
            for p in range(points):
                wave[p] += filters[f, c] * limited[c, p]
        for p in range(points):
            mean += wave[p]
        for p in range(points):
            wave[p] -= mean / points
    trace = 0.0
    for i in range(2 * k):
        for j in range(i + 1):
            total = 0.0
            for p in range(points):
                total += rows[i, p] * rows[j, p]
            covariance[i, j, 0] = covariance[j, i, 0] = (1 - COVARIANCE_SHRINKAGE) * total / points
        trace += total / points
    for i in range(2 * k):
        covariance[i, i, 0] += COVARIANCE_SHRINKAGE * trace / (2 * k)
