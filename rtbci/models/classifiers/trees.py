"""Ensembles of decision trees."""

from typing import Annotated, Any

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import kernel
from rtbci.models.classifiers.base import Chosen, Classifier, Predict, Weights, take, take_indices

_LEAF = -1


class _Forest(Classifier, frozen=True, kw_only=True):
    """Averages the trees' class shares. Classes weigh the same whatever their size."""

    trees: Annotated[int, msgspec.Meta(ge=1, le=10_000)] = 30

    def export(self, estimator: Any) -> Weights:
        trees = [each.tree_ for each in estimator.estimators_]
        sizes = [tree.node_count for tree in trees]
        roots = np.cumsum([0, *sizes[:-1]])
        shift = np.repeat(roots, sizes)

        def joined(name: str) -> Any:
            return np.concatenate([getattr(tree, name) for tree in trees])

        is_leaf = joined("children_left") == _LEAF
        return {
            "roots": roots,
            "features": np.where(is_leaf, _LEAF, joined("feature")),
            "thresholds": joined("threshold"),
            "left": np.where(is_leaf, 0, joined("children_left") + shift),
            "right": np.where(is_leaf, 0, joined("children_right") + shift),
            "shares": joined("value")[:, 0],
        }

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        features = take_indices(weights, "features", None, _LEAF, n_features)
        n_nodes = len(features)
        roots = take_indices(weights, "roots", self.trees, 0, n_nodes)
        left, right = (
            take_indices(weights, side, n_nodes, 0, n_nodes) for side in ("left", "right")
        )
        thresholds = take(weights, "thresholds", n_nodes)
        shares = take(weights, "shares", n_nodes, n_classes)
        if np.any((features != _LEAF) & (np.minimum(left, right) <= np.arange(n_nodes))):
            raise RtbciError("The weights left and right make a tree run in a circle.")
        return lambda x, out: _average(x, roots, features, thresholds, left, right, shares, out)


class BaggedTrees(_Forest, frozen=True, kw_only=True, tag="bagged_trees"):
    """Each tree sees a bootstrap sample and all the features."""

    max_splits: Annotated[int, msgspec.Meta(ge=1, le=10**6)] = 50

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        from sklearn.ensemble import RandomForestClassifier

        return RandomForestClassifier(
            self.trees,
            max_features=None,
            max_leaf_nodes=self.max_splits + 1,
            class_weight="balanced",
            random_state=0,
        )


class ExtraTrees(_Forest, frozen=True, kw_only=True, tag="extra_trees"):
    """Geurts et al. (2006): each split is the best of a few random cuts."""

    min_leaf: Annotated[int, msgspec.Meta(ge=1)] = 5

    def build(self, n_classes: int, chosen: Chosen) -> Any:
        from sklearn.ensemble import ExtraTreesClassifier

        return ExtraTreesClassifier(
            self.trees, min_samples_leaf=self.min_leaf, class_weight="balanced", random_state=0
        )


@kernel
def _average(
    x: Floats,
    roots: Ints,
    features: Ints,
    thresholds: Floats,
    left: Ints,
    right: Ints,
    shares: Floats,
    out: Floats,
) -> None:
    out.fill(0.0)
    for node in roots:
        while features[node] != _LEAF:
            # scikit-learn's trees compare in single precision.
            node = left[node] if np.float32(x[features[node]]) <= thresholds[node] else right[node]
        for k in range(len(out)):
            out[k] += shares[node, k] / len(roots)
