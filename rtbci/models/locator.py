"""A score for each channel, which says where a class shows most.

One logistic regression is fitted to single channels' features, with the same weights for all. A
classifier's own weights would instead tell where the training patients had their seizures.
"""

import math

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.jit import summing_kernel
from rtbci.models.classifiers.base import Weights, take
from rtbci.models.classifiers.linear import Logistic

_MOST_ROWS = 50_000
_PENALTY = {"c": 0.01}


def fit_locator(rows: Floats, shows_class: Flags) -> Weights:
    """Fit to channels × values from many windows; each row has its window's class."""
    keep = np.flatnonzero(np.isfinite(rows).all(axis=1))
    keep = keep[:: math.ceil(len(keep) / _MOST_ROWS)]
    rows = rows[keep].astype(np.float64)
    mean, scale = rows.mean(axis=0), rows.std(axis=0)
    scale[scale == 0] = 1
    estimator = Logistic().build(2, _PENALTY).fit((rows - mean) / scale, shows_class[keep])
    coefficients = estimator.coef_[0] / scale
    intercept = estimator.intercept_ - coefficients @ mean
    return {"locator_coefficients": coefficients, "locator_intercept": intercept}


class Locator:
    def __init__(self, weights: Weights, table: Ints) -> None:
        self._coefficients = take(weights, "locator_coefficients", table.shape[1])
        self._intercept = float(take(weights, "locator_intercept", 1)[0])
        self._table, self._scores = table, np.empty(len(table))

    def scores(self, values: Floats, fit: Flags) -> list[float]:
        """Return each channel's log odds; NaN for an unfit one."""
        _log_odds(values, self._table, fit, self._coefficients, self._intercept, self._scores)
        scores: list[float] = self._scores.tolist()
        return scores


@summing_kernel
def _log_odds(
    values: Floats, table: Ints, fit: Flags, coefficients: Floats, intercept: float, out: Floats
) -> None:
    for c in range(len(table)):
        total = intercept
        for f in range(len(coefficients)):
            total += coefficients[f] * values[table[c, f]]
        out[c] = total if fit[c] else np.nan
