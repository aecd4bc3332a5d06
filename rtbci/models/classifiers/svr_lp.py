"""Support vector regression with linear-programming cuts, as a recipe's classifier."""

from collections.abc import Mapping
from typing import Annotated, Any

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.models.classifiers.base import Chosen, Classifier, Grid, Predict, Weights, take
from rtbci.models.classifiers.gaussian_kernel import (
    Width,
    export_machines,
    prepare_machines,
    width_grid,
)


class SvrLp(Classifier, frozen=True, kw_only=True, tag="svr_lp"):
    """See `rtbci.SvrLpClassifier`. The order of the recipe's classes gives their numbers."""

    sigma: Width = "auto"
    c: Grid = 1.0
    epsilon: Annotated[float, msgspec.Meta(ge=0, le=1e6)] = 0.1

    def grids(self, n_features: int) -> Mapping[str, Grid]:
        return {"sigma": width_grid(self.sigma, n_features), "c": self.c}

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        from rtbci.models.classifiers.svr_lp_estimator import SvrLpClassifier

        return SvrLpClassifier(chosen["c"], 1 / (2 * chosen["sigma"] ** 2), self.epsilon)

    def export(self, estimator: Any) -> Weights:
        machine = export_machines([estimator.regressor_])
        return machine | {"cuts": estimator.cuts_, "mean_scores": estimator.mean_scores_}

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        regress, score = prepare_machines(weights, n_features, 1), np.empty(1)
        cuts = take(weights, "cuts", n_classes, n_classes)
        mean_scores = take(weights, "mean_scores", n_classes)

        def predict(x: Floats, out: Floats) -> None:
            regress(x, score)
            _vote(score, cuts, mean_scores, out)

        return predict


@kernel
def _vote(score: Floats, cuts: Floats, mean_scores: Floats, out: Floats) -> None:
    n = len(out)
    out.fill(0.0)
    for u in range(n):
        for v in range(u + 1, n):
            low, high = (u, v) if mean_scores[u] <= mean_scores[v] else (v, u)
            out[high if score[0] > cuts[u, v] else low] += 1
    for k in range(n):
        out[k] /= n * (n - 1) / 2
