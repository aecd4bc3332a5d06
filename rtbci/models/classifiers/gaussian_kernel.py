"""Sums of Gaussian kernels over support vectors."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import (
    LANES,
    aligned_zeros,
    higher,
    load,
    padded,
    power_of_two,
    rounded,
    spread,
    store,
    total,
)
from rtbci.models.classifiers.base import Grid, Predict, Weights, take

# σ in exp(−|x − y|² / 2σ²). "auto" is √(features / 2), which suits standardised features.
Width = Grid | Literal["auto"]

_SERIES = tuple(1 / math.factorial(k) for k in reversed(range(13)))
_LN_2_HIGH, _LN_2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10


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
    # A lane is a support vector. Those that only fill a block have no weight.
    blocks = aligned_zeros(padded(len(vectors)) // LANES, n_features + n_machines, LANES)
    table = np.pad(np.hstack([vectors, duals]), ((0, -len(vectors) % LANES), (0, 0)))
    blocks[:] = table.reshape(len(blocks), LANES, blocks.shape[1]).transpose(0, 2, 1)
    similarities = aligned_zeros(len(blocks), LANES)
    return lambda x, out: _decision_values(x, blocks, intercepts, abs(gamma), similarities, out)


@kernel
def _decision_values(
    x: Floats, blocks: Floats, intercepts: Floats, gamma: float, similarities: Floats, out: Floats
) -> None:
    for b in range(len(blocks)):
        distance = spread(0.0)
        for i in range(len(x)):
            difference = x[i] - load(blocks, b, i)
            distance += difference * difference
        store(higher(-gamma * distance, -700.0), similarities, b)
    for b in range(len(blocks)):  # exp(z) = 2ᵏ exp(z − k ln 2), and the rest is a short series
        z = load(similarities, b)
        k = rounded(z * (1 / math.log(2)))
        rest, series = z - k * _LN_2_HIGH - k * _LN_2_LOW, spread(0.0)
        for coefficient in _SERIES:
            series = series * rest + coefficient
        store(series * power_of_two(k), similarities, b)
    for m in range(len(out)):
        sums = spread(0.0)
        for b in range(len(blocks)):
            sums += load(blocks, b, len(x) + m) * load(similarities, b)
        out[m] = intercepts[m] + total(sums)
