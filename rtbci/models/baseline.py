"""A person's own resting values, to measure their features against."""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.models.recipe import Recipe

BASELINE = "baseline"


class Baseline:
    """Averages as many fit windows as ``baseline_s`` holds, and subtracts that from later ones."""

    def __init__(self, recipe: Recipe, hop_s: float) -> None:
        self._wanted = 1 + int((recipe.baseline_s - recipe.window_s) / hop_s + 1e-9)
        self._shares = (
            np.repeat([f.baseline for f in recipe.features], recipe.widths) / self._wanted
        )
        self._offset = np.zeros(recipe.n_features)

    @property
    def is_complete(self) -> bool:
        return self._wanted == 0

    def add(self, features: Floats) -> None:
        if np.isfinite(features).all():
            self._offset += self._shares * features
            self._wanted -= 1

    def subtract(self, features: Floats) -> Floats:
        return features - self._offset
