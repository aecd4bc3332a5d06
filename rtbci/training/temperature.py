"""Fitting a model whose probabilities are calibrated on decisions held out of its training side."""

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.models.stages.temperature import (
    HIGHEST,
    LOWEST,
    MOST_EVEN_SHARE,
    Temperature,
    TemperatureStage,
)
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.fitting import Fit, fit_windows, refit
from rtbci.training.folds import TuningFolds
from rtbci.training.windows import Windows

_TRIED = np.geomspace(LOWEST, HIGHEST, 55)
_MOST_DECISIONS = 50_000


def fit_with_temperature(
    dataset: Dataset, windows: Windows, *, shuffled: bool = False, all_spares: bool = False
) -> Fit:
    """Like `fit_windows`. Whole people are held out in turn, or else whole files or trials."""
    fit = fit_windows(dataset, windows, shuffled=shuffled, all_spares=all_spares)
    if not TemperatureStage.of(fit.recipe):
        return fit
    outcome = Outcome(dataset)
    try:
        for train, test in TuningFolds(windows, shuffled=shuffled).folds():
            outcome.decide(fit.recipe, refit(dataset, fit, windows[train]), windows[test])
    except RtbciError:  # too little data to hold any out
        return fit
    decided = outcome.decided_windows()
    if not len(decided := decided[:: 1 + len(decided) // _MOST_DECISIONS]):
        return fit
    n_trials = len(np.unique(decided.trials))
    found = best_temperature(outcome.probabilities[decided.rows], decided.labels, n_trials)
    return fit._replace(weights={**fit.weights, **found.weights})


def best_temperature(probabilities: Floats, labels: Ints, n_trials: int) -> Temperature:
    """Return the one with the least Brier score, which a few sure errors can't dominate.

    A few trials without an error prove little. So, by Laplace's rule of succession, at least one
    decision in ``n_trials`` + 2 is taken to be a guess.
    """
    n_classes = probabilities.shape[1]
    truth = np.eye(n_classes)[labels] - 1 / n_classes
    scored = []
    for value in _TRIED.tolist():
        raised = probabilities ** (1 / value)
        lead = raised / raised.sum(axis=1, keepdims=True) - 1 / n_classes
        # The score is quadratic in the share that is kept, so its best has a closed form.
        kept = np.sum(lead * truth) / max(np.sum(lead**2), 1e-12)
        share = float(np.clip(1 - kept, 1 / (n_trials + 2), MOST_EVEN_SHARE))
        scored.append((float(np.sum(((1 - share) * lead - truth) ** 2)), value, share))
    return Temperature(*min(scored)[1:])
