"""Grid search on folds that the caller has made leak-free."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.models.classifiers.base import Folds, Grid


def search_grid(
    build: Callable[..., Any], x: Floats, y: Ints, folds: Callable[[], Folds], **grids: Grid
) -> dict[str, float]:
    """Return the arguments for ``build`` whose estimator has the best balanced accuracy.

    All folds' predictions are pooled before scoring, because one fold may lack a class.
    """
    from sklearn.metrics import balanced_accuracy_score
    from sklearn.model_selection import cross_val_predict

    axes = [np.atleast_1d(values).tolist() for values in grids.values()]
    candidates = [dict(zip(grids, point, strict=True)) for point in itertools.product(*axes)]
    if len(candidates) == 1:
        return candidates[0]
    cv = folds()
    return max(
        candidates,
        key=lambda each: balanced_accuracy_score(y, cross_val_predict(build(**each), x, y, cv=cv)),
    )
