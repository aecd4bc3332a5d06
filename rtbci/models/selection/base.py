"""What every selector provides."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from rtbci.core.arrays import Flags
from rtbci.core.settings import Choice
from rtbci.features.base import Feature

Error = Callable[[Flags], float]  # the cross-validated error with the flagged features


class Subset(NamedTuple):
    channels: tuple[str, ...]
    features: tuple[Feature, ...]


class Selector(Choice, frozen=True, kw_only=True):
    """A selector's settings.

    Attributes:
        fitness: Whose error to judge by: a compiled 5-NN's, or the recipe's classifier's, which
            can take a thousand times longer.
    """

    fitness: Literal["knn", "classifier"] = "knn"

    def select(self, offered: Subset, judge: Callable[[Subset], Error]) -> Subset:
        """Return what to keep. ``judge`` gives the means to score a subset's features."""
        raise NotImplementedError
