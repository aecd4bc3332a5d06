"""All of a recipe's features, of one window or of a batch of them."""

import msgspec
import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, padded
from rtbci.dsp.logarithm import fill_logs
from rtbci.dsp.spectrum import Place
from rtbci.dsp.window import copy
from rtbci.features.base import Feature, Layout
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.decoding.pooling import Pool, channel_table


class FeatureSet:
    """Computes a recipe's features of a window. Its arrays are reused.

    Args:
        pools: False leaves it to the caller to `pool` each window's values.

    Attributes:
        values: Each feature's output, one after another.
        vector: What the classifier gets: the values, or their quantiles over the channels.
    """

    def __init__(self, recipe: BaseRecipe, layout: Layout, *, pools: bool = True) -> None:
        self._source, self._pools = FeatureValues(recipe, layout), pools
        self._rows = np.zeros((1, self._source.width))
        self.values = self.vector = self._rows[0]
        self._pool = None
        if recipe.pool:
            contrast = np.repeat([each.contrast for each in recipe.features], recipe.channel_widths)
            table = channel_table(recipe.channel_widths, layout.n_channels)
            self._pool = Pool(recipe.pool, table, contrast)
            self.vector = np.zeros(recipe.n_features)

    def compute(self, window: Floats, fit: Flags, start: int = -1) -> None:
        """``start`` is the number of the window's first sample, if it is cut from one signal."""
        self._source.fill(window, start, self._rows)
        if self._pools:
            self.pool(fit)

    def recall(self, values: Floats, fit: Flags) -> None:
        """Take a window's values from a batch."""
        self.values[:] = values
        if self._pools:
            self.pool(fit)

    def pool(self, fit: Flags) -> None:
        """Bring `vector` up to date with `values`."""
        if self._pool:
            self._pool.apply(self.values, fit, self.vector)


class FeatureValues:
    """Runs each feature, and takes the logs. Those that differ only in their later use run once.

    With ``most_windows`` above 1, all the features must take batches.

    Attributes:
        width: The values of one window.
    """

    def __init__(self, recipe: BaseRecipe, layout: Layout, most_windows: int = 1) -> None:
        self._place = Place(layout.hop, most_windows)
        layout = layout._replace(place=self._place)
        plain = [_without_later_use(feature) for feature in recipe.features]
        distinct = [each for k, each in enumerate(plain) if plain.index(each) == k]
        widths = np.array([feature.width(layout.n_channels) for feature in distinct])
        sizes = [padded(most_windows * width) for width in widths.tolist()]
        starts = np.cumsum([0, *sizes])
        self._found = aligned_zeros(2, starts[-1])  # the values, and their logs
        self._found[:] = 1.0  # so that the padding has an ordinary log
        self._steps = [
            (feature.prepare(layout), self._found[0, start : start + most_windows * width])
            for feature, start, width in zip(distinct, starts, widths, strict=False)
        ]
        places = [distinct.index(each) for each in plain]
        logged = [feature.log for feature in recipe.features]
        self._table = np.column_stack([starts[places], widths[places], logged]).astype(np.int64)
        self.width = int(widths[places].sum())

    def fill(self, signal: Floats, start: int, out: Floats) -> None:
        """Fill windows × values. The first window begins the signal, at sample number ``start``."""
        place, steps = self._place, self._steps
        place.start, place.n_windows = start, len(out)
        if len(out) < place.most_windows:
            steps = [(step, x[: len(x) // place.most_windows * len(out)]) for step, x in steps]
        for step, found in steps:
            step(signal, found)
        _gather(self._found, self._table, out)


def _without_later_use(feature: Feature) -> Feature:
    return msgspec.structs.replace(feature, contrast=False, background=False, cold_start=False)


@kernel
def _gather(found: Floats, table: Ints, out: Floats) -> None:
    """The table has each feature's start in ``found``, its width, and whether to take its logs."""
    column = 0
    for f in range(len(table)):
        start, width, is_logged = table[f, 0], table[f, 1], table[f, 2]
        stop = start + -(-len(out) * width // LANES) * LANES
        if is_logged:
            fill_logs(found[0, start:stop], found[1, start:stop])
        for w in range(len(out)):
            copy(found[is_logged, start + w * width : start + (w + 1) * width], out[w, column:])
        column += width
