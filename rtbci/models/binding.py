"""Which channels a recipe takes from a source."""

import logging
from collections.abc import Sequence

from rtbci.dsp.labels import is_bookkeeping
from rtbci.dsp.montage import Montage, missing_channels, used_columns
from rtbci.dsp.scalp import scalp_pairs
from rtbci.errors import RtbciError, listing
from rtbci.models.recipe import Recipe

logger = logging.getLogger(__name__)


def bind(
    recipe: Recipe, labels: Sequence[str], units: Sequence[str], pick: Sequence[str] = ()
) -> Montage:
    """Bind a recipe to a source. ``pick`` narrows the choice, where the recipe leaves one."""
    if recipe.montage != "single" and labels and all(label.startswith("#") for label in labels):
        raise RtbciError(
            f"Its {len(labels)} channels have no labels, so the model can't find its own. "
            "Name them in the stream's order (--channels F7,F3,...)."
        )
    if pick and recipe.montage == "named":
        raise RtbciError(f"{recipe.name} has fixed channels, so there is nothing to pick.")
    if missing := missing_channels(pick, labels):
        raise RtbciError(f"Can't pick {listing(missing)}. The signal has: {listing(labels)}.")
    wanted: Sequence[str] = recipe.channels
    if recipe.montage == "single":
        wanted = [_single(recipe, pick or [each for each in labels if not is_bookkeeping(each)])]
    elif recipe.montage == "scalp":
        if pick:
            kept = used_columns(pick, labels)
            labels = [label if column in kept else "" for column, label in enumerate(labels)]
        wanted = scalp_pairs(recipe.channels, labels)
        if len(wanted) < (recipe.min_channels or 1):
            raise RtbciError(
                f"{recipe.name} needs {recipe.min_channels or 1} or more pairs of scalp electrodes "
                f"with 10-20 names, and {len(wanted)} can be made of: "
                f"{listing(filter(None, labels))}."
            )
    return Montage(wanted, labels, units)


def _single(recipe: Recipe, candidates: Sequence[str]) -> str:
    if not candidates:
        raise RtbciError("It has no signal channel.")
    if len(candidates) > 1:
        logger.warning(
            "%s takes one channel, so it uses %s. Choose another with --pick.",
            *(recipe.name, candidates[0]),
        )
    return candidates[0]
