"""Reporting the motor units that fired in each window of needle EMG."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.decoding.window import Window
from rtbci.models.motor_units import DECOMPOSITIONS
from rtbci.models.motor_units.base import Decomposition, NeedleWindow
from rtbci.models.motor_units.locking import common_lag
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
        tracker = MotorUnitTracker(self.decomposition, layout.n_samples, layout.rate_hz)

        def step(window: Window) -> None:
            def times_of(places: Ints) -> Floats:
                samples_since = intake.count - 1 - setup.resampler.source_places(places)
                return window.last_stamp - samples_since / setup.source_hz

            if window.reason:
                return
            ring, origin = intake.unfiltered[0], muaps.origin
            unfiltered = ring[origin % (len(ring) // 2) :][: layout.n_samples]
            spans = muaps.spans - origin
            needle = NeedleWindow(window.signal[0], unfiltered, spans, layout.rate_hz, origin)
            window.fields["motor_units"] = tracker.units(needle, times_of)

        return step

    def warm_up(self, setup: Setup, weights: Weights, window: Window) -> None:
        assert self.decomposition
        self.decomposition.warm_up()
        train = np.zeros(1, np.int64)
        common_lag(train, train, 1, 1)  # by which later windows recognise a unit
