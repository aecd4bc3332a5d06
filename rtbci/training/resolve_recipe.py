"""Fitting a recipe's classes, channels and rate to the recordings that will train it."""

import logging
import statistics
from collections.abc import Sequence

import msgspec
import numpy as np

from rtbci.core.decision import UNKNOWN
from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.recording import Event, Recording
from rtbci.dsp.montage import missing_channels
from rtbci.formats.stream_description import Signal
from rtbci.models.base_recipe import MAX_CHANNELS, MAX_CLASSES, MAX_NAME
from rtbci.models.decoding.binding import available_channels, bind, signal_channels
from rtbci.models.decoding.extractor import check_rate
from rtbci.models.recipe import Recipe, check_recipe, completed
from rtbci.models.stages.control import REST
from rtbci.models.stages.flashes import FlashStage
from rtbci.models.stages.ssvep import SsvepStage, target_classes
from rtbci.models.suitability import misfit
from rtbci.models.untrained import can_be_trained
from rtbci.training.cohort.file import CohortFile
from rtbci.training.signal_checks import with_signal_checks

logger = logging.getLogger(__name__)

_SPARE_HOPS, _SHORTEST_SSVEP_S = 2, 1.0

_Recordings = Sequence[Recording | CohortFile]


def check_suits(recipe: Recipe, recording: CohortFile, pick: Sequence[str] = ()) -> None:
    """Refuse a recording that couldn't train the recipe even alone, lest it narrow the others."""
    with about(recording.name):
        alone = msgspec.structs.replace(recipe, channels=_channels(recipe, [recording], pick))
        montage = bind(alone, recording.channels, recording.units, pick)
        check_rate(alone, recording.rate, len(montage.electrodes))


def resolve_recipe(recipe: Recipe, recordings: _Recordings, pick: Sequence[str] = ()) -> Recipe:
    """Fix the classes, channels, rate and checks that training on these recordings will have."""
    if not can_be_trained(recipe):
        raise RtbciError(
            f"{recipe.name} has nothing to learn, and no classes to score. Run it as it is: "
            f"rtbci run --model {recipe.name}"
        )
    if recipe.native_rate and recordings:
        recipe = _at_native_rate(recipe, min(recording.rate for recording in recordings))
    if SsvepStage.of(recipe):
        recipe = _for_targets(recipe, recordings)
    classes, channels = _classes(recipe, recordings), _channels(recipe, recordings, pick)
    fixed = {"classes": classes, "channels": channels, "available_channels": False}
    resolved = completed(msgspec.structs.replace(recipe, **fixed))
    if recipe.montage == "named" and channels != recipe.channels:
        logger.info("Using the channels that every recording has: %s.", listing(channels))
    check_recipe(resolved)
    return with_signal_checks(resolved, recordings, pick)


def training_misfit(recipe: Recipe, signal: Signal) -> str:
    """Say why a recipe, with its classes, can't be trained on this signal; nothing if it can."""
    events = [Event(0, 2 * recipe.window_s, label) for label in recipe.classes]
    empty = np.empty((0, len(signal.channels)))
    try:
        resolved = resolve_recipe(recipe, [Recording(empty, signal.channels, signal.rate, events)])
    except RtbciError as error:
        return str(error)
    return misfit(resolved, signal)


def _at_native_rate(recipe: Recipe, slowest_hz: float) -> Recipe:
    """Come down to the slowest recording's rate, with a window and hop no longer than asked."""
    if slowest_hz < recipe.lowest_rate_hz:
        return recipe  # the extractor then names the recording
    rate_hz = min(recipe.rate_hz, slowest_hz)
    window_s, hop_s = (
        max(1, int(seconds * rate_hz + 1e-9)) / rate_hz
        for seconds in (recipe.window_s, recipe.hop_s)
    )
    return msgspec.structs.replace(
        recipe, native_rate=False, rate_hz=rate_hz, min_rate_hz=None, window_s=window_s, hop_s=hop_s
    )


