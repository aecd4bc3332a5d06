"""Error-correcting output codes, one against all.

Each class has a learner for "this class or another"; two classes share one. With this code, the
code word nearest to the learners' posteriors belongs to the class whose own learner is surest.
"""

import numpy as np

from rtbci.arrays import Floats
from rtbci.jit import kernel
from rtbci.models.classifiers.base import Predict


def count_learners(n_classes: int) -> int:
    return 1 if n_classes == 2 else n_classes


def one_against_all(learners: Predict, n_classes: int) -> Predict:
    """Turn a step that fills each learner's log odds into one that fills class probabilities."""
    log_odds = np.empty(count_learners(n_classes))

    def predict(x: Floats, out: Floats) -> None:
        learners(x, log_odds)
        _decode(log_odds, out)

    return predict


@kernel
def _decode(log_odds: Floats, out: Floats) -> None:
    if len(log_odds) == 1:
        out[1] = 1 / (1 + np.exp(-log_odds[0]))
        out[0] = 1 - out[1]
        return
    # In logs, since far from the training data every posterior can underflow to 0.
    for k in range(len(out)):
        out[k] = min(log_odds[k], 0.0) - np.log1p(np.exp(-abs(log_odds[k])))
    largest = out.max()
    for k in range(len(out)):
        out[k] = np.exp(out[k] - largest)
    out /= out.sum()
