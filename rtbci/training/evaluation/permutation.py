"""Whether a cross-validated score is better than chance.

A binomial test doesn't tell: folds train on each other's trials, so the score of random labels
spreads wider than that of as many coin tosses, and passes about twice as often as it should.
"""

import copy
import dataclasses
import logging

import numpy as np
from scipy.stats import binom

from rtbci.core.errors import RtbciError
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.metrics import figures
from rtbci.training.evaluation.scoring import held_out
from rtbci.training.folds import make_split
from rtbci.training.windows import UNLABELLED

logger = logging.getLogger(__name__)

# The true labels must rank first or second of 40, which random ones do 5 % of the time.
_PERMUTATIONS, _MOST_AS_GOOD = 39, 1
# A binomial tail so small that a spread half as wide again would leave it far below 5 %.
_BEYOND_DOUBT = 1e-5


def beats_chance(dataset: Dataset, balanced_accuracy: float) -> bool:
    """Cross-validate again with the trials' labels shuffled, for as long as that can matter."""
    windows, chance = dataset.windows.labelled(), 1 / len(dataset.recipe.classes)
    n_trials = len(np.unique(windows.trials))
    if balanced_accuracy <= chance:
        return False
    if binom.sf(int(balanced_accuracy * n_trials) - 1, n_trials, chance) < _BEYOND_DOUBT:
        return True
    rng, as_good = np.random.default_rng(0), 0
    for number in range(1, _PERMUTATIONS + 1):
        logger.info("Testing against shuffled labels: %d of up to %d", number, _PERMUTATIONS)
        as_good += _score(_shuffled(dataset, rng)) >= balanced_accuracy - 1e-12
        if as_good > _MOST_AS_GOOD:
            return False
    return True


def _shuffled(dataset: Dataset, rng: np.random.Generator) -> Dataset:
    """Return the data set with whole trials' labels exchanged. It shares the features."""
    labels = dataset.windows.labels.copy()
    rows = np.flatnonzero(labels != UNLABELLED)
    _, firsts, trial_of = np.unique(
        dataset.windows.trials[rows], return_index=True, return_inverse=True
    )
    labels[rows] = rng.permutation(labels[rows[firsts]])[trial_of]
    shuffled = copy.copy(dataset)
    shuffled.windows = dataclasses.replace(dataset.windows, labels=labels)
    return shuffled


def _score(dataset: Dataset) -> float:
    """One that can't be had counts against the true labels."""
    try:
        found = figures([held_out(dataset, make_split(dataset.windows.labelled()))])
    except RtbciError:
        return 1.0
    return found.balanced_accuracy if found else 1.0
