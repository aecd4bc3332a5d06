"""Adapting a logistic regression, with its old weights as the prior of its new ones."""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.models.adaptation.examples import Rows
from rtbci.models.classifiers.base import Weights

# The prior's SDs, in log odds: of a class's intercept, and of what new coefficients add to its
# score over the new windows. The third is that of the factor on the old scores.
_INTERCEPT_SD, _SLOPE_SD, _FACTOR_SD = 1.0, 0.7, 0.3


def adapt_regression(weights: Weights, rows: Rows, temperature: float) -> Weights:
    """Return the most probable weights, on the scale on which the model's temperature still holds.

    Classes weigh the same. With little signal mainly the intercepts move, and with more the rest.
    """
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    scaled = (rows.features - weights["scaler_mean"]) / weights["scaler_scale"]
    coefficients, intercepts = (each / temperature for each in _as_one(weights, scaled))
    n_classes, counts = len(intercepts), np.bincount(rows.labels)
    shares = 1 / (n_classes * counts[rows.labels])
    centre = shares @ scaled
    centred, truth = scaled - centre, np.eye(n_classes)[rows.labels]
    slope_sd = _SLOPE_SD / np.sqrt(max(shares @ np.sum(centred**2, axis=1), 1e-12))
    inputs = np.column_stack([slope_sd * centred, np.full(len(centred), _INTERCEPT_SD)])
    old_slopes, old_offsets = centred @ coefficients.T, coefficients @ centre + intercepts
    amounts = rows.n_independent * shares[:, np.newaxis]

    def loss(changes: Floats) -> tuple[float, Floats]:
        """The changes are in units of their prior SDs."""
        factor, added = 1 + _FACTOR_SD * changes[0], changes[1:].reshape(n_classes, -1)
        logs = log_softmax(factor * old_slopes + old_offsets + inputs @ added.T, axis=1)
        errors = amounts * (np.exp(logs) - truth)
        gradient = np.append(_FACTOR_SD * np.sum(errors * old_slopes), errors.T @ inputs)
        return changes @ changes / 2 - np.sum(amounts * truth * logs), changes + gradient

    start = np.zeros(1 + n_classes * inputs.shape[1])
    changes = minimize(loss, start, jac=True, method="L-BFGS-B").x
    added = changes[1:].reshape(n_classes, -1)
    coefficients = (1 + _FACTOR_SD * changes[0]) * coefficients + slope_sd * added[:, :-1]
    intercepts = old_offsets + _INTERCEPT_SD * added[:, -1] - coefficients @ centre
    return _in_form_of(weights, temperature * coefficients, temperature * intercepts)


def _as_one(weights: Weights, scaled: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients and intercepts; of a mixture, as it mixes them for these windows."""
    coefficients, intercepts = weights["coefficients"], weights["intercepts"]
    if coefficients.ndim == 2:
        return coefficients, intercepts
    from scipy.special import softmax

    gate = scaled @ weights["gate_coefficients"].T + weights["gate_intercepts"]
    shares = softmax(gate, axis=1).mean(axis=0)
    return np.tensordot(shares, coefficients, 1), shares @ intercepts


def _in_form_of(weights: Weights, coefficients: Floats, intercepts: Floats) -> Weights:
    """A mixture is left with one expert, which no longer takes this person for a stranger."""
    if weights["coefficients"].ndim == 2:
        return {"coefficients": coefficients, "intercepts": intercepts}
    zeros = np.zeros((1, coefficients.shape[1]))
    return {
        "coefficients": coefficients[np.newaxis],
        "intercepts": intercepts[np.newaxis],
        "gate_intercepts": np.zeros(1),
        **dict.fromkeys(("gate_coefficients", "centres", "precisions"), zeros),
    }
