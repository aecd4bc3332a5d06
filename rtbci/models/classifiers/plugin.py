"""A class from another package, as a classifier. It keeps all that it learns in arrays."""

import re
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from rtbci.core import plugins
from rtbci.core.arrays import Floats, Ints
from rtbci.models.classifiers.base import Chosen, Classifier, Predict, Weights

_PREFIX = "plugin/"


class PluginClassifier(Classifier, frozen=True, kw_only=True):
    """``plugin(**options)`` has ``fit(x, y)``, which gives weights, and ``predict(weights, x)``."""

    plugin: ClassVar[Callable[..., Any]]
    option_names: ClassVar[list[str]] = []

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        return _Estimator(self.kind, self._instance())

    def export(self, estimator: Any) -> Weights:
        return {_PREFIX + name: array for name, array in estimator.weights.items()}

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        own = {n.removeprefix(_PREFIX): a for n, a in weights.items() if n.startswith(_PREFIX)}
        method = self._instance()

        def predict(x: Floats, out: Floats) -> None:
            fill_probabilities(method.predict(own, x), out)

        with plugins.reporting_failure("classifier", self.kind):
            predict(np.zeros(n_features), np.empty(n_classes))
        return plugins.guarded("classifier", self.kind, predict)

    def _instance(self) -> Any:
        with plugins.reporting_failure("classifier", self.kind):
            return type(self).plugin(**{name: getattr(self, name) for name in self.option_names})


def fill_probabilities(given: Any, out: Floats) -> None:
    values = np.asarray(given, np.float64)
    if values.shape != out.shape or (values < 0).any() or abs(values.sum() - 1) > 1e-3:
        raise ValueError(f"it must give {len(out)} probabilities that sum to 1, not {values}")
    out[:] = values


class _Estimator:
    def __init__(self, name: str, method: Any) -> None:
        self._name, self._method = name, method

    def fit(self, x: Floats, y: Ints) -> "_Estimator":
        with plugins.reporting_failure("classifier", self._name):
            self.weights = {k: np.array(a, np.float64) for k, a in self._method.fit(x, y).items()}
            for name, array in self.weights.items():
                if not re.fullmatch(r"\w+", name) or not array.ndim or not np.isfinite(array).all():
                    raise ValueError(f"the weights {name!r} must be a plainly named, finite array")
        return self

    def predict(self, x: Floats) -> Ints:
        with plugins.reporting_failure("classifier", self._name):
            return np.array([np.argmax(self._method.predict(self.weights, row)) for row in x])
