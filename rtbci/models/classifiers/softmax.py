"""From scores to probabilities."""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.models.classifiers.base import Predict


def with_softmax(scores: Predict) -> Predict:
    """Turn a step that fills log probabilities, up to a constant, into one for probabilities."""

    def predict(x: Floats, out: Floats) -> None:
        scores(x, out)
        softmax_in_place(out)

    return predict


@kernel
def softmax_in_place(values: Floats) -> None:
    largest, total = values[0], 0.0
    for value in values:
        largest = max(largest, value)
    for k in range(len(values)):
        values[k] = np.exp(values[k] - largest)
        total += values[k]
    for k in range(len(values)):
        values[k] /= total