def _for_targets(recipe: Recipe, recordings: _Recordings) -> Recipe:
    """Take the labels that name frequencies, and a window that leaves some hops in their trials."""
    events = [event for recording in recordings for event in recording.events]
    classes = recipe.classes or tuple(target_classes({event.label for event in events}))
    if not (lengths := [e.duration for e in events if e.label in classes and e.label != REST]):
        raise RtbciError(
            f"{recipe.name} needs events that are named by their frequency, such as 13Hz. The "
            f"labels are: {listing(sorted({e.label for e in events}))}. --relabel renames them."
        )
    fitting_s = statistics.median(lengths) - _SPARE_HOPS * recipe.hop_s
    window_s = round(fitting_s / recipe.hop_s) * recipe.hop_s
    if not _SHORTEST_SSVEP_S <= window_s < recipe.window_s:
        return msgspec.structs.replace(recipe, classes=classes)
    logger.info("The trials are short, so the window is %g s.", window_s)
    return msgspec.structs.replace(recipe, classes=classes, window_s=window_s)


def _classes(recipe: Recipe, recordings: _Recordings) -> tuple[str, ...]:
    """Take the labels of the events that can hold a window; of the recipe's, if it lists any."""
    events = [event for recording in recordings for event in recording.events]
    if FlashStage.of(recipe):
        if absent := sorted(set(recipe.classes) - (found := {event.label for event in events})):
            raise RtbciError(
                f"Training needs flashes that are labelled {listing(absent)}. The labels are: "
                f"{listing(sorted(found))}. --relabel renames them."
            )
        return recipe.classes
    shortest_s = (recipe.window_samples - 0.5) / recipe.rate_hz
    labels = {event.label for event in events if event.duration >= shortest_s} - {UNKNOWN}
    offered = recipe.classes or sorted(label for label in labels if label.strip())
    classes = tuple(label for label in offered if label in labels)
    if len(classes) < 2:
        among = f" among {listing(recipe.classes)}" if recipe.classes else ""
        has_points = any(e.duration * each.rate < 1.5 for each in recordings for e in each.events)
        has_short = any(event.duration < shortest_s for event in events)
        raise RtbciError(
            f"Training needs events of two or more classes{among}, each at least a window long "
            f"({recipe.window_s:g} s). Long enough: {listing(sorted(labels))}. All labels found: "
            f"{listing(sorted({event.label for event in events}))}. "
            + ("--trial START:END makes trials of markers. " if has_short else "")
            + ("--marker-length gives point markers a duration. " if has_points else "")
            + "--relabel renames them"
            + (", and --set classes=none takes them all." if recipe.classes else ".")
        )
    if len(classes) > MAX_CLASSES:
        raise RtbciError(f"There are {len(classes)} labels. List the classes in the recipe.")
    if absent := [label for label in recipe.classes if label not in classes]:
        logger.warning(
            "Training without the class %s, which has no event a window long.", listing(absent)
        )
    return classes


def _channels(recipe: Recipe, recordings: _Recordings, pick: Sequence[str]) -> tuple[str, ...]:
    """Leave out channels that some recording lacks, as far as the recipe allows."""
    if recipe.available_channels and recordings:
        first, *others = (available_channels(recipe, each.channels, pick) for each in recordings)
        common = [name for name in first if not any(missing_channels([name], o) for o in others)]
        return tuple(name[:MAX_NAME] for name in common or first)
    if recipe.montage == "all":
        offers = [signal_channels(each.channels, pick)[0] for each in recordings]
        sizes = [len(offer) for offer in offers]
        usual = sizes.index(statistics.mode(sizes))
        names = offers[usual]
        if not 0 < len(names) <= MAX_CHANNELS:
            raise RtbciError(
                f"{recordings[usual].name} has {len(names)} signal channels, and {recipe.name} "
                f"takes from 1 to {MAX_CHANNELS}. Choose some with --pick."
            )
        return tuple(name[:MAX_NAME] for name in names)
    lacking = {
        name
        for recording in recordings
        for name in missing_channels(recipe.channels, recording.channels)
    }
    shared = tuple(name for name in recipe.channels if name not in lacking)
    if recipe.montage == "single" or not lacking:
        return recipe.channels
    if recipe.montage == "scalp":  # selection narrows it to named channels, which all must have
        return shared if recipe.selection and shared else recipe.channels
    if len(shared) < (recipe.min_channels or len(recipe.channels)):
        return recipe.channels  # binding then names the recording and what it lacks
    return shared
