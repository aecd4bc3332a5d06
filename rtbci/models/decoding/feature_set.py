"""All of a recipe's features of one window."""

import numpy as np

from rtbci.core.arrays import Flags, Floats
from rtbci.core.jit import kernel
from rtbci.dsp.spectrum import Place
from rtbci.features.base import Layout
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.decoding.pooling import Pool, channel_table


class FeatureSet:
    """Computes a recipe's features of a window. Its arrays are reused.

    Attributes:
        values: Each feature's output, one after another.
        vector: What the classifier gets: the values, or their quantiles over the channels.
    """

    def __init__(self, recipe: BaseRecipe, layout: Layout) -> None:
        self._place = Place(round(layout.hop_s * layout.rate_hz))
        layout, n_channels = layout._replace(place=self._place), layout.n_channels
        widths = [feature.width(n_channels) for feature in recipe.features]
        self.values = self.vector = np.zeros(sum(widths))
        outs = np.split(self.values, np.cumsum(widths)[:-1])
        self._steps = [
            (f.prepare(layout), out) for f, out in zip(recipe.features, outs, strict=True)
        ]
        self._logged = np.repeat([feature.log for feature in recipe.features], widths)
        self._any_logged = bool(self._logged.any())
        self._pool = None
        if recipe.pool:
            contrast = np.repeat([each.contrast for each in recipe.features], recipe.channel_widths)
            table = channel_table(recipe.channel_widths, n_channels)
            self._pool = Pool(recipe.pool, table, contrast)
            self.vector = np.zeros(recipe.n_features)

    def compute(self, window: Floats, fit: Flags, start: int = -1) -> None:
        """``start`` is the number of the window's first sample, if it is cut from one signal."""
        self._place.start = start
        for step, out in self._steps:
            step(window, out)
        if self._any_logged:
            _take_logs(self.values, self._logged)
        self.pool(fit)

    def pool(self, fit: Flags) -> None:
        """Bring `vector` up to date with `values`."""
        if self._pool:
            self._pool.apply(self.values, fit, self.vector)


@kernel
def _take_logs(values: Floats, logged: Flags) -> None:
    for i in range(len(values)):
        if logged[i]:
            values[i] = np.log(values[i])
