"""Training on a reviewed file's annotations."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec

from rtbci.core.errors import RtbciError, listing
from rtbci.core.flashes import FLASH_CLASSES, as_class
from rtbci.core.recording import Event
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.stream_description import Signal
from rtbci.formats.track import Track
from rtbci.models.catalogue import builtin_recipes, load_recipe
from rtbci.models.fitted import Fitted
from rtbci.models.recipe import Recipe, check_recipe
from rtbci.models.untrained import can_be_trained
from rtbci.review.file import FileChoice
from rtbci.training.cohort.feature_jobs import FeatureJobs
from rtbci.training.cohort.file import CohortFile
from rtbci.training.cohort.labelling import labelled
from rtbci.training.cohort.people import with_people
from rtbci.training.resolve_recipe import check_suits, training_misfit

logger = logging.getLogger(__name__)


class Offer(NamedTuple):
    """A built-in recipe. ``misfit`` says why these labels of this file can't train it."""

    recipe: Recipe
    misfit: str


def class_events(track: Track) -> list[Event]:
    """Return the flashes and the events that last, with their labels as training reads them."""
    (recording,) = labelled([CohortFile.of(track)], ())
    events = [
        Event(e.onset, e.duration, as_class(e.label, FLASH_CLASSES)) for e in recording.events
    ]
    return [
        each
        for each in events
        if each.label in FLASH_CLASSES or (each.label and each.duration * track.rate >= 1.5)
    ]


def offers(signal: Signal, classes: Sequence[str]) -> list[Offer]:
    """Return the recipes, first those that fit, and of those first the ones with these classes."""
    recipes = [load_recipe(name) for name in builtin_recipes() if not name.endswith("-paper")]
    trainable = filter(can_be_trained, recipes)
    logging.disable(logging.WARNING)  # they would be about recipes that nobody has chosen
    try:
        found = [Offer(recipe, _misfit(recipe, signal, classes)) for recipe in trainable]
    finally:
        logging.disable(logging.NOTSET)
    return sorted(found, key=lambda o: (bool(o.misfit), not {*classes} <= {*o.recipe.classes}))


def train_on_files(
    choice: FileChoice, others: Sequence[Path], recipe_name: str, classes: Sequence[str]
) -> Fitted:
    from rtbci.training.train import fit  # which the window's own process has no use for

    recipe, jobs = _with_classes(load_recipe(recipe_name), classes), FeatureJobs()
    logger.info("Reading the recordings")
    files = jobs.open([choice.path], choice.options) + jobs.open(others, ReadOptions())
    files = labelled(with_people(files, None), recipe.classes)
    files = jobs.passing(files, lambda each: check_suits(recipe, each))
    logger.info("Computing features")
    return fit(recipe, files, jobs=jobs)


def _with_classes(recipe: Recipe, classes: Collection[str]) -> Recipe:
    """The recipe's own classes keep their order, which some classifiers depend on."""
    ordered = [name for name in recipe.classes if name in classes]
    ordered += sorted(set(classes) - set(ordered))
    changed = msgspec.structs.replace(recipe, classes=tuple(ordered))
    try:
        check_recipe(changed)
    except RtbciError:
        if recipe.classes and not set(recipe.classes) <= set(classes):
            raise RtbciError(f"It needs the labels {listing(recipe.classes)}.") from None
        raise
    return changed


def _misfit(recipe: Recipe, signal: Signal, classes: Sequence[str]) -> str:
    try:
        return training_misfit(_with_classes(recipe, classes), signal)
    except RtbciError as error:
        return str(error)
