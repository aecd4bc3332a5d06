"""What every classifier provides: scikit-learn fits it, and a kernel runs its arrays.

scikit-learn is imported inside the fitting methods, so that the live path never loads it.
"""

import itertools
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Protocol

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.settings import Choice, Positive

Weights = Mapping[str, Floats]
Folds = list[tuple[Ints, Ints]]  # training rows and test rows
Predict = Callable[[Floats, Floats], None]  # reads scaled features, fills probabilities
Chosen = dict[str, float]

# One value is used as it is; several are searched.
Grid = Positive | Annotated[tuple[Positive, ...], msgspec.Meta(min_length=1)]


class Tuning(Protocol):
    """Splits of the training rows that the caller has made leak-free.

    Attributes:
        conditions: For each row, a number that the rows of one recording set-up share. Noisy
            copies have numbers of their own.
    """

    conditions: Ints

    def folds(self) -> Folds: ...

    def halves(self, count: int) -> Folds: ...


class Classifier(Choice, frozen=True, kw_only=True):
    """A classifier's settings, as a recipe gives them. Its classes are numbered from 0."""

    standardize: bool = True

    def grids(self, n_features: int) -> Mapping[str, float | tuple[float, ...]]:
        """Return the settings that may be searched."""
        return {}

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        """Return an unfitted estimator for one point of the grid."""
        raise NotImplementedError

    def export(self, estimator: Any) -> Weights:
        """Return all that prediction needs of the fitted estimator."""
        raise NotImplementedError

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        """Check the arrays' shapes, and return the kernel's equal of ``predict_proba``."""
        raise NotImplementedError

    def fit(self, x: Floats, y: Ints, tuning: Tuning) -> tuple[Any, Chosen]:
        """Return the fitted estimator and the settings chosen for it."""
        chosen = self.choose(x, y, tuning)
        return self.build(int(y.max()) + 1, chosen).fit(x, y), chosen

    def candidates(self, n_features: int) -> list[Chosen]:
        grids = self.grids(n_features)
        axes = [np.atleast_1d(values).tolist() for values in grids.values()]
        return [dict(zip(grids, point, strict=True)) for point in itertools.product(*axes)]

    def choose(self, x: Floats, y: Ints, tuning: Tuning) -> Chosen:
        """Return the grid's point with the best balanced accuracy."""
        candidates = self.candidates(x.shape[1])
        if len(candidates) == 1:
            return candidates[0]
        folds = tuning.folds()
        return max(candidates, key=lambda chosen: self.cross_validate(chosen, x, y, folds))

    def cross_validate(self, chosen: Chosen, x: Floats, y: Ints, folds: Folds) -> float:
        """Return the balanced accuracy of all folds pooled, since one fold may lack a class."""
        from sklearn.model_selection import cross_val_predict

        estimator = self.build(int(y.max()) + 1, chosen)
        return mean_recall(y, cross_val_predict(estimator, x, y, cv=folds))


def mean_recall(truth: Ints, predicted: Ints) -> float:
    """Return the balanced accuracy over the classes that occur."""
    sizes = np.bincount(truth)
    return float(np.mean(np.bincount(truth, predicted == truth)[sizes > 0] / sizes[sizes > 0]))


def take(weights: Weights, name: str, *shape: int | None) -> Floats:
    """Return an array after checking its shape, in which None stands for any length."""
    if name not in weights:
        raise RtbciError(f"The weights {name} are missing.")
    found = weights[name].shape
    if len(found) != len(shape) or any(
        n not in (None, m) for n, m in zip(shape, found, strict=True)
    ):
        raise RtbciError(f"The weights {name} have shape {found}, which doesn't fit the recipe.")
    return weights[name]


def take_indices(weights: Weights, name: str, length: int | None, low: int, stop: int) -> Ints:
    """Return an array that a kernel will index with, after checking its range."""
    stored = take(weights, name, length)
    if not np.all((stored >= low) & (stored < stop) & (stored % 1 == 0)):
        raise RtbciError(f"The weights {name} point outside their arrays.")
    return stored.astype(np.int64)
