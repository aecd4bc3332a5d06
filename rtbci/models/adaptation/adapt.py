"""From a trained model and new labelled recordings to a new model."""

import logging
from collections.abc import Iterable, Sequence

import msgspec
import numpy as np

from rtbci import __version__
from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError, listing
from rtbci.core.recording import Recording
from rtbci.models.adaptation.discriminant import adapt_discriminant, find_rotation
from rtbci.models.adaptation.examples import NewExamples, Rows
from rtbci.models.adaptation.regression import adapt_regression
from rtbci.models.card import DISCLAIMER, Ancestor, Card
from rtbci.models.classifiers.base import Weights
from rtbci.models.classifiers.gaussians import MEANS
from rtbci.models.classifiers.linear import LinearDiscriminant, Logistic
from rtbci.models.classifiers.unweighted import Unweighted
from rtbci.models.fitted import Fitted, fingerprint
from rtbci.models.recipe import FORMAT, Recipe
from rtbci.models.ring import Ring
from rtbci.models.stages import stages_of
from rtbci.models.stages.alarm import AlarmStage
from rtbci.models.stages.base import Examples
from rtbci.models.stages.control import ControlStage
from rtbci.models.stages.effort import EffortStage
from rtbci.models.stages.spares import count_spares, spare_prefix
from rtbci.models.stages.temperature import Temperature, TemperatureStage

logger = logging.getLogger(__name__)


def why_not_adaptable(recipe: Recipe) -> str:
    """Say why no model of this recipe can be adapted; nothing if one can."""
    if isinstance(recipe.classifier, Unweighted):
        return f"{recipe.name} can't be adapted, since it has not been trained."
    if recipe.score_per == "record":
        cause = "its classes describe a person, and one person can't show several of them"
    elif AlarmStage.of(recipe):
        cause = "its alarm was set on hours of signal, which a few seconds can't replace"
    elif ControlStage.of(recipe):
        cause = "its threshold was set on minutes of rest, which a few seconds can't replace"
    elif any(stage.takes_rest for stage in stages_of(recipe)):
        return (
            f"{recipe.name} can't be adapted, since it measures against the person's own rest "
            "already. Give it a new baseline instead."
        )
    elif not isinstance(recipe.classifier, LinearDiscriminant | Logistic):
        cause = f"its classifier is {recipe.classifier.kind}, and only lda and logistic can"
    else:
        return ""
    return f"{recipe.name} can't be adapted: {cause}. Train the recipe on all your recordings."


def adapt(fitted: Fitted, recordings: Iterable[Recording], pick: Sequence[str] = ()) -> Fitted:
    if cause := why_not_adaptable(fitted.recipe):
        raise RtbciError(cause)
    given = [recordings] if isinstance(recordings, Recording) else list(recordings)
    if not given or not all(isinstance(recording, Recording) for recording in given):
        raise RtbciError("This takes one or more Recording objects, as from rtbci.read.")
    examples, recipe = NewExamples(fitted, given, pick), fitted.recipe
    usable = _usable(fitted, examples)
    weights, rotation = dict(fitted.weights), 0.0
    if isinstance(recipe.classifier, LinearDiscriminant):
        if ring := Ring.of(recipe) if EffortStage.of(recipe) and not count_spares(recipe) else None:
            rotation = find_rotation(ring, weights, usable[None])
        weights |= _discriminants(weights, usable, ring, rotation)
        recipe = msgspec.structs.replace(recipe, format=FORMAT, calibrate_probabilities=True)
    else:
        weights |= _regressions(recipe, weights, usable)
    if rows := usable.get(None):
        for stage in stages_of(recipe):
            kept = examples.kept.get(stage.key, (rows.features[:0], rows.labels[:0]))
            weights |= stage.adapt(
                recipe, weights, Examples(rows.features, rows.labels, *kept), rotation
            )
    weights = {name: np.array(array, np.float64, order="C") for name, array in weights.items()}
    prints = {*fitted.fingerprints, *(fingerprint(each.data) for each in given)}
    card = _card(fitted, given, usable, rotation)
    return Fitted(recipe, fitted.sections, weights, card, tuple(sorted(prints)))


