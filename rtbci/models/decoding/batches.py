"""Measuring a long chunk's windows many at a time, ahead of the steps that take them one by one.

A batch runs the kernels of a single window, with one call for all its windows. So it gives the same
numbers and compiles nothing new, and it hardly needs the GIL, which lets it use other cores.
"""

import contextlib
import itertools
from collections.abc import Generator, Iterator, Sequence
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
        checked: It has the signal, whose filtered rows begin with the first window.
        n_fit: How many channels are fit in each window.
        values: Windows × the features' values, or None if some feature takes no batches.
    """

    checked: Checked
    n_fit: list[int]
    values: Floats | None = None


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
        # One batch is taken in while the one before gets its features, and a third is decided.
        self._rooms = itertools.cycle(
            [aligned_zeros(len(ring), padded(ring.shape[1] // 2 + n) + LANES) for ring, n in sizes]
            for _ in range(3)
        )

    def measure(self, samples: Samples, end: int) -> Generator[Batch, None, None]:
        """Take the samples up to the end of their last window. The first window ends at ``end``.

        The intake must stand at the end of the window before that one.
        """
        setup, count = self._setup, self._setup.intake.count
        last = (count + len(samples)) * setup.resampler.up // setup.resampler.down
        ends = range(end, last + 1, setup.layout.hop)
        firsts = range(0, len(ends), self._size)
        checked = (self._checked(samples, count, ends[k : k + self._size]) for k in firsts)
        if len(firsts) == 1:
            yield from map(self._with_values, checked)
        else:
            with contextlib.closing(_one_ahead(checked)) as taken_in:
                yield from _one_ahead(map(self._with_values, taken_in))

    def _checked(self, samples: Samples, chunk_first: int, ends: range) -> Batch:
        intake, resampler, layout = self._setup.intake, self._setup.resampler, self._setup.layout
        (raw, filtered), first = next(self._rooms), ends[0] - layout.n_samples
        stretch = Stretch(raw, max(0, intake.count - intake.raw.shape[1] // 2), filtered, first)
        counts = [resampler.inputs_for(end) for end in ends]
        intake.push_into(stretch, samples[intake.count - chunk_first : counts[-1] - chunk_first])

        both = np.array(list(zip(counts, ends, strict=True)), np.int64)
        checked = self._setup.quality.check_batch(stretch, both, layout.n_samples)
        for step in self._steps:
            step.look_ahead(stretch, counts[-1])
        return Batch(checked, checked.fit.sum(axis=1).tolist())

    def _with_values(self, batch: Batch) -> Batch:
        if not self._features:
            return batch
        stretch, values = batch.checked.stretch, np.empty((len(batch.n_fit), self._features.width))
        self._features.fill(stretch.filtered, stretch.first, values)
        return batch._replace(values=values)


def _one_ahead(batches: Iterator[Batch]) -> Generator[Batch, None, None]:
    """Yield each batch while a thread makes the next."""
    with ThreadPoolExecutor(1, "rtbci-batches") as thread:
        coming = thread.submit(next, batches, None)
        while batch := coming.result():
            coming = thread.submit(next, batches, None)
            yield batch
