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
        source = FeatureValues(recipe, layout)
        self._fill, self._pools = source.fill_one, pools and bool(recipe.pool)
        self.values = self.vector = source.latest
        self._pool = None
        if recipe.pool:
            contrast = np.repeat([each.contrast for each in recipe.features], recipe.channel_widths)
            table = channel_table(recipe.channel_widths, layout.n_channels)
            self._pool = Pool(recipe.pool, table, contrast)
            self.vector = np.zeros(recipe.n_features)

    def compute(self, window: Floats, fit: Flags, start: int = -1) -> None:
        """``start`` is the number of the window's first sample, if it is cut from one signal."""
        self._fill(window, start)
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
        width: How many values a window has.
        latest: Those that `fill_one` gave.
    """

    def __init__(self, recipe: BaseRecipe, layout: Layout, most_windows: int = 1) -> None:
        self._place = Place(layout.hop, most_windows)
        layout = layout._replace(place=self._place)
        plain = [_without_later_use(feature) for feature in recipe.features]
        distinct = [each for k, each in enumerate(plain) if plain.index(each) == k]
        widths = np.array([feature.width(layout.n_channels) for feature in distinct])
        logged = [feature.log for feature in recipe.features]
        # A single window's values may be in their final form and place from the start.
        self._is_direct = most_windows == 1 and len(distinct) == len(plain) and not any(logged)
        sizes = widths if self._is_direct else [padded(most_windows * n) for n in widths.tolist()]
        starts = np.cumsum([0, *sizes])
        self._found = aligned_zeros(2, starts[-1])  # the values, and their logs
        self._found[:] = 1.0  # so that the padding has an ordinary log
        self._steps = [
            (feature.prepare(layout), self._found[0, start : start + most_windows * width])
            for feature, start, width in zip(distinct, starts, widths, strict=False)
        ]
        places = [distinct.index(each) for each in plain]
        self._table = np.column_stack([starts[places], widths[places], logged]).astype(np.int64)
        self.width = int(widths[places].sum())
        self._row = self._found[:1] if self._is_direct else np.zeros((1, self.width))
        self.latest = self._row[0]

    def fill_one(self, window: Floats, start: int) -> None:
        """Fill `latest`, where there are no batches."""
        self._place.start = start
        for step, found in self._steps:
            step(window, found)
        if not self._is_direct:
            _gather(self._found, self._table, self._row)

    def fill(self, signal: Floats, start: int, out: Floats) -> None:
        """Fill windows × values. The first window begins the signal, at sample number ``start``."""
        self._place.start, self._place.n_windows = start, len(out)
        for step, found in self._steps:
            step(signal, found[: len(found) // self._place.most_windows * len(out)])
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
