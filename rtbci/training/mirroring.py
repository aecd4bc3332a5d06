"""Training on the head's mirror image too, in which the left hand is the right one."""

import re

import msgspec
import numpy as np

from rtbci.core.arrays import Ints
from rtbci.models.recipe import Recipe

_OTHER_HAND = {"left": "right", "right": "left"}


def mirrored_recipe(recipe: Recipe) -> Recipe | None:
    """Return it with each channel in its opposite's place; None if there is nothing to mirror.

    A channel whose opposite is missing would keep its hemisphere, and so teach the wrong hand.
    """
    if not (recipe.mirror and recipe.montage == "named" and {*_OTHER_HAND} <= {*recipe.classes}):
        return None
    channels = tuple(re.sub(r"\d+", _opposite, name) for name in recipe.channels)
    if channels == recipe.channels or set(channels) != set(recipe.channels):
        return None
    return msgspec.structs.replace(recipe, channels=channels)


def mirrored_labels(recipe: Recipe, labels: Ints) -> Ints:
    others = [recipe.classes.index(_OTHER_HAND.get(name, name)) for name in recipe.classes]
    return np.array(others, np.int64)[labels]


def _opposite(number: re.Match[str]) -> str:
    """In the 10-20 system, each odd number on the left has the next even one on the right."""
    value = int(number[0])
    return str(value + 1 if value % 2 else value - 1)
