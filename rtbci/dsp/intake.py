"""From a source's samples to filtered windows, in one compiled call for each chunk."""

import math
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Ints, Samples
from rtbci.core.jit import kernel
from rtbci.dsp.filters import SectionFilter, run_filter
from rtbci.dsp.lanes import LANES, aligned_zeros, padded
from rtbci.dsp.montage import Montage, derive
from rtbci.dsp.resample import Resampler, resample
from rtbci.dsp.window import append, copy, extend, new_ring, transpose

_BLOCK_VALUES = 2**13  # so that a block stays in the processor's cache from stage to stage


class Stretch(NamedTuple):
    """Electrodes × samples and filtered channels × samples, with the number of each one's first."""

    raw: Floats
    raw_first: int
    filtered: Floats
    first: int


class Intake:
    """Derives, resamples and filters channels, and keeps a window's worth of each stage.

    Attributes:
        count: The source samples taken so far.
        span: The source samples in a window.
        n_columns: How many of the source's first columns it reads.
        restarted_at: The count at the latest restart.
        raw, unfiltered, filtered: Rings of the electrodes, and of the channels before and after
            filtering. The second has no channel unless it was asked for. The first holds at least
            ``raw_history`` samples.
    """

    def __init__(
        self,
        montage: Montage,
        resampler: Resampler,
        filters: SectionFilter,
        length: int,
        *,
        keep_unfiltered: bool = False,
        raw_history: int = 0,
    ) -> None:
        n_channels, n_electrodes = len(montage.channels), len(montage.electrodes)
        self.count, self.span = 0, resampler.inputs_for(length)
        self._started, self.restarted_at = False, 0
        # When upsampling, the sample that completes a window can also give outputs beyond it.
        growth = math.ceil(resampler.up / resampler.down)
        self.raw, self.filtered = (
            new_ring(n_electrodes, max(self.span, raw_history)),
            new_ring(n_channels, length + growth),
        )
        self.unfiltered = new_ring(n_channels * keep_unfiltered, length + growth)
        self.n_columns, width = int(montage.columns.max()) + 1, padded(n_channels)
        self._rows = rows = padded(max(16, _BLOCK_VALUES // max(width * growth, n_electrodes)))
        self._block = np.zeros((rows, self.n_columns))
        self._parts = (
            *(montage.columns, montage.scales, montage.pairs),
            # One lane more keeps the rows from meeting at one place in the processor's cache.
            aligned_zeros(self.n_columns, rows + LANES),
            *(aligned_zeros(n_electrodes, rows + LANES), aligned_zeros(n_channels, rows + LANES)),
            aligned_zeros(2, rows * growth + 1, width),
            *(resampler.phases, resampler.down, resampler.history),
            *(filters.sections, filters.max_step, filters.state),
            *(self.raw, self.unfiltered, self.filtered),
        )
        self._ring_parts = *Stretch(self.raw[:0], 0, self.filtered[:0], 0), *self._parts
        self._filter_from = 0  # the resampled sample that the filters take as their first
        self._up, self._down = resampler.up, resampler.down

    def restart(self) -> None:
        """Forget the signal so far, but keep counting."""
        self._started, self._filter_from = False, self.count * self._up // self._down
        self.restarted_at = self.count

    def push(self, samples: Samples, first: int, end: int) -> None:
        """Take these rows of a chunk, which may be of any real type."""
        while first < end:
            n = min(end - first, self._rows)
            self._block[:n] = samples[first : first + n, : self.n_columns]
            _advance(
                self._block, n, self.count, self._started, self._filter_from, *self._ring_parts
            )
            first, self.count, self._started = first + n, self.count + n, True

    def push_into(self, stretch: Stretch, samples: Samples) -> None:
        """Fill a stretch with what the rings hold of it, and then from all these samples at once.

        The rings must still hold its first samples. Afterwards they hold its last ones.
        """
        if samples.dtype != np.float64 or not samples.flags.carray:
            samples = np.array(samples[:, : self.n_columns], np.float64, order="C")
        given = self.count, self._started, self._filter_from, *stretch, *self._parts
        _advance(samples, len(samples), *given)
        self.count, self._started = self.count + len(samples), True


@kernel
def _advance(
    samples: Floats,
    n_samples: int,
    count: int,
    started: bool,
    filter_from: int,
    long_raw: Floats,
    raw_first: int,
    long_filtered: Floats,
    first: int,
    columns: Ints,
    scales: Floats,
    pairs: Ints,
    rows: Floats,
    electrodes: Floats,
    derived: Floats,
    scratch: Floats,
    phases: Floats,
    down: int,
    history: Floats,
    sections: Floats,
    max_step: float,
    state: Floats,
    raw: Floats,
    unfiltered: Floats,
    filtered: Floats,
) -> None:
    """From ``long_raw`` to ``first`` is a `Stretch`. With no rows, the rings are filled at once."""
    _copy_out(raw, raw_first, count, long_raw)
    _copy_out(filtered, first, count * len(phases) // down, long_filtered)
    up, size, zero = len(phases), rows.shape[1] - LANES, count * 0  # a literal is compiled apart
    for taken in range(0, n_samples, size):
        n = min(size, n_samples - taken)
        transpose(samples[taken:], zero, n, len(rows), rows, zero)
        derive(rows, n, columns, scales, pairs, electrodes, derived)
        channels, before = scratch[0, :n], count * up // down
        transpose(derived, zero, len(derived), n, channels, zero)
        if up != down:
            n_out = resample(channels, phases, down, count, started, history, scratch[1])
            channels = scratch[1, :n_out]
        append(channels, before, unfiltered)
        run_filter(channels, sections, max_step, before > filter_from, state)
        if len(long_raw):
            for e in range(len(raw)):
                copy(electrodes[e, :n], long_raw[e, count - raw_first :])
            transpose(channels, zero, len(channels), len(filtered), long_filtered, before - first)
        else:
            for e in range(len(raw)):
                extend(electrodes[e, :n], count, raw[e])
            append(channels, before, filtered)
        count, started = count + n, True
    _keep_end(long_raw, raw_first, count, raw)
    _keep_end(long_filtered, first, count * up // down, filtered)


@kernel
def _copy_out(ring: Floats, first: int, end: int, rows: Floats) -> None:
    slot = first % (ring.shape[1] // 2)
    for c in range(len(rows)):
        copy(ring[c, slot : slot + end - first], rows[c])


@kernel
def _keep_end(rows: Floats, first: int, end: int, ring: Floats) -> None:
    start = max(first, end - ring.shape[1] // 2)
    for c in range(len(rows)):
        extend(rows[c, start - first : end - first], start, ring[c])
