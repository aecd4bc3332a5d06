"""Error-correcting output codes, one against all.

Each class has a learner for "this class or another"; two classes share one. With this code, the
code word nearest to the learners' posteriors belongs to the class whose own learner is surest.
"""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.models.classifiers.base import Predict
from rtbci.models.classifiers.softmax import with_softmax


def count_learners(n_classes: int) -> int:
    return 1 if n_classes == 2 else n_classes


def one_against_all(learners: Predict, n_classes: int) -> Predict:
    """Turn a step that fills each learner's log odds into one that fills class probabilities."""
    log_odds = np.empty(count_learners(n_classes))

    def scores(x: Floats, out: Floats) -> None:
        learners(x, log_odds)
        _log_posteriors(log_odds, out)

    return with_softmax(scores)


@kernel
def _log_posteriors(log_odds: Floats, out: Floats) -> None:
    """In logs, since far from the training data every posterior can underflow to 0."""
    for k in range(len(out)):
        odds = log_odds[k] if len(log_odds) > 1 else (2 * k - 1) * log_odds[0]
        out[k] = min(odds, 0.0) - np.log1p(np.exp(-abs(odds)))
