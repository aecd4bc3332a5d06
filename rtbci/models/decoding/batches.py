"""Measuring a long chunk's windows many at a time, ahead of the steps that take them one by one.

A batch runs the kernels of a single window, with one call for all its windows. So it gives the same
numbers and compiles nothing new, and it hardly needs the GIL, which lets it use a second core.
"""

import itertools
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.dsp.intake import Stretch
from rtbci.dsp.lanes import LANES, aligned_zeros, padded
from rtbci.dsp.quality import Checked
from rtbci.models.decoding.feature_set import FeatureValues
from rtbci.models.stages.base import BatchStep, Setup, Step

FEWEST_WINDOWS = 8

_MOST_WINDOWS = 1024
_NEW_VALUES = 2**20  # raw and filtered, in one batch
_WINDOW_VALUES = 2**22  # in all its windows, with which the room for their spectra grows


class Batch(NamedTuple):
    """Windows that follow each other. Its signal is overwritten once the next has been used.

    Attributes:
        filtered: Channels × samples, from the first window's start on.
        n_fit: How many channels are fit in each window.
        values: Windows × the features' values, or None if some feature takes no batches.
    """

    filtered: Floats
    checked: Checked
    n_fit: list[int]
    values: Floats | None


def batch_size(setup: Setup) -> int:
    """Return how many windows a batch holds, or 0 if this source's go one by one."""
    intake, layout = setup.intake, setup.layout
    source_hop = setup.resampler.inputs_for(layout.hop)
    # A batch begins with what the rings hold of its first window, and of the seconds before it.
    overlaps = layout.hop <= layout.n_samples and 2 * source_hop <= intake.raw.shape[1] // 2
    size = min(
        _MOST_WINDOWS,
        _NEW_VALUES // (source_hop * intake.n_columns + layout.hop * layout.n_channels),
        _WINDOW_VALUES // (layout.n_samples * layout.n_channels),
    )
    # A needle's stages follow the rings themselves.
    reads_rings = len(intake.unfiltered) or layout.muaps
    return size if overlaps and size >= FEWEST_WINDOWS and not reads_rings else 0


class Batches:
    """Holds the memory for a source's batches, which a live stream never needs."""

    def __init__(self, setup: Setup, steps: Sequence[Step]) -> None:
        recipe, layout, intake = setup.recipe, setup.layout, setup.intake
        self._setup, self._size = setup, batch_size(setup)
        self._steps = [step for step in steps if isinstance(step, BatchStep)]
        self._features = None
        if all(feature.takes_batches(layout) for feature in recipe.features):
            self._features = FeatureValues(recipe, layout, self._size)
        n_new = self._size * layout.hop
        sizes = (intake.raw, setup.resampler.inputs_for(n_new)), (intake.filtered, n_new)
        # One batch is measured while the one before it is used.
        self._rooms = itertools.cycle(
            [aligned_zeros(len(ring), padded(ring.shape[1] // 2 + n) + LANES) for ring, n in sizes]
            for _ in range(2)
        )

    def measure(self, samples: Samples, end: int) -> Generator[Batch, None, None]:
        """Take the samples up to the end of their last window. The first window ends at ``end``.

        The intake must stand at the end of the window before that one.
        """
        setup, count = self._setup, self._setup.intake.count
        last = (count + len(samples)) * setup.resampler.up // setup.resampler.down
        ends = range(end, last + 1, setup.layout.hop)
        batch = self._measured(samples, count, ends[: self._size])
        with ThreadPoolExecutor(1, "rtbci-batches") as other_core:
            for k in range(self._size, len(ends), self._size):
                coming = other_core.submit(self._measured, samples, count, ends[k : k + self._size])
                yield batch
                batch = coming.result()
        yield batch

    def _measured(self, samples: Samples, chunk_first: int, ends: range) -> Batch:
        intake, resampler, layout = self._setup.intake, self._setup.resampler, self._setup.layout
        (raw, filtered), first = next(self._rooms), ends[0] - layout.n_samples
        stretch = Stretch(raw, max(0, intake.count - intake.raw.shape[1] // 2), filtered, first)
        counts = [resampler.inputs_for(end) for end in ends]
        intake.push_into(stretch, samples[intake.count - chunk_first : counts[-1] - chunk_first])

        starts = np.empty((len(ends), 2), np.int64)
        starts[:, 0] = [count - intake.span - stretch.raw_first for count in counts]
        starts[:, 1] = range(0, len(ends) * layout.hop, layout.hop)
        checked = self._setup.quality.check_batch(raw, filtered, starts, layout.n_samples)
        for step in self._steps:
            step.look_ahead(stretch, counts[-1])
        values = None
        if self._features:
            values = np.empty((len(ends), self._features.width))
            self._features.fill(filtered, first, values)
        return Batch(filtered, checked, checked.fit.sum(axis=1).tolist(), values)
