"""Reporting the motor units that fired in each window of needle EMG."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.dsp.window import cut
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.decoding.window import Window
from rtbci.models.motor_units import DECOMPOSITIONS
from rtbci.models.motor_units.base import Decomposition, NeedleWindow
from rtbci.models.motor_units.tracker import MotorUnitTracker
from rtbci.models.stages.base import Setup, Stage, Step
from rtbci.models.stages.muaps import MuapStage


class MotorUnitStage(Stage, frozen=True, kw_only=True):
    kinds: ClassVar[Mapping[str, Mapping[str, Any]]] = {"decomposition": DECOMPOSITIONS}
    needs_unfiltered: ClassVar[bool] = True

    decomposition: Decomposition | None = None

    def check(self, recipe: BaseRecipe) -> None:
        if self.decomposition and not MuapStage.of(recipe):
            raise RtbciError("A decomposition needs a [muaps] table.")

    def report(self, setup: Setup, weights: Weights) -> Step:
        layout, intake, muaps = setup.layout, setup.intake, setup.layout.muaps
        assert self.decomposition
        assert muaps
        tracker, unfiltered = MotorUnitTracker(self.decomposition), np.empty((1, layout.n_samples))

        def step(window: Window) -> None:
            def times_of(places: Ints) -> Floats:
                samples_since = intake.count - 1 - setup.resampler.source_places(places)
                return window.last_stamp - samples_since / setup.source_hz

            if window.reason:
                return
            cut(intake.unfiltered, window.end, unfiltered)
            spans = muaps.spans - muaps.origin
            needle = NeedleWindow(window.signal[0], unfiltered[0], spans, layout.rate_hz)
            window.fields["motor_units"] = tracker.units(needle, muaps.origin, times_of)

        return step
