"""Selecting, scaling and fitting, on the windows given and no others."""

from typing import NamedTuple

import msgspec
import numpy as np
from sklearn.preprocessing import StandardScaler

from rtbci.arrays import Floats
from rtbci.errors import RtbciError, listing
from rtbci.models.classifiers.base import Chosen, Classifier, Weights
from rtbci.models.dataset import Dataset
from rtbci.models.decider import spare_prefix
from rtbci.models.effort import fit_effort
from rtbci.models.locator import fit_locator
from rtbci.models.recipe import Recipe
from rtbci.models.selection.base import Error, Selector, Subset
from rtbci.models.selection.fitness import classifier_error, neighbours_error, standardised_blocks
from rtbci.models.splits import Tuning
from rtbci.models.windows import Windows

_SELECTION_ROWS = 400  # selection's cost grows with their square


class Fit(NamedTuple):
    """The recipe as selection has narrowed it, its weights, what tuning chose, and from what."""

    recipe: Recipe
    weights: Weights
    chosen: dict[str, float]
    windows: Windows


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


def _fit(
    recipe: Recipe, dataset: Dataset, windows: Windows, shuffled: bool, all_spares: bool
) -> Fit:
    features = dataset.features(recipe)
    windows = windows[np.flatnonzero(np.isfinite(features.vectors[windows.rows]).all(axis=1))]
    if absent := [name for k, name in enumerate(recipe.classes) if k not in windows.labels]:
        raise RtbciError(
            f"There is no fit window of: {listing(absent)}. A window of {recipe.window_s:g} s "
            "must lie wholly inside an event, on channels that are neither flat nor railed."
        )
    x, classifier = features.vectors[windows.rows], recipe.classifier
    learned = windows
    if recipe.augment:
        altered = dataset.altered_vectors(recipe)[windows.rows]
        again = windows.labels == recipe.classes.index(recipe.augment.label)
        again &= windows.rows // recipe.augment.copies % recipe.augment.every == 0
        again &= np.isfinite(altered).all(axis=1)
        # A copy keeps its window's origin, so tuning holds the two out together.
        x = np.vstack([x, altered[again]])
        learned = windows[np.concatenate([np.arange(len(windows)), np.flatnonzero(again)])]
    arrays, chosen = _fit_classifier(classifier, x, learned, shuffled)
    called_for = {each[0] for each in features.spared if each}
    for channel in range(recipe.n_spares) if all_spares else sorted(called_for):
        x = dataset.vectors_without(recipe, channel)[windows.rows]
        tuned = msgspec.structs.replace(classifier, **chosen)
        spare = _fit_classifier(tuned, x, windows, shuffled)[0]
        arrays |= {spare_prefix(channel) + name: array for name, array in spare.items()}
    if recipe.locate:
        rows = [features.by_channel[row] for row in windows.rows]
        shows_class = windows.labels == recipe.classes.index(recipe.locate)
        arrays |= fit_locator(np.vstack(rows), np.repeat(shows_class, [len(each) for each in rows]))
    if recipe.effort:
        sizes = np.array([features.sizes[row] for row in windows.rows])
        arrays |= fit_effort(recipe.effort, recipe.classes, sizes, windows.labels)
    weights = {name: np.array(array, np.float64, order="C") for name, array in arrays.items()}
    return Fit(recipe, weights, chosen, windows)


def _fit_classifier(
    classifier: Classifier, x: Floats, windows: Windows, shuffled: bool
) -> tuple[dict[str, Floats], Chosen]:
    mean, scale = np.zeros(x.shape[1]), np.ones(x.shape[1])
    if classifier.standardize:
        scaler = StandardScaler().fit(x)
        mean, scale = scaler.mean_, scaler.scale_
    tuning = Tuning(windows, shuffled=shuffled)
    estimator, chosen = classifier.fit((x - mean) / scale, windows.labels, tuning)
    return {"scaler_mean": mean, "scaler_scale": scale, **classifier.export(estimator)}, chosen


def _select(
    selector: Selector, recipe: Recipe, dataset: Dataset, windows: Windows, shuffled: bool
) -> Recipe:
    if recipe.score_per == "trial" and len(np.unique(windows.trials)) >= 20:
        windows = windows.last_of_each_trial()
    windows = _thinned(windows, _SELECTION_ROWS)
    folds = Tuning(windows, shuffled=shuffled).folds()

    def narrowed(subset: Subset) -> Recipe:
        montage = recipe.montage if subset.channels == recipe.channels else "named"
        baseline_s = recipe.baseline_s if any(each.baseline for each in subset.features) else 0.0
        return msgspec.structs.replace(
            recipe, montage=montage, baseline_s=baseline_s, **subset._asdict()
        )

    def judge(subset: Subset) -> Error:
        candidate = narrowed(subset)
        vectors = dataset.features(candidate).vectors[windows.rows]
        blocks, fit = standardised_blocks(vectors, candidate.widths)
        if selector.fitness == "knn":
            return neighbours_error(blocks, fit, windows.labels, folds)
        return classifier_error(recipe.classifier, blocks, fit, windows.labels, folds)

    return narrowed(selector.select(Subset(recipe.channels, recipe.features), judge))


def _thinned(windows: Windows, most: int) -> Windows:
    """Take evenly spread windows, up to an equal share for each class."""
    classes = [np.flatnonzero(windows.labels == label) for label in np.unique(windows.labels)]
    share = max(most // len(classes), 10)
    kept = [
        rows[np.linspace(0, len(rows) - 1, min(share, len(rows))).astype(int)] for rows in classes
    ]
    return windows[np.sort(np.concatenate(kept))]
