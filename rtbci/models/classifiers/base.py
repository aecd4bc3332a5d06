"""What every classifier provides: scikit-learn fits it, and a kernel runs its arrays.

scikit-learn is imported inside ``fit``, so that the live path never loads it.
"""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

import msgspec

from rtbci.arrays import Floats, Ints
from rtbci.errors import RtbciError
from rtbci.settings import Choice, Positive

Weights = Mapping[str, Floats]
Folds = list[tuple[Ints, Ints]]  # training rows and test rows
Predict = Callable[[Floats, Floats], None]  # reads scaled features, fills probabilities

# One value is used as it is; several are searched.
Grid = Positive | Annotated[tuple[Positive, ...], msgspec.Meta(min_length=1)]


class Classifier(Choice, frozen=True, kw_only=True):
    """A classifier's settings, as a recipe gives them."""

    standardize: bool = True

    def fit(self, x: Floats, y: Ints, folds: Callable[[], Folds]) -> tuple[Any, dict[str, float]]:
        """Return an estimator fitted to classes 0, 1, ..., and the settings chosen on ``folds``."""
        raise NotImplementedError

    def export(self, estimator: Any) -> Weights:
        """Return all that prediction needs of the estimator."""
        raise NotImplementedError

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        """Check the arrays' shapes, and return the kernel's equal of ``predict_proba``."""
        raise NotImplementedError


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
