"""Electrodes that lie in a ring around a limb, and what rotating the ring does to features."""

import math
from collections.abc import Callable

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.features.covariance import LogCovariance
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.gaussians import Gaussians

FEWEST_ELECTRODES, MOST_ELECTRODES = 6, 16
_LEAST_MORE_SHARED = 0.12  # in log covariance; a Myo's neighbours have about 0.4 more


class Ring:
    """Rotations are counted in electrodes. After one of 1, channel 2 has what channel 1 had.

    Attributes:
        size: The number of electrodes.
        orders: For each whole rotation, the old place of each feature.
    """

    def __init__(self, recipe: BaseRecipe) -> None:
        self.size = n = len(recipe.channels)
        self.orders: list[Ints] = [_order(recipe, np.roll(np.arange(n), k)) for k in range(n)]
        self._covariances: Ints | None = None
        for feature, end in zip(recipe.features, np.cumsum(recipe.widths), strict=True):
            if not feature.per_channel:
                self._covariances = end - feature.width(n) + _triangle_places(n)

    @classmethod
    def of(cls, recipe: BaseRecipe) -> "Ring | None":
        """Return it if the channels might be a ring, and rotating them only reorders features."""
        n = len(recipe.channels)
        if recipe.montage != "all" or recipe.pool or not FEWEST_ELECTRODES <= n <= MOST_ELECTRODES:
            return None
        only_move = all(
            each.per_channel or (isinstance(each, LogCovariance) and each.group >= n)
            for each in recipe.features
        )
        return cls(recipe) if only_move else None

    def rotations(self, per_electrode: int) -> list[float]:
        """Return evenly spaced rotations around the whole ring, the smallest first."""
        count = self.size * per_electrode
        return sorted(((k - (count - 1) // 2) / per_electrode for k in range(count)), key=abs)

    def rows(self, features: Floats, rotation: float) -> Floats:
        """Return rows of features as they would be after the rotation."""
        return _between(lambda k: features[..., self.orders[k % self.size]], rotation)

    def covariance(self, matrix: Floats, rotation: float) -> Floats:
        def whole(k: int) -> Floats:
            order = self.orders[k % self.size]
            return matrix[np.ix_(order, order)]

        return _between(whole, rotation)

    def classes(self, classes: Gaussians, rotation: float) -> Gaussians:
        means = self.rows(classes.means, rotation)
        return Gaussians(means, self.covariance(classes.covariance, rotation))

    def shows_in(self, features: Floats) -> bool:
        """Tell whether most neighbours share more signal than distant channels do.

        Even in a real ring one or two pairs may not, as where they lie across a bone.
        """
        if self._covariances is None:
            return False
        shared, around = features[self._covariances], np.arange(self.size)
        steps = (around - around[:, np.newaxis]) % self.size
        distant = np.median(shared[(steps > 1) & (steps < self.size - 1)])
        return bool(np.median(shared[steps == 1]) > distant + _LEAST_MORE_SHARED)

    def symmetric(self, matrix: Floats) -> Floats:
        """Return a covariance's mean over all rotations, which favours none of them."""
        return np.asarray(np.mean([self.covariance(matrix, k) for k in range(self.size)], axis=0))


def rotated_channels(values: Floats, rotation: float) -> Floats:
    """Rotate an array whose last axis is the channels."""
    return _between(lambda k: np.roll(values, k, axis=-1), rotation)


def _between(whole: Callable[[int], Floats], rotation: float) -> Floats:
    below = math.floor(rotation)
    share = rotation - below
    return (1 - share) * whole(below) + share * whole(below + 1)


def _order(recipe: BaseRecipe, channels: Ints) -> Ints:
    n, parts, first = len(channels), [], 0
    for feature, width in zip(recipe.features, recipe.widths, strict=True):
        if feature.per_channel:
            places = np.arange(width).reshape(n, -1)[channels].ravel()
        else:
            places = _triangle_places(n)[np.ix_(channels, channels)][np.triu_indices(n)]
        parts.append(first + places)
        first += width
    return np.concatenate(parts)


def _triangle_places(n: int) -> Ints:
    """Return where each entry of a symmetric matrix lies in its upper triangle."""
    places = np.zeros((n, n), np.int64)
    places[np.triu_indices(n)] = np.arange(n * (n + 1) // 2)
    return np.maximum(places, places.T)
