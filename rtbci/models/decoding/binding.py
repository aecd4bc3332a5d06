"""Which channels a recipe takes from a source."""

import itertools
import logging
from collections.abc import Sequence

from rtbci.core.errors import RtbciError, listing
from rtbci.dsp.labels import ALTERNATIVE, is_bookkeeping, label_identity
from rtbci.dsp.montage import Montage, missing_channels, used_columns
from rtbci.dsp.scalp import scalp_pairs
from rtbci.dsp.units import microvolts_per
from rtbci.models.recipe import Recipe
from rtbci.models.stages.feedback import FeedbackStage

logger = logging.getLogger(__name__)

_MOST_STAND_INS = 8


def bind(
    recipe: Recipe, labels: Sequence[str], units: Sequence[str], pick: Sequence[str] = ()
) -> Montage:
    """Bind a recipe to a source. ``pick`` narrows the choice, where the recipe leaves one."""
    is_unlabelled = labels and all(label.startswith("#") for label in labels)
    by_label = recipe.montage in ("named", "scalp") and not recipe.available_channels
    if by_label and is_unlabelled and missing_channels(recipe.channels, labels):
        raise RtbciError(
            f"Its {len(labels)} channels have no labels, so the model can't find its own. "
            "Name them in the stream's order (--channels F7,F3,...)."
        )
    is_feedback = by_label and FeedbackStage.of(recipe)
    if is_feedback and (missing := missing_channels(recipe.channels, labels)):
        raise RtbciError(
            f"{recipe.name} measures at {listing(missing)}, and the signal has: {listing(labels)}. "
            "Name other sites, as with --set channels=A,B."
        )
    if pick and by_label and recipe.montage == "named" and tuple(pick) != recipe.channels:
        raise RtbciError(f"{recipe.name} has fixed channels, so there is nothing to pick.")
    if missing := missing_channels(pick, labels):
        raise RtbciError(f"Can't pick {listing(missing)}. The signal has: {listing(labels)}.")
    if recipe.any_unit:
        units = [unit if microvolts_per(unit) else "µV" for unit in units]
    if recipe.montage == "all":
        return _in_order(recipe, labels, units, pick)
    wanted: Sequence[str] = recipe.channels
    if recipe.available_channels:
        wanted = available_channels(recipe, labels, pick)
    elif recipe.montage == "single":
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


def available_channels(recipe: Recipe, labels: Sequence[str], pick: Sequence[str]) -> list[str]:
    """Return the picked channels, or those of the recipe's that are there, or a headset's few."""
    missing = missing_channels(recipe.channels, labels)
    if found := list(pick) or [name for name in recipe.channels if name not in missing]:
        return found
    found = [label for label in labels if not is_bookkeeping(label)]
    if not 0 < len(found) <= _MOST_STAND_INS:
        raise RtbciError(
            f"{recipe.name} needs some of {listing(recipe.channels, 16)}. The signal has: "
            f"{listing(labels)}. Choose among those with --pick."
        )
    logger.warning("The signal has none of %s's usual sites, so it uses all.", recipe.name)
    return found


def signal_channels(labels: Sequence[str], pick: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the picked channels, or else all that carry signal, and the labels to find them by.

    Labels that don't tell the channels apart give way to numbers.
    """
    if pick:
        return list(pick), list(labels)
    is_signal = [not is_bookkeeping(label) for label in labels]
    sites = [label_identity(label) for label in itertools.compress(labels, is_signal)]
    is_plain = all(label.strip() and ALTERNATIVE not in label for label in labels)
    if len(set(sites)) < len(sites) or not is_plain:
        labels = [f"#{number}" for number in range(1, len(labels) + 1)]
    return list(itertools.compress(labels, is_signal)), list(labels)


def _in_order(
    recipe: Recipe, labels: Sequence[str], units: Sequence[str], pick: Sequence[str]
) -> Montage:
    """Take the model's channels by label where the source has them all, and otherwise in order."""
    wanted, labels = signal_channels(labels, pick)
    is_numbered = all(name.startswith("#") for name in recipe.channels)
    if not is_numbered and not missing_channels(recipe.channels, wanted):
        wanted = list(recipe.channels)
    elif len(wanted) != len(recipe.channels):
        raise RtbciError(
            f"This {recipe.name} model takes {len(recipe.channels)} channels, and there are "
            f"{len(wanted)}: {listing(wanted)}. Choose as many with --pick, or train the "
            f"{recipe.name} recipe on the channels you have."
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
