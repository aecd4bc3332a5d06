"""Whether decisions are right as often as their probabilities say."""

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.training.evaluation.report import Reliability, ReliabilityBin

_BINS = 10


def reliability(probabilities: Floats, labels: Ints) -> Reliability | None:
    """Sort decisions into tenths by their winning probability. None without any decision."""
    if not len(labels):
        return None
    confidence, is_right = probabilities.max(axis=1), probabilities.argmax(axis=1) == labels
    tenths = np.minimum(confidence * _BINS, _BINS - 1).astype(np.int64)
    bins = [
        ReliabilityBin(
            count=int(inside.sum()),
            confidence=float(confidence[inside].mean()),
            accuracy=float(is_right[inside].mean()),
        )
        for inside in (tenths == tenth for tenth in np.unique(tenths))
    ]
    error = sum(each.count * abs(each.confidence - each.accuracy) for each in bins) / len(labels)
    return Reliability(calibration_error=error, bins=bins)
