"""A logistic regression for each recording condition, mixed by which one a window resembles."""

from typing import Any

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import summing_kernel
from rtbci.models.classifiers.base import Chosen, Predict, Tuning, Weights, mean_recall, take
from rtbci.models.classifiers.linear import Logistic, fill_scores
from rtbci.models.classifiers.softmax import softmax_in_place

# The mean squared z-score of a window from a new person under a known condition is about 1.1.
# Nine in ten windows from other labs lie above 1.4.
_FAMILIAR, _DOUBT_POWER = 1.3, 4
_GATE_C = 0.01
_GATE_ROWS = 3000


class LogisticMixture(Logistic, frozen=True, kw_only=True, tag="logistic_mixture"):
    """A mixture of experts (Jacobs et al. 1991), with one expert for each of `Tuning.conditions`.

    One regression over two amplifiers, or over clean and noisy signal, fits neither well. Here a
    further regression, the gate, tells the conditions apart, and its probabilities weigh the
    experts'. An expert also loses confidence away from its own training windows: where the mean
    squared z-score d exceeds 1.3, its scores are multiplied by (1.3 / d)⁴.
    """

    def __post_init__(self) -> None:
        if self.relevance:
            raise ValueError("relevance is a setting of logistic alone")

    def fit(self, x: Floats, y: Ints, tuning: Tuning) -> tuple[Any, Chosen]:
        def score(chosen: Chosen) -> float:
            decided = np.zeros_like(y)
            for train, test in tuning.folds():
                mixture = _Mixture(chosen["c"], x[train], y[train], tuning.conditions[train])
                decided[test] = mixture.predict_proba(x[test]).argmax(axis=1)
            return mean_recall(y, decided)

        candidates = self.candidates(x.shape[1])
        chosen = candidates[0] if len(candidates) == 1 else max(candidates, key=score)
        return _Mixture(chosen["c"], x, y, tuning.conditions), chosen

    def export(self, estimator: Any) -> Weights:
        return dict(estimator.arrays)

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        n = len(take(weights, "gate_intercepts", None))
        arrays = (
            take(weights, "gate_coefficients", n, n_features),
            weights["gate_intercepts"],
            take(weights, "coefficients", n, n_classes, n_features),
            take(weights, "intercepts", n, n_classes),
            take(weights, "centres", n, n_features),
            take(weights, "precisions", n, n_features),
        )
        shares, scores = np.empty(n), np.empty(n_classes)
        return lambda x, out: _mix(x, *arrays, shares, scores, out)


class _Mixture:
    """The fitted gate and experts, with the same formula as the kernel for many rows at once."""

    def __init__(self, c: float, x: Floats, y: Ints, conditions: Ints) -> None:
        n_classes = int(y.max()) + 1
        whole = [k for k in np.unique(conditions) if len(set(y[conditions == k])) == n_classes]
        members = [conditions == k for k in whole] or [np.ones(len(y), np.bool_)]
        experts = [_fit_expert(c, x[rows], y[rows], x.std(axis=0)) for rows in members]
        self.arrays = {name: np.array([each[name] for each in experts]) for name in experts[0]}
        gate = {"coefficients": np.zeros((1, x.shape[1])), "intercepts": np.zeros(1)}
        if len(members) > 1:
            rng, most = np.random.default_rng(0), _GATE_ROWS // len(members)
            taken = [rng.permutation(np.flatnonzero(rows))[:most] for rows in members]
            owners = np.repeat(np.arange(len(taken)), [len(rows) for rows in taken])
            gate = _fit_logistic(_GATE_C, x[np.concatenate(taken)], owners)
        self.arrays |= {f"gate_{name}": array for name, array in gate.items()}

    def predict_proba(self, x: Floats) -> Floats:
        from scipy.special import softmax

        arrays, mixed = self.arrays, np.zeros((len(x), self.arrays["intercepts"].shape[1]))
        shares = softmax(x @ arrays["gate_coefficients"].T + arrays["gate_intercepts"], axis=1)
        for k in range(shares.shape[1]):
            distances = (x - arrays["centres"][k]) ** 2 @ arrays["precisions"][k]
            trust = (_FAMILIAR / np.maximum(distances, _FAMILIAR))[:, np.newaxis] ** _DOUBT_POWER
            scores = x @ arrays["coefficients"][k].T + arrays["intercepts"][k]
            mixed += shares[:, [k]] * softmax(trust * scores, axis=1)
        return mixed


def _fit_logistic(c: float, x: Floats, y: Ints) -> dict[str, Floats]:
    logistic = Logistic(c=c)
    return dict(logistic.export(logistic.build(int(y.max()) + 1, {"c": c}).fit(x, y)))


def _fit_expert(c: float, x: Floats, y: Ints, overall_sd: Floats) -> dict[str, Floats]:
    """Scale each feature to the spread that it has over all conditions, which keeps its weight."""
    centre, sd = x.mean(axis=0), x.std(axis=0)
    inverse_sd = np.divide(1.0, sd, out=np.zeros_like(sd), where=sd > 1e-9 * overall_sd)
    fitted = _fit_logistic(c, (x - centre) * (inverse_sd * overall_sd), y)
    coefficients = fitted["coefficients"] * (inverse_sd * overall_sd)
    return {
        "coefficients": coefficients,
        "intercepts": fitted["intercepts"] - coefficients @ centre,
        "centres": centre,
        "precisions": inverse_sd**2 / len(sd),
    }


@summing_kernel
def _mix(
    x: Floats,
    gate_coefficients: Floats,
    gate_intercepts: Floats,
    coefficients: Floats,
    intercepts: Floats,
    centres: Floats,
    precisions: Floats,
    shares: Floats,
    scores: Floats,
    out: Floats,
) -> None:
    fill_scores(x, gate_coefficients, gate_intercepts, shares)
    softmax_in_place(shares)
    out[:] = 0.0
    for k in range(len(shares)):
        distance = 0.0
        for i in range(len(x)):
            distance += precisions[k, i] * (x[i] - centres[k, i]) ** 2
        fill_scores(x, coefficients[k], intercepts[k], scores)
        for j in range(len(out)):
            scores[j] *= (_FAMILIAR / max(distance, _FAMILIAR)) ** _DOUBT_POWER
        softmax_in_place(scores)
        for j in range(len(out)):
            out[j] += shares[k] * scores[j]
