"""What a classifier learns from: the training windows, and the copies that are made of them."""

import dataclasses
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.models.recipe import Recipe
from rtbci.training.dataset import Dataset
from rtbci.training.mirroring import mirrored_labels, mirrored_recipe
from rtbci.training.windows import Windows

_FEWEST_PEOPLE = 5  # in a set-up, for it to be a condition of its own
_MIRRORED_EVERY = 2  # no head is quite symmetric, so the real windows outweigh their images


class TrainingRows(NamedTuple):
    """A copy keeps its window's origin, so that tuning holds the two out together.

    Attributes:
        conditions: See `Tuning`.
    """

    x: Floats
    windows: Windows
    conditions: Ints


def training_rows(
    dataset: Dataset, recipe: Recipe, windows: Windows, without: int | None = None
) -> TrainingRows:
    """Return the features of these fit windows, and then their copies'."""
    places, set_ups = np.arange(len(windows)), _set_ups(dataset, windows)
    parts = [(dataset.features(recipe, without).vectors(windows.rows), places, 2 * set_ups)]
    if rule := recipe.augment:
        again = windows.labels == recipe.classes.index(rule.label)
        again &= windows.rows // rule.copies % rule.every == 0
        altered = dataset.features(recipe, without, altered=True).vectors(windows.rows[again])
        parts.append((altered, places[again], 2 * set_ups[again]))
    if recipe.noise_uv:
        noisy = dataset.noisy_vectors(recipe, windows.rows, without)
        parts.append((noisy, places, 2 * set_ups + 1))
    labels = windows.labels[np.concatenate([origins for _, origins, _ in parts])]
    if mirrored := mirrored_recipe(recipe):
        again = windows.rows % _MIRRORED_EVERY == 0
        images = dataset.features(mirrored, without).vectors(windows.rows[again])
        parts.append((images, places[again], 2 * set_ups[again]))
        labels = np.append(labels, mirrored_labels(recipe, windows.labels[again]))
    x, origins, conditions = (np.concatenate(each) for each in zip(*parts, strict=True))
    is_fit = np.isfinite(x).all(axis=1)
    learned = dataclasses.replace(windows[origins], labels=labels)
    return TrainingRows(x[is_fit], learned[is_fit], conditions[is_fit])


def _set_ups(dataset: Dataset, windows: Windows) -> Ints:
    """Number each window's set-up, which is its file's rate and set of channels.

    One with only a few people joins the set-up that has the most.
    """
    keys = [repr((each.rate, sorted(each.channels))) for each in dataset.recordings]
    set_ups = np.unique(keys, return_inverse=True)[1][windows.recordings]
    firsts = np.unique(windows.recordings, return_index=True)[1]  # a recording has one person
    sizes = np.bincount(np.unique([set_ups[firsts], windows.people[firsts]], axis=1)[0])
    return np.where(sizes[set_ups] >= _FEWEST_PEOPLE, set_ups, sizes.argmax())
