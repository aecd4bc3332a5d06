"""Our features and selectors, as scikit-learn transformers."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.model_selection import GroupKFold, StratifiedKFold
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from rtbci.core.arrays import Floats, Ints, Samples
from rtbci.core.errors import RtbciError
from rtbci.core.settings import parse
from rtbci.features import parse_feature
from rtbci.models.decoding.feature_set import FeatureSet
from rtbci.models.recipe import Recipe, parse_recipe
from rtbci.models.selection.base import Error
from rtbci.models.selection.electrodes import BestElectrodes
from rtbci.models.selection.swarm import ParticleSwarm
from rtbci.models.stages.muaps import MuapStage
from rtbci.training.selection_error import neighbours_error, rows_per_class, standardised_blocks
from rtbci.training.windows import evenly

Features = str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]]

_FOLDS = 3


class RefusalError(RtbciError, ValueError):
    """Ours, and also the kind that scikit-learn expects."""


class _OnEpochs(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    def _epochs(self, x: ArrayLike, *, reset: bool) -> Floats:
        """Return epochs × channels × samples. Epochs × samples are one channel."""
        checked = validate_data(
            self, x, reset=reset, allow_nd=True, dtype=np.float64, ensure_min_features=1 + 3 * reset
        )
        epochs: Floats = checked[:, np.newaxis] if checked.ndim == 2 else checked
        if reset:
            self.epoch_shape_ = epochs.shape[1:]
        if epochs.ndim != 3 or epochs.shape[1:] != self.epoch_shape_:
            raise RefusalError(
                f"Expected epochs × channels × samples, each {self.epoch_shape_[-2:]}, but the "
                f"shape is {checked.shape}."
            )
        return epochs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags


class FeatureExtractor(_OnEpochs):
    """Turns epochs × channels × samples, in µV, into epochs × values, by the live kernels.

    Args:
        features: As in a recipe: kinds, or tables like ``{"kind": "higuchi", "k_max": 8}``. Each
            epoch stands alone, so ``recentre_s``, ``baseline`` and ``contrast`` are refused.
            With ``muap``, an epoch without MUAPs gives NaN.
        rate: The epochs' rate in Hz.
    """

    def __init__(self, features: Features, rate: float) -> None:
        self.features, self.rate = features, rate

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Check the features against the epochs' shape. Nothing is learned."""
        self._epochs(X, reset=True)
        self._recipe()
        return self

    def transform(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        epochs, recipe = self._epochs(X, reset=False), self._recipe()
        layout, stage = recipe.layout, MuapStage.of(recipe)
        found = np.full((len(epochs), recipe.n_features), np.nan)
        fit, computed = np.ones(layout.n_channels, np.bool_), None
        for row, epoch in zip(found, epochs, strict=True):
            window = np.array(epoch, order="C")
            if stage:  # each epoch's MUAPs are found afresh
                layout = stage.extend_layout(layout)
                assert layout.muaps
                layout.muaps.follow(window[0], layout.n_samples)
                if not len(layout.muaps.spans):
                    continue
            if stage or computed is None:
                computed = FeatureSet(recipe, layout)
            computed.compute(window, fit)
            row[:] = computed.vector
        return found

    def get_feature_names_out(self, input_features: object = None) -> Samples:
        """Name each value by its feature and its place there, counting channel after channel."""
        check_is_fitted(self)
        recipe = self._recipe()
        kinds = [feature.kind for feature in recipe.features]
        kinds = [
            f"{a}{kinds[:k].count(a) + 1}" if a in kinds[:k] else a for k, a in enumerate(kinds)
        ]
        pairs = zip(kinds, recipe.widths, strict=True)
        return np.array([f"{kind}_{k}" for kind, width in pairs for k in range(width)], object)

    def _recipe(self) -> Recipe:
        """Made anew, since a plugin's settings can't be pickled."""
        n_channels, length = self.epoch_shape_
        given = [self.features] if isinstance(self.features, str | Mapping) else self.features
        tables = [dict(each) if isinstance(each, Mapping) else each for each in given]
        features = list(map(parse_feature, tables))
        for each in features:
            if any(
                getattr(each, key, None) for key in ("recentre_s", "needs_baseline", "contrast")
            ):
                raise RefusalError(
                    f"Here each epoch stands alone, so {each.kind} can't have recentre_s, "
                    "baseline or contrast. A recipe can."
                )
        if not self.rate > 0:
            raise RefusalError(f"The rate must be a positive number of Hz, not {self.rate}.")
        table: dict[str, Any] = dict.fromkeys(("window_s", "hop_s"), length / float(self.rate))
        table |= {"muaps": {}} if any(each.needs_muaps for each in features) else {}
        table |= {"channels": [f"#{c + 1}" for c in range(n_channels)], "features": tables}
        return parse_recipe(table | {"rate_hz": float(self.rate), "classifier": "lda"})


class ElectrodeSelector(_OnEpochs):
    """Keeps the ``keep`` channels whose features alone give a 5-NN the least error.

    It takes and gives epochs × channels × samples. ``channels_`` has the numbers of those kept; on
    a tie there is one more. ``features`` and ``rate`` are as for `FeatureExtractor`.
    """

    def __init__(self, features: Features, rate: float, keep: int = 1) -> None:
        self.features, self.rate, self.keep = features, rate, keep

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Give ``groups`` where epochs overlap, so that its own folds keep them together."""
        epochs = self._epochs(X, reset=True)
        errors = []
        for channel in range(epochs.shape[1]):
            values = FeatureExtractor(self.features, self.rate).fit_transform(epochs[:, channel])
            errors.append(_error(values, [values.shape[1]], y, groups)(np.ones(1, np.bool_)))
        selector = parse({"keep": int(self.keep)}, BestElectrodes, "ElectrodeSelector")
        self.channels_ = np.array(selector.best(errors))
        return self

    def transform(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return np.asarray(self._epochs(X, reset=False)[:, self.channels_])


class SwarmSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Keeps the columns that particle swarms choose at least half as often as the most chosen.

    Each run looks for the columns that give a 5-NN the least error. ``votes_`` counts the runs
    that chose each. The cost grows fast with the columns: for over 20, use fewer runs.
    """

    def __init__(
        self, runs: int = 100, particles: int = 10, iterations: int = 100, seed: int = 0
    ) -> None:
        self.runs, self.particles, self.iterations, self.seed = runs, particles, iterations, seed

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Give ``groups`` where rows come from overlapping epochs."""
        x, y = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        settings = {name: int(value) for name, value in self.get_params().items()}
        swarm = parse(settings, ParticleSwarm, "SwarmSelector")
        self.votes_ = swarm.winners(x.shape[1], _error(x, [1] * x.shape[1], y, groups)).sum(axis=0)
        return self

    def _get_support_mask(self) -> Samples:
        check_is_fitted(self)
        return ParticleSwarm.elected(self.votes_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _error(x: Floats, widths: Sequence[int], y: ArrayLike, groups: ArrayLike | None) -> Error:
    check_classification_targets(y)
    labels: Ints = np.unique(y, return_inverse=True)[1]
    if len(labels) != len(x) or (groups is not None and np.shape(groups) != labels.shape):
        raise RefusalError(f"Each of the {len(x)} rows needs one label, and one group if any has.")
    rows = evenly(labels, rows_per_class(labels))
    splitter = StratifiedKFold(max(2, min(_FOLDS, np.bincount(labels).min())))
    if groups is not None:
        groups = np.asarray(groups)[rows]
        splitter = GroupKFold(max(2, min(_FOLDS, len(np.unique(groups)))))
    folds = list(splitter.split(rows, labels[rows], groups))
    return neighbours_error(*standardised_blocks(x[rows], widths), labels[rows], folds)
