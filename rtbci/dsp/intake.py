"""From a source's samples to filtered windows, in one compiled call for each chunk."""

import math

import numpy as np

from rtbci.core.arrays import Floats, Ints, Samples
from rtbci.core.jit import kernel
from rtbci.dsp.filters import SectionFilter, run_filter
from rtbci.dsp.lanes import aligned_zeros, padded
from rtbci.dsp.montage import Montage, derive
from rtbci.dsp.resample import Resampler, resample
from rtbci.dsp.window import append, extend, new_ring

_BLOCK_VALUES = 2**13  # so that a block stays in the processor's cache from stage to stage


class Intake:
    """Derives, resamples and filters channels, and keeps a window's worth of each stage.

    Attributes:
        count: The source samples taken so far.
        span: The source samples in a window.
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
        self._n_columns, width = int(montage.columns.max()) + 1, padded(n_channels)
        self._rows = rows = max(16, _BLOCK_VALUES // max(width * growth, n_electrodes))
        self._block = np.zeros((rows, self._n_columns))
        self._parts = (
            *(self._block, montage.columns, montage.scales, montage.pairs),
            *(
                aligned_zeros(n_electrodes, padded(rows)),
                aligned_zeros(2, rows * growth + 1, width),
            ),
            *(resampler.phases, resampler.down, resampler.history),
            *(filters.sections, filters.max_step, filters.state),
            *(self.raw, self.unfiltered, self.filtered),
        )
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
            self._block[:n] = samples[first : first + n, : self._n_columns]
            _advance(n, self.count, self._started, self._filter_from, *self._parts)
            first, self.count, self._started = first + n, self.count + n, True


@kernel
def _advance(
    n: int,
    count: int,
    started: bool,
    filter_from: int,
    block: Floats,
    columns: Ints,
    scales: Floats,
    pairs: Ints,
    electrodes: Floats,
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
    channels, up = scratch[0, :n], len(phases)
    derive(block[:n], columns, scales, pairs, electrodes, channels)
    for e in range(len(raw)):
        extend(electrodes[e, :n], count, raw[e])
    if up != down:
        channels = scratch[
            1, : resample(channels, phases, down, count, started, history, scratch[1])
        ]
    before = count * up // down
    append(channels, before, unfiltered)
    run_filter(channels, sections, max_step, before > filter_from, state)
    append(channels, before, filtered)
