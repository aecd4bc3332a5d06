"""Windows that are locked to the markers of flashes, and the symbol that those add up to."""

import math
from typing import Annotated, ClassVar

import msgspec

from rtbci.core.errors import RtbciError
from rtbci.core.flashes import FLASH_CLASSES, NONTARGET, symbols_of
from rtbci.features.epoch import Epoch
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.choosing import SymbolChooser
from rtbci.models.classifiers.base import Weights
from rtbci.models.classifiers.evoked import EvokedClassifier
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import AnyRecipe, Setup, Stage, Step

# Each of these takes windows to follow each other at even steps.
_FOR_HOPS = (
    *("smooth_s", "vote_s", "hold_s", "baseline_s", "background", "alarm", "spare", "augment"),
    *("false_commands_per_minute", "muaps", "effort", "follow_rotation", "targets_hz"),
)


class FlashStage(Stage, frozen=True, kw_only=True):
    """`decoding/flashes.py` cuts the windows of a recipe that has it.

    Attributes:
        flash_markers: Patterns, as for file names, of the markers that are flashes.
        late_s: How long after its window's end a marker may come.
    """

    idle_label: ClassVar[str | None] = NONTARGET

    flash_markers: Annotated[tuple[str, ...], msgspec.Meta(max_length=256)] = ()
    stop_probability: Annotated[float, msgspec.Meta(gt=0.5, lt=1)] = 0.99
    late_s: Annotated[float, msgspec.Meta(ge=0, le=600)] = 10.0

    def completed(self, recipe: AnyRecipe) -> AnyRecipe:
        epoch = recipe.features[0] if recipe.features else None
        if not (isinstance(recipe.classifier, EvokedClassifier) and isinstance(epoch, Epoch)):
            return recipe
        classifier = msgspec.structs.replace(recipe.classifier, points=epoch.points)
        return msgspec.structs.replace(recipe, classifier=classifier)

    def check(self, recipe: BaseRecipe) -> None:
        if isinstance(recipe.classifier, EvokedClassifier):
            points = [each.points if isinstance(each, Epoch) else 0 for each in recipe.features]
            if points != [recipe.classifier.points] or points == [1] or recipe.pool:
                raise RtbciError("The classifier evoked needs the one feature epoch, and no pool.")
        if not self.flash_markers:
            return
        if recipe.classes != FLASH_CLASSES:
            raise RtbciError('With flash_markers, the classes are ["nontarget", "target"].')
        if keys := [key for key in _FOR_HOPS if getattr(recipe, key)]:
            raise RtbciError(
                f"Each flash is decided by itself, so {recipe.name} takes no {keys[0]}."
            )

    def report(self, setup: Setup, weights: Weights) -> Step:
        chooser, number = SymbolChooser(self.stop_probability), 0

        def step(window: Window) -> None:
            nonlocal chooser, number
            if (flash := window.flash) is None:
                return
            if flash.selection != number:
                chooser, number = SymbolChooser(self.stop_probability), flash.selection
            window.fields["flash"] = flash.marker
            if lit := symbols_of(flash.marker.label):
                probability = window.probabilities[1] if window.probabilities else math.nan
                window.fields["selection"] = chooser.add(lit, probability)

        return step
