"""Fitting a model whose probabilities are calibrated on decisions held out of its training side."""

import numpy as np

from rtbci.core.errors import RtbciError
from rtbci.models.stages.temperature import TemperatureStage, best_temperature
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.fitting import Fit, fit_windows, refit
from rtbci.training.folds import TuningFolds
from rtbci.training.windows import Windows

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
