"""Measuring a long chunk's windows many at a time, ahead of the steps that take them one by one.

A batch runs the kernels of a single window, with one call for all its windows. So it gives the same
numbers and compiles nothing new, and it hardly needs the GIL, which lets it use other cores.
"""

import contextlib
import itertools
import math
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

_FEWEST_WINDOWS, _MOST_WINDOWS = 24, 1024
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


def shortest_chunk(setup: Setup) -> float:
    """Return from how many source samples on batches pay, which may be never."""
    return _FEWEST_WINDOWS * setup.layout.hop_s * setup.source_hz if _largest(setup) else math.inf


def _largest(setup: Setup) -> int:
    """Return how many windows a batch may hold, or 0 if this source's go one by one."""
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
    return size if overlaps and size >= _FEWEST_WINDOWS and not reads_rings else 0


class Batches:
    """Holds the memory for a source's batches, which a live stream never needs."""

    def __init__(self, setup: Setup, steps: Sequence[Step]) -> None:
        self._setup, self._largest, self._size = setup, _largest(setup), 0
        self._steps = [step for step in steps if isinstance(step, BatchStep)]
        self._features: FeatureValues | None = None
        self._rooms: list[tuple[Floats, Floats]] = []

    def measure(self, samples: Samples, end: int) -> Generator[Batch, None, None]:
        """Take the samples up to the end of their last window. The first window ends at ``end``.

        The intake must stand at the end of the window before that one.
        """
        setup, count = self._setup, self._setup.intake.count
        last = (count + len(samples)) * setup.resampler.up // setup.resampler.down
        ends = range(end, last + 1, setup.layout.hop)
        self._make_room(len(ends))
        firsts, rooms = range(0, len(ends), self._size), itertools.cycle(self._rooms)
        checked = (
            self._checked(samples, count, ends[k : k + self._size], *next(rooms)) for k in firsts
        )
        if len(firsts) == 1:
            yield from map(self._with_values, checked)
        else:
            with contextlib.closing(_one_ahead(checked)) as taken_in:
                yield from _one_ahead(map(self._with_values, taken_in))

    def _make_room(self, n_windows: int) -> None:
        """Take no more than this chunk needs, since a short file would pay for the rest."""
        if self._size < min(n_windows, self._largest):
            recipe, layout = self._setup.recipe, self._setup.layout
            # The next piece of a file may well hold a few more.
            self._size, self._rooms = min(n_windows + n_windows // 4, self._largest), []
            if all(feature.takes_batches(layout) for feature in recipe.features):
                self._features = FeatureValues(recipe, layout, self._size)
        intake, n_new = self._setup.intake, self._size * self._setup.layout.hop
        # One batch is taken in while the one before gets its features, and a third is decided.
        while len(self._rooms) < min(3, math.ceil(n_windows / self._size)):
            raw = _longer(intake.raw, self._setup.resampler.inputs_for(n_new))
            self._rooms.append((raw, _longer(intake.filtered, n_new)))

    def _checked(
        self, samples: Samples, chunk_first: int, ends: range, raw: Floats, filtered: Floats
    ) -> Batch:
        intake, resampler, layout = self._setup.intake, self._setup.resampler, self._setup.layout
        first = ends[0] - layout.n_samples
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


def _longer(ring: Floats, n_new: int) -> Floats:
    """Return rows for what a ring holds, and for so many further samples."""
    return aligned_zeros(len(ring), padded(ring.shape[1] // 2 + n_new) + LANES)


def _one_ahead(batches: Iterator[Batch]) -> Generator[Batch, None, None]:
    """Yield each batch while a thread makes the next."""
    with ThreadPoolExecutor(1, "rtbci-batches") as thread:
        coming = thread.submit(next, batches, None)
        while batch := coming.result():
            coming = thread.submit(next, batches, None)
            yield batch
