"""Ensembles of decision trees."""

from typing import Annotated, Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import kernel
from rtbci.models.classifiers.base import Chosen, Classifier, Predict, Weights, take, take_indices

_Singles = NDArray[np.float32]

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
        # A leaf leads to itself, which is how a tree is seen to have finished.
        is_leaf, own = features == _LEAF, np.arange(n_nodes)
        nodes = np.empty((n_nodes, 4), np.int32)
        nodes[:, 0], nodes[:, 1] = np.where(is_leaf, own, left), np.where(is_leaf, own, right)
        nodes[:, 2] = np.where(is_leaf, 0, features)
        limits = nodes.view(np.float32)
        limits[:, 3] = _single_below(thresholds)
        places, singles = np.empty((2, len(roots)), np.int64), np.empty(n_features, np.float32)
        return lambda x, out: _average(x, roots, nodes, limits, shares, places, singles, out)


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


def _single_below(thresholds: Floats) -> _Singles:
    """Return the largest single-precision values that are not above these."""
    with np.errstate(over="ignore"):
        nearest = thresholds.astype(np.float32)
    return np.where(nearest > thresholds, np.nextafter(nearest, np.float32(-np.inf)), nearest)


@kernel
def _average(
    x: Floats,
    roots: Ints,
    nodes: NDArray[np.int32],
    limits: _Singles,
    shares: Floats,
    places: Ints,
    singles: _Singles,
    out: Floats,
) -> None:
    """A node's row is its left and right child, its feature and, in ``limits``, its threshold.

    Going down all trees at once lets their waits for memory overlap, and has no branch to guess.
    """
    for i in range(len(singles)):
        singles[i] = x[i]  # scikit-learn's trees compare in single precision
    going, leaves, n_going, n_done = places[0], places[1], len(roots), 0
    for t in range(len(roots)):
        going[t] = roots[t]
    while n_going:
        n_moved = 0
        for t in range(n_going):
            node = np.uint64(going[t])
            side = np.uint64(singles[np.uint32(nodes[node, 2])] > limits[node, 3])
            child = nodes[node, side]
            has_moved = child != going[t]
            going[np.uint64(n_moved)] = leaves[np.uint64(n_done)] = child
            n_moved, n_done = n_moved + has_moved, n_done + 1 - has_moved
        n_going = n_moved
    for k in range(len(out)):
        total = 0.0
        for leaf in leaves:
            total += shares[np.uint64(leaf), k]
        out[k] = total / len(roots)
