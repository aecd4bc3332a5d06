"""What a decision carries besides its class: channel scores, motor units and effort."""

import math
import operator
from typing import TypedDict

from rtbci.core.arrays import Floats, Ints
from rtbci.core.motor_unit import MotorUnit
from rtbci.models.decoding.extractor import Extractor
from rtbci.models.effort import Effort
from rtbci.models.fitted import Fitted
from rtbci.models.locator import Locator
from rtbci.models.motor_units.tracker import MotorUnitTracker


class Found(TypedDict, total=False):
    """Fields of a `Decision`."""

    channel_scores: dict[str, float]
    motor_units: tuple[MotorUnit, ...]
    level: float
    median_frequency_hz: float


class Findings:
    """Looks at the extractor's newest window in the ways that the recipe asks for."""

    def __init__(self, fitted: Fitted, extractor: Extractor, rate_hz: float) -> None:
        recipe, weights = fitted.recipe, fitted.weights
        self._extractor, self._rate_hz = extractor, rate_hz
        self._locator = Locator(weights, extractor.features.table) if recipe.locate else None
        self._tracker = MotorUnitTracker(recipe.decomposition) if recipe.decomposition else None
        self._effort = None
        if recipe.effort:
            layout = recipe.layout._replace(hop_s=extractor.hop_s)
            self._effort = Effort(recipe.effort, recipe.classes, weights, layout)

    def of_window(self, winner: int | None, is_fit: bool, last_stamp: float) -> Found:
        """``winner`` is the class, if any, and ``last_stamp`` the time of the newest sample."""
        found: Found = {}
        if self._locator and winner is not None:
            found["channel_scores"] = self._channel_scores(self._locator)
        if self._tracker and is_fit:
            found["motor_units"] = self._motor_units(self._tracker, last_stamp)
        if self._effort:
            effort = self._effort.measure(self._extractor.window, winner)
            found["level"], found["median_frequency_hz"] = effort
        return found

    def _channel_scores(self, locator: Locator) -> dict[str, float]:
        extractor = self._extractor
        scores = locator.scores(extractor.features.values, extractor.quality.fit)
        named = list(zip(extractor.montage.channels, scores, strict=True))
        if not math.isfinite(sum(scores)):
            named = [pair for pair in named if math.isfinite(pair[1])]
        return dict(sorted(named, key=operator.itemgetter(1), reverse=True))

    def _motor_units(self, tracker: MotorUnitTracker, last_stamp: float) -> tuple[MotorUnit, ...]:
        extractor = self._extractor

        def times_of(places: Ints) -> Floats:
            return last_stamp - extractor.samples_since(places) / self._rate_hz

        return tracker.units(*extractor.needle_window(), times_of)
