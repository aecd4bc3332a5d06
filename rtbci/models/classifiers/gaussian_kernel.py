"""Sums of Gaussian kernels over support vectors."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from rtbci.arrays import Floats
from rtbci.jit import summing_kernel
from rtbci.models.classifiers.base import Grid, Predict, Weights, take

# σ in exp(−|x − y|² / 2σ²). "auto" is √(features / 2), which suits standardised features.
Width = Grid | Literal["auto"]


def width_grid(sigma: Width, n_features: int) -> Grid:
    return math.sqrt(n_features / 2) if isinstance(sigma, str) else sigma


def export_machines(machines: Sequence[Any]) -> dict[str, Floats]:
    """Machines fitted to the same rows share most support vectors, so each is stored once."""
    rows = np.unique(np.concatenate([machine.support_ for machine in machines]))
    vectors = np.empty((len(rows), machines[0].n_features_in_))
    duals = np.zeros((len(rows), len(machines)))
    for k, machine in enumerate(machines):
        places = np.searchsorted(rows, machine.support_)
        vectors[places], duals[places, k] = machine.support_vectors_, machine.dual_coef_[0]
    return {
        "support_vectors": vectors,
        "dual_coefficients": duals,
        "intercepts": np.array([machine.intercept_[0] for machine in machines]),
        "gamma": np.array([machines[0].gamma]),
    }


def prepare_machines(weights: Weights, n_features: int, n_machines: int) -> Predict:
    """Return a step that fills each machine's decision value."""
    vectors = take(weights, "support_vectors", None, n_features)
    duals = take(weights, "dual_coefficients", len(vectors), n_machines)
    intercepts = take(weights, "intercepts", n_machines)
    gamma = float(take(weights, "gamma", 1)[0])
    return lambda x, out: _decision_values(x, vectors, duals, intercepts, gamma, out)


@summing_kernel
def _decision_values(
    x: Floats, vectors: Floats, duals: Floats, intercepts: Floats, gamma: float, out: Floats
) -> None:
    for k in range(len(out)):
        out[k] = intercepts[k]
    for v in range(len(vectors)):
        distance = 0.0
        for i in range(len(x)):
            distance += (x[i] - vectors[v, i]) ** 2
        similarity = np.exp(-gamma * distance)
        for k in range(len(out)):
            out[k] += duals[v, k] * similarity
