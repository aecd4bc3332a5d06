"""Finding needle EMG's MUAPs for the features, and passing over windows that have none."""

from typing import ClassVar

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.dsp.muaps import Muaps, Segmentation
from rtbci.features.base import Layout
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import Setup, Stage, Step

NO_MUAPS = "no MUAPs"


class MuapStage(Stage, frozen=True, kw_only=True):
    is_for_emg: ClassVar[bool] = True

    muaps: Segmentation | None = None

    def check(self, recipe: BaseRecipe) -> None:
        if not self.muaps and any(feature.needs_muaps for feature in recipe.features):
            raise RtbciError("The feature muap needs a [muaps] table.")
        if self.muaps and (len(recipe.channels) > 1 or recipe.montage in ("scalp", "all")):
            raise RtbciError('[muaps] works on one channel. Set montage = "single".')

    def extend_layout(self, layout: Layout) -> Layout:
        assert self.muaps
        return layout._replace(muaps=Muaps(self.muaps, layout.rate_hz, layout.n_samples))

    def before_features(self, setup: Setup) -> Step:
        muaps = setup.layout.muaps
        assert muaps

        def step(window: Window) -> None:
            if window.reason:  # said in the word that electromyographers use
                window.reason = window.reason.replace("railed:", "saturated:")
                return
            signal = window.signal[0]
            muaps.follow(signal, window.end)
            if not muaps.stand_out(signal):
                window.reason = NO_MUAPS

        return step

    def warm_up_signal(self, noise: Floats, rate_hz: float) -> Floats:
        """Add two motor units."""
        assert self.muaps
        times_ms = np.arange(len(noise))[:, np.newaxis] * 1000 / rate_hz
        for period_ms, size in ((83, 20), (101, -40)):
            spikes = np.exp(-((times_ms % period_ms - 40) ** 2) * 4)
            noise = noise + size * self.muaps.peak_uv * spikes
        return noise
