"""Flickering targets: classes that are named by their frequency, and the choice among them."""

from collections.abc import Iterable, Sequence
from typing import Annotated, ClassVar

import msgspec

from rtbci.core.errors import RtbciError
from rtbci.core.frequencies import frequency_of
from rtbci.features.cca import FilterBankCca, Frequencies
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.choosing import TargetChooser
from rtbci.models.classifiers.base import Weights
from rtbci.models.classifiers.flicker import FlickerClassifier
from rtbci.models.classifiers.unweighted import Unweighted
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import AnyRecipe, Stage, Step
from rtbci.models.stages.control import REST

_UNTRAINED_GAIN = 0.25
_TANGENT_HARMONICS = 2


def target_classes(labels: Iterable[str]) -> list[str]:
    """Return those that can be classes: the frequencies in rising order, and then rest."""
    usable = [label for label in labels if frequency_of(label) or label == REST]
    return sorted(usable, key=lambda label: (frequency_of(label) or float("inf"), label))


class SsvepStage(Stage, frozen=True, kw_only=True):
    """``targets_hz`` are the frequencies of a recipe without classes, which otherwise name them."""

    idle_label: ClassVar[str | None] = REST
    untrained_limits: ClassVar[tuple[str, ...]] = (
        "Without calibration it has no class rest, so its label is always one of the targets.",
    )

    targets_hz: Frequencies = ()
    choice_probability: Annotated[float, msgspec.Meta(gt=0.5, lt=1)] = 0.99

    def completed(self, recipe: AnyRecipe) -> AnyRecipe:
        targets = _targets(recipe.classes)
        named = tuple(filter(None, map(frequency_of, recipe.classes)))
        if odd := [each for each in recipe.classes if not frequency_of(each) and each != REST]:
            raise RtbciError(f"The class {odd[0]!r} is neither rest nor a frequency, such as 13Hz.")
        classifier, features = recipe.classifier, list(recipe.features)
        is_flicker = isinstance(classifier, FlickerClassifier)
        for k, feature in enumerate(features):
            if isinstance(feature, FilterBankCca):
                hz = named if recipe.classes else self.targets_hz
                features[k] = cca = msgspec.structs.replace(
                    feature, frequencies_hz=hz, spectra=is_flicker
                )
                if is_flicker:
                    classifier = msgspec.structs.replace(
                        classifier,
                        band_classes=tuple(
                            (targets or range(len(hz)))[b.target] for b in cca.bands
                        ),
                        tangent_bands=sum(b.harmonic <= _TANGENT_HARMONICS for b in cca.bands),
                    )
        return msgspec.structs.replace(recipe, features=tuple(features), classifier=classifier)

    def without_training(self, recipe: AnyRecipe) -> AnyRecipe:
        classes = [each for each in recipe.classes if each != REST]
        classes = classes or [f"{hz:g}Hz" for hz in self.targets_hz]
        if len(classes) < 2 or not isinstance(recipe.features[0], FilterBankCca):
            raise RtbciError("Without training it needs two or more targets, and the feature cca.")
        classifier = recipe.classifier
        if not isinstance(classifier, Unweighted):
            classifier = Unweighted(gain=_UNTRAINED_GAIN)
        changes = {"classes": tuple(classes), "classifier": classifier, "spare": False}
        return self.completed(msgspec.structs.replace(recipe, **changes))

    def check(self, recipe: BaseRecipe) -> None:
        if isinstance(recipe.classifier, FlickerClassifier):
            is_own = [type(each) for each in recipe.features] == [FilterBankCca]
            if (
                not (self.targets_hz and is_own)
                or recipe.selection
                or recipe.classifier.standardize
            ):
                raise RtbciError(
                    "The classifier flicker needs targets_hz and the one feature cca, with no "
                    "selection or standardising."
                )

    def chooser(self, recipe: BaseRecipe) -> TargetChooser:
        return TargetChooser(recipe.classes, _targets(recipe.classes), self.choice_probability)

    def after_voting(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step:
        chooser = self.chooser(recipe)

        def step(window: Window) -> None:
            if window.probabilities:
                window.fields["selection"] = chooser.add(window.probabilities)

        return step


def _targets(classes: Sequence[str]) -> list[int]:
    return [k for k, label in enumerate(classes) if label != REST]
