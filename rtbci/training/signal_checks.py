"""Turning on a recipe's checks of the signal, as far as its training recordings pass them."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence

import msgspec
import numpy as np

from rtbci.core.errors import RtbciError, listing
from rtbci.core.recording import Recording
from rtbci.dsp.origin import ORIGINS
from rtbci.models.decoding.binding import bind
from rtbci.models.recipe import Recipe
from rtbci.models.stages.effort import EffortStage
from rtbci.models.stages.muaps import MuapStage
from rtbci.models.stages.novelty import NoveltyStage
from rtbci.models.stages.origin import OriginStage
from rtbci.training.cohort.file import CohortFile

logger = logging.getLogger(__name__)

_EVENTS, _SECONDS = 8, 12  # looked at for each class, from the event's onset
_USUAL_SHARE = 0.15  # of a class's seconds


def with_signal_checks(
    recipe: Recipe, recordings: Sequence[Recording | CohortFile], pick: Sequence[str]
) -> Recipe:
    """Fill in the keys that the recipe leaves open, and allow what a class usually looks like."""
    organ = OriginStage.settings_in(recipe).organ or _likely_organ(recipe)
    novelty = NoveltyStage.settings_in(recipe).novelty is not False
    recipe = msgspec.structs.replace(recipe, organ=organ, novelty=novelty)
    if not (stage := OriginStage.of(recipe)):
        return recipe
    usual = set()
    for label in recipe.classes:
        counts = Counter(_verdicts(stage, recipe, recordings, label, pick))
        usual |= {each for each in ORIGINS if counts[each] > _USUAL_SHARE * counts.total()}
    if usual and not all(each.simulated for each in recordings):
        logger.warning(
            "Much of the training signal is judged as %s, so this model will decide on such "
            "signal too. `rtbci check` shows each file's verdicts.",
            listing(sorted(usual)),
        )
    return msgspec.structs.replace(recipe, allow=tuple(sorted({*stage.allow, *usual})))


def _likely_organ(recipe: Recipe) -> str:
    if MuapStage.of(recipe):
        return "needle"
    is_emg = EffortStage.of(recipe) or all("EMG" in name.upper() for name in recipe.channels)
    return "surface" if is_emg else "eeg"


def _verdicts(
    stage: OriginStage,
    recipe: Recipe,
    recordings: Sequence[Recording | CohortFile],
    label: str,
    pick: Sequence[str],
) -> Iterator[str]:
    """Yield those of each second from events of this class, spread evenly over the recordings."""
    events = [(each, event) for each in recordings for event in each.events if event.label == label]
    for k in np.unique(np.linspace(0, len(events) - 1, _EVENTS).round().astype(int)).tolist():
        source, event = events[k]
        try:
            track = CohortFile.of(source).open()
            montage = bind(recipe, track.channels, track.units, pick)
            length = round(_SECONDS * track.rate)
            first = max(0, min(round(event.onset * track.rate), track.length - length))
            pieces = [piece[:, montage.columns] for _, piece in track.pieces(first, first + length)]
        except RtbciError:
            continue  # Extraction names the file and its fault.
        if pieces and (check := stage.origin_check(len(montage.electrodes), track.rate, 1.0)):
            raw = np.ascontiguousarray((np.vstack(pieces) * montage.scales).T)
            for start in range(0, raw.shape[1] - check.length + 1, check.length):
                check.take(raw, start)
                yield check.verdict