def _prefix(lacking: int | None) -> str:
    return "" if lacking is None else spare_prefix(lacking)


def _own(weights: Weights, lacking: int | None) -> Weights:
    """Return the main classifier's weights, or a spare's, without their prefix."""
    prefix = _prefix(lacking)
    return {name.removeprefix(prefix): weights[name] for name in weights if name.startswith(prefix)}


def _absent(recipe: Recipe, rows: Rows) -> list[str]:
    return [name for k, name in enumerate(recipe.classes) if k not in rows.labels]


def _usable(fitted: Fitted, examples: NewExamples) -> dict[int | None, Rows]:
    """Only a classifier that holds its classes' means can do without new windows of a class."""
    usable = {
        lacking: rows
        for lacking, rows in examples.rows.items()
        if _prefix(lacking) + MEANS in fitted.weights or not _absent(fitted.recipe, rows)
    }
    if not usable:
        absent = min((_absent(fitted.recipe, rows) for rows in examples.rows.values()), key=len)
        raise RtbciError(
            f"There is no fit window of {listing(absent)}, and this model would forget a class "
            f"that it isn't shown. Record each class for more than {fitted.recipe.window_s:g} s."
        )
    return usable


def _discriminants(
    weights: Weights, usable: dict[int | None, Rows], ring: Ring | None, rotation: float
) -> Weights:
    changed: dict[str, Floats] = {}
    for lacking, rows in usable.items():
        own, temperature = adapt_discriminant(_own(weights, lacking), rows, ring, rotation)
        changed |= {_prefix(lacking) + name: array for name, array in own.items()}
        if lacking is None or None not in usable:
            changed |= temperature.weights
    return changed


def _regressions(recipe: Recipe, weights: Weights, usable: dict[int | None, Rows]) -> Weights:
    temperature = Temperature.of(weights).value if TemperatureStage.of(recipe) else 1.0
    changed: dict[str, Floats] = {}
    for lacking, rows in usable.items():
        own = adapt_regression(_own(weights, lacking), rows, temperature)
        changed |= {_prefix(lacking) + name: array for name, array in own.items()}
    return changed


def _card(
    old: Fitted, recordings: Sequence[Recording], usable: dict[int | None, Rows], rotation: float
) -> Card:
    recipe, card = old.recipe, old.card
    rows = max(usable.values(), key=lambda each: len(each.labels))
    limits = ["It has no score. To get one, evaluate it on recordings that it wasn't adapted to."]
    if absent := _absent(recipe, rows):
        limits.append(f"It was adapted without {listing(absent)}, which it knows from before.")
        logger.warning("There is no fit window of %s, so the model keeps those.", listing(absent))
    if None not in usable:
        dead = listing(recipe.plain_channels[k] for k in usable if k is not None)
        limits.append(f"{dead} was dead, so it is adapted only for signal without that channel.")
    if any(each.simulated for each in recordings):
        limits.append("Adapted to simulated signals.")
    seconds = rows.n_independent * recipe.window_s
    data = f"adapted to {seconds:.0f} s of {len(recordings)} recording(s)"
    if abs(rotation) >= 0.5:
        data += f", with the band rotated by {abs(rotation):g} electrode(s)"
    own_limits = tuple(each for each in card.limits if each != DISCLAIMER)
    return Card(
        data=data,
        credit=card.credit,
        windows={name: int(np.sum(rows.labels == k)) for k, name in enumerate(recipe.classes)},
        limits=(*limits, DISCLAIMER),
        trained_with=f"rtbci {__version__}",
        lineage=(
            *card.lineage,
            Ancestor(
                name=recipe.name, data=card.data, trained_with=card.trained_with, limits=own_limits
            ),
        ),
    )
