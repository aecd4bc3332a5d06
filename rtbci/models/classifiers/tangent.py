"""Linear functions of covariance matrices in the tangent space, for classifiers to share.

A matrix C is mapped to log(W C W), where W is the inverse square root of the training matrices'
mean (Barachant et al. 2012).
"""

from collections.abc import Callable

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import summing_kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, padded
from rtbci.dsp.matrices import logarithm, sandwich


def matrix_function(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., np.newaxis, :]) @ vectors.swapaxes(-1, -2))


def inverse_root(matrices: Floats) -> Floats:
    return matrix_function(matrices, lambda values: values**-0.5)


def tangent_vectors(matrices: Floats, whiteners: Floats | None = None) -> tuple[Floats, Floats]:
    """Take examples × matrices × n × n. Return each matrix's W, and the examples' vectors."""
    whiteners = inverse_root(matrices.mean(axis=0)) if whiteners is None else whiteners
    logs, n = matrix_function(whiteners @ matrices @ whiteners, np.log), matrices.shape[-1]
    rows, columns = np.tril_indices(n)
    return whiteners, (logs * np.sqrt(2 - np.eye(n)))[..., rows, columns].reshape(len(logs), -1)


class TangentScores:
    """Adds a linear function of `tangent_vectors` to each score.

    Attributes:
        matrices: The caller fills matrix m at ``[m // LANES, :, :, m % LANES]``.
    """

    def __init__(self, whiteners: Floats, coefficients: Floats) -> None:
        count, n = whiteners.shape[:2]
        self.matrices, lanes = (aligned_zeros(padded(count) // LANES, n, n, LANES) for _ in "ab")
        self.matrices[:] = lanes[:] = np.eye(n)[..., np.newaxis]
        for m, whitener in enumerate(whiteners):
            lanes[m // LANES, :, :, m % LANES] = whitener
        factors = np.sqrt(2 - np.eye(n))[np.tril_indices(n)]
        scaled = coefficients.reshape(len(coefficients), count, -1) * factors
        room = aligned_zeros(3, n, n, LANES), aligned_zeros(3, n, LANES)
        self._given = self.matrices, lanes, scaled, *room

    def add_to(self, scores: Floats) -> None:
        _add_scores(*self._given, scores)


@summing_kernel
def _add_scores(
    matrices: Floats,
    whiteners: Floats,
    coefficients: Floats,
    room: Floats,
    spectrum: Floats,
    scores: Floats,
) -> None:
    n, logs = matrices.shape[1], room[2]
    for g in range(len(matrices)):
        n_lanes = min(LANES, coefficients.shape[1] - g * LANES)
        sandwich(whiteners[g], matrices[g], room[0], room[1])
        logarithm(room[1], n_lanes, room[0], spectrum, logs)
        for k in range(len(scores)):
            for lane in range(n_lanes):
                row, total = coefficients[k, g * LANES + lane], 0.0
                for i in range(n):
                    for j in range(i + 1):
                        total += row[i * (i + 1) // 2 + j] * logs[i, j, lane]
                scores[k] += total
