"""Selecting, scaling and fitting, on the windows given and no others."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec
import numpy as np
from sklearn.preprocessing import StandardScaler

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError, listing
from rtbci.models.classifiers.base import Chosen, Weights
from rtbci.models.recipe import Recipe
from rtbci.models.selection.base import Error, Selector, Subset
from rtbci.models.stages import stages_of
from rtbci.models.stages.background import cold_start_only
from rtbci.models.stages.base import Examples
from rtbci.models.stages.baseline import BaselineStage
from rtbci.models.stages.spares import count_spares, spare_prefix, without_channel
from rtbci.training.dataset import Dataset
from rtbci.training.folds import TuningFolds
from rtbci.training.mirroring import mirrored_recipe
from rtbci.training.selection_error import (
    classifier_error,
    neighbours_error,
    rows_per_class,
    standardised_blocks,
)
from rtbci.training.training_rows import TrainingRows, training_rows
from rtbci.training.windows import Windows

_MOST_PER_CLASS = 50_000  # training windows, which bounds the memory and time of a fit


class Fit(NamedTuple):
    """The recipe as selection has narrowed it, its weights, what tuning chose, and from what."""

    recipe: Recipe
    weights: Weights
    chosen: dict[str, float]
    windows: Windows


def extract_ahead(dataset: Dataset, *, all_spares: bool = False) -> None:
    """Compute what `fit_windows` will ask for, since from its thread no processes can start."""
    recipe = dataset.recipe
    if not recipe.selection:
        for without in (None, *_spared(recipe, dataset, all_spares)):
            dataset.features(recipe, without)
            dataset.features(recipe, without, altered=bool(recipe.augment))
            dataset.features(mirrored_recipe(recipe) or recipe, without)
            if recipe.noise_uv:
                dataset.noisy_vectors(recipe, np.empty(0, np.int64), without)


def fit_windows(
    dataset: Dataset, windows: Windows, *, shuffled: bool = False, all_spares: bool = False
) -> Fit:
    """Fit the data set's recipe to labelled windows.

    ``shuffled`` tunes as the papers do. Without ``all_spares``, there are only the spare
    classifiers that this data set's own windows call for, which is all that scoring needs.
    """
    recipe = dataset.recipe
    try:
        for selector in recipe.selection:
            recipe = _select(selector, recipe, dataset, windows, shuffled)
        return _fit(recipe, dataset, windows, shuffled, all_spares)
    except ValueError as error:  # how scikit-learn refuses data that is too scant
        raise RtbciError(
            f"{recipe.classifier.kind} can't be fitted to these {len(windows)} windows "
            f"({str(error).rstrip('.')}). Record for longer, or choose another classifier."
        ) from error


def refit(dataset: Dataset, fit: Fit, windows: Windows) -> Weights:
    """Fit to other windows, with what this fit has selected and tuned."""
    try:
        return _fit(fit.recipe, dataset, windows, False, False, fit.chosen).weights
    except ValueError as error:
        raise RtbciError(str(error)) from error


def _fit(
    recipe: Recipe,
    dataset: Dataset,
    windows: Windows,
    shuffled: bool,
    all_spares: bool,
    fixed: Chosen | None = None,
) -> Fit:
    features, windows = dataset.features(recipe), windows.thinned(_MOST_PER_CLASS)
    windows = windows[np.asarray(np.isfinite(features.vectors(windows.rows)).all(axis=1))]
    if absent := [name for k, name in enumerate(recipe.classes) if k not in windows.labels]:
        raise RtbciError(
            f"There is no fit window of: {listing(absent)}. A window of {recipe.window_s:g} s "
            "must lie wholly inside an event, on channels that are neither flat nor railed."
        )
    learned = training_rows(dataset, recipe, windows)
    arrays, chosen = _fit_classifier(_tuned(recipe, fixed or {}), learned, shuffled)
    tuned = _tuned(recipe, chosen)
    for channel in _spared(recipe, dataset, all_spares):
        rows = training_rows(dataset, recipe, windows, channel)
        spare = _fit_classifier(without_channel(tuned, channel), rows, shuffled)[0]
        arrays |= {spare_prefix(channel) + name: array for name, array in spare.items()}
    for stage in stages_of(recipe):
        kept, owners = features.kept(stage.key, windows.rows)
        examples = Examples(learned.x, learned.windows.labels, kept, windows.labels[owners])
        arrays |= stage.fit(recipe, examples)
    weights = {name: np.array(array, np.float64, order="C") for name, array in arrays.items()}
    return Fit(recipe, weights, chosen, windows)


def _tuned(recipe: Recipe, chosen: Chosen) -> Recipe:
    classifier = msgspec.structs.replace(recipe.classifier, **chosen)
    return msgspec.structs.replace(recipe, classifier=classifier)


def _spared(recipe: Recipe, dataset: Dataset, all_spares: bool) -> Sequence[int]:
    if all_spares or not count_spares(recipe):
        return range(count_spares(recipe))
    return dataset.features(recipe).lacking_channels


def _fit_classifier(
    recipe: Recipe, rows: TrainingRows, shuffled: bool
) -> tuple[dict[str, Floats], Chosen]:
    classifier, x = recipe.classifier, rows.x
    if (hidden := cold_start_only(recipe)).any():
        x = np.where(hidden, 0.0, x)
    mean, scale = np.zeros(x.shape[1]), np.ones(x.shape[1])
    if classifier.standardize:
        scaler = StandardScaler().fit(x)
        mean, scale = scaler.mean_, scaler.scale_
    scale = scale / _classifier_weights(recipe)
    tuning = TuningFolds(rows.windows, shuffled=shuffled, conditions=rows.conditions)
    estimator, chosen = classifier.fit((x - mean) / scale, rows.windows.labels, tuning)
    return {"scaler_mean": mean, "scaler_scale": scale, **classifier.export(estimator)}, chosen


def _classifier_weights(recipe: Recipe) -> Floats:
    """Return each value's weight. A distance weighs as much as all the values that it sums up."""
    parts = []
    for feature, width in zip(recipe.features, recipe.widths, strict=True):
        parts.append(np.full(width, feature.classifier_weight))
        if count := feature.n_distances:
            parts[-1][-count:] *= np.sqrt(width // count - 1)
    return np.concatenate(parts)


def _select(
    selector: Selector, recipe: Recipe, dataset: Dataset, windows: Windows, shuffled: bool
) -> Recipe:
    if recipe.score_per == "trial" and len(np.unique(windows.trials)) >= 20:
        windows = windows.last_of_each_trial()
    windows = windows.thinned(rows_per_class(windows.labels))
    folds = TuningFolds(windows, shuffled=shuffled).folds()

    def narrowed(subset: Subset) -> Recipe:
        montage = recipe.montage if subset.channels == recipe.channels else "named"
        has_baseline = any(each.needs_baseline for each in subset.features)
        baseline_s = BaselineStage.settings_in(recipe).baseline_s if has_baseline else 0.0
        return msgspec.structs.replace(
            recipe, montage=montage, baseline_s=baseline_s, **subset._asdict()
        )

    def judge(subset: Subset) -> Error:
        candidate = narrowed(subset)
        vectors = dataset.features(candidate).vectors(windows.rows)
        blocks, fit = standardised_blocks(vectors, candidate.widths)
        if selector.fitness == "knn":
            return neighbours_error(blocks, fit, windows.labels, folds)
        return classifier_error(recipe.classifier, blocks, fit, windows.labels, folds)

    return narrowed(selector.select(Subset(recipe.channels, recipe.features), judge))
