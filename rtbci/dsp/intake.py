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
        self._rings = self.raw, -1, self.filtered, -1
        self._parts = (
            *(montage.columns, montage.scales, montage.pairs),
            # One lane more keeps the rows from meeting at one place in the processor's cache.
            *(aligned_zeros(n, rows + LANES) for n in (self.n_columns, n_electrodes, n_channels)),
            aligned_zeros(2, rows * growth + 1, width),
            *(resampler.phases, resampler.down, resampler.history),
            *(filters.sections, filters.max_step, filters.state),
            self.unfiltered,
        )
        self._filter_from = 0  # the resampled sample that the filters take as their first
        self._up, self._down = resampler.up, resampler.down

    def restart(self) -> None:
        """Forget the signal so far, but keep counting."""
        self._started, self._filter_from = False, self._n_resampled
        self.restarted_at = self.count

    def push(self, samples: Samples, first: int, end: int) -> None:
        """Take these rows of a chunk, which may be of any real type."""
        while first < end:
            n = min(end - first, self._rows)
            self._block[:n] = samples[first : first + n, : self.n_columns]
            self._take(self._block, n, self._rings)
            first += n

    def push_into(self, stretch: Stretch, samples: Samples) -> None:
        """Fill a stretch with what the rings hold of it, and then from all these samples at once.

        The rings must still hold its first samples. Afterwards they hold its last ones.
        """
        raw, raw_first, filtered, first = stretch
        _copy_out(self.raw, raw_first, self.count, raw)
        _copy_out(self.filtered, first, self._n_resampled, filtered)
        if samples.dtype != np.float64 or not samples.flags.carray:
            samples = np.array(samples[:, : self.n_columns], np.float64, order="C")
        self._take(samples, len(samples), stretch)
        _keep_end(raw, raw_first, self.count, self.raw)
        _keep_end(filtered, first, self._n_resampled, self.filtered)

    @property
    def _n_resampled(self) -> int:
        return self.count * self._up // self._down

    def _take(self, samples: Floats, n: int, out: tuple[Floats, int, Floats, int]) -> None:
        _advance(samples, n, self.count, self._started, self._filter_from, *self._parts, *out)
        self.count, self._started = self.count + n, True


def _copy_out(ring: Floats, first: int, end: int, rows: Floats) -> None:
    slot = first % (ring.shape[1] // 2)
    rows[:, : end - first] = ring[:, slot : slot + end - first]


def _keep_end(rows: Floats, first: int, end: int, ring: Floats) -> None:
    size = ring.shape[1] // 2
    numbers = np.arange(max(first, end - size), end)
    ring.reshape(len(ring), 2, size)[:, :, numbers % size] = rows[:, np.newaxis, numbers - first]


@kernel
def _advance(
    samples: Floats,
    n_samples: int,
    count: int,
    started: bool,
    filter_from: int,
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
    unfiltered: Floats,
    raw: Floats,
    raw_first: int,
    filtered: Floats,
    first: int,
) -> None:
    """The last four are a `Stretch`, or else the rings, with −1 for their first samples."""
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
        if first < 0:
            for e in range(len(raw)):
                extend(electrodes[e, :n], count, raw[e])
            append(channels, before, filtered)
        else:
            for e in range(len(raw)):
                copy(electrodes[e, :n], raw[e, count - raw_first :])
            transpose(channels, zero, len(channels), len(filtered), filtered, before - first)
        count, started = count + n, True
