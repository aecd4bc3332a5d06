"""From a recipe and labelled recordings to a model."""

import logging
import os
from collections.abc import Iterable, Sequence

import msgspec
import numpy as np

from rtbci import __version__
from rtbci.arrays import Floats
from rtbci.dsp.filter_design import design_sections
from rtbci.dsp.montage import missing_channels
from rtbci.errors import RtbciError, listing
from rtbci.models.card import DISCLAIMER, Card
from rtbci.models.catalog import load_recipe
from rtbci.models.examples import Examples, collect, find_classes
from rtbci.models.fitted import Fitted
from rtbci.models.fitting import fit_weights, score_held_out
from rtbci.models.model import Model
from rtbci.models.recipe import Recipe
from rtbci.models.splits import held_out_split
from rtbci.recording import Recording

logger = logging.getLogger(__name__)


def train(
    recipe: str | os.PathLike[str], recordings: Iterable[Recording], *, score: bool = True
) -> Model:
    """Train a built-in recipe, or a TOML file, on the recordings' events.

    Args:
        recipe: A built-in recipe's name, or a path.
        recordings: An event's label is the class of the windows inside it.
        score: Also cross-validate, for the model's card. This takes about five times as long.
    """
    recordings = [recordings] if isinstance(recordings, Recording) else list(recordings)
    if not all(isinstance(recording, Recording) for recording in recordings):
        raise RtbciError("Training takes Recording objects. Open each file with rtbci.read first.")
    return Model(fit(load_recipe(recipe), recordings, score=score))


def prepare(recipe: Recipe, recordings: Sequence[Recording]) -> tuple[Recipe, Floats, Examples]:
    """Settle the recipe's classes and channels, design its filters and cut the examples."""
    recipe = msgspec.structs.replace(
        recipe,
        classes=find_classes(recipe, recordings),
        channels=_shared_channels(recipe, recordings),
    )
    sections = design_sections(recipe.all_filters, recipe.rate_hz)
    return recipe, sections, collect(recipe, sections, recordings)


def fit(recipe: Recipe, recordings: Sequence[Recording], *, score: bool = True) -> Fitted:
    """Fit on all the recordings, and write the card."""
    recipe, sections, examples = prepare(recipe, recordings)
    used = examples[examples.fit_rows]
    logger.info("Fitting %s on %d windows", recipe.name, len(used))
    weights, chosen = fit_weights(recipe, examples)

    held_out, limits = None, []
    if any(recording.simulated for recording in recordings):
        limits.append("Trained on simulated signals, so it has no score.")
    elif score:
        try:
            held_out = score_held_out(recipe, examples, held_out_split(examples))
        except RtbciError as error:
            limits.append(f"Not scored. {error}")
    n_people = len(np.unique(used.people))
    card = Card(
        data=f"{len(np.unique(used.recordings))} recording(s) of {n_people} "
        + ("person" if n_people == 1 else "people"),
        windows={name: int(np.sum(used.labels == k)) for k, name in enumerate(recipe.classes)},
        chosen=chosen,
        score=held_out,
        limits=(*limits, DISCLAIMER),
        trained_with=f"rtbci {__version__}",
    )
    return Fitted(recipe, sections, weights, card)


def _shared_channels(recipe: Recipe, recordings: Sequence[Recording]) -> tuple[str, ...]:
    """Leave out channels that some recording lacks, as far as the recipe allows."""
    lacking = {
        name
        for recording in recordings
        for name in missing_channels(recipe.channels, recording.channels)
    }
    shared = tuple(name for name in recipe.channels if name not in lacking)
    if not lacking or len(shared) < (recipe.min_channels or len(recipe.channels)):
        return recipe.channels  # binding then names the recording and what it lacks
    left_out = [name for name in recipe.channels if name in lacking]
    logger.warning("Training without %s, which not every recording has.", listing(left_out))
    return shared
