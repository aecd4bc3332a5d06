"""Fitting weights to examples, and scoring them on examples that the fit never saw."""

import logging
from collections.abc import Callable

import joblib
import numpy as np
from sklearn.preprocessing import StandardScaler

from rtbci.arrays import Floats, Ints
from rtbci.errors import RtbciError, listing
from rtbci.models.card import Score
from rtbci.models.classifiers.base import Folds, Weights
from rtbci.models.examples import Examples
from rtbci.models.predictor import Predictor
from rtbci.models.recipe import Recipe
from rtbci.models.splits import Split, tuning_folds

logger = logging.getLogger(__name__)

Tuning = Callable[[Examples], Folds]

_UNKNOWN = -1


def fit_weights(
    recipe: Recipe, examples: Examples, tuning: Tuning = tuning_folds
) -> tuple[Weights, dict[str, float]]:
    """Fit the scaler and the classifier. Return their arrays, and what tuning chose."""
    examples = examples[examples.fit_rows]
    if absent := [name for k, name in enumerate(recipe.classes) if k not in examples.labels]:
        raise RtbciError(
            f"There is no fit window of: {listing(absent)}. A window of {recipe.window_s:g} s "
            "must lie wholly inside an event, on channels that are neither flat nor railed."
        )
    classifier = recipe.classifier
    mean, scale = np.zeros(recipe.n_features), np.ones(recipe.n_features)
    if classifier.standardize:
        scaler = StandardScaler().fit(examples.features)
        mean, scale = scaler.mean_, scaler.scale_
    scaled: Floats = (examples.features - mean) / scale
    # Threads suffice, since the solvers release the GIL, and they need no __main__ guard.
    with joblib.parallel_config(backend="threading", n_jobs=-1):
        estimator, chosen = classifier.fit(scaled, examples.labels, lambda: tuning(examples))
    arrays = {"scaler_mean": mean, "scaler_scale": scale, **classifier.export(estimator)}
    return {name: np.array(a, np.float64, order="C") for name, a in arrays.items()}, chosen


def held_out_labels(
    recipe: Recipe, examples: Examples, folds: Folds, tuning: Tuning = tuning_folds
) -> Ints:
    """Label each window with the live kernels, fitted and tuned without its fold; −1 is unknown."""
    predicted = np.full(len(examples), _UNKNOWN, dtype=np.int64)
    for number, (train, test) in enumerate(folds, 1):
        logger.info("Scoring fold %d of %d", number, len(folds))
        weights, _ = fit_weights(recipe, examples[train], tuning)
        predictor = Predictor(recipe.classifier, weights, recipe.n_features, len(recipe.classes))
        for row in test:
            if probabilities := predictor.predict(examples.features[row]):
                predicted[row] = np.argmax(probabilities)
    return predicted


def score_held_out(
    recipe: Recipe, examples: Examples, split: Split, tuning: Tuning = tuning_folds
) -> Score:
    """Pool all folds' windows into one score."""
    predicted = held_out_labels(recipe, examples, split.folds, tuning)
    right = predicted == examples.labels
    recalls = [right[examples.labels == k].mean() for k in range(len(recipe.classes))]
    return Score(
        split=split.description,
        balanced_accuracy=float(np.mean(recalls)),
        accuracy=float(right.mean()),
        chance=1 / len(recipe.classes),
        windows=len(examples),
        unknown=int(np.sum(predicted == _UNKNOWN)),
    )
