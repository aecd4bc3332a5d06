"""Whether a needle lies near firing muscle fibres, whose potentials rise within a millisecond."""

import math
import statistics
from collections import deque

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.biquads import biquad
from rtbci.dsp.filters import SectionFilter, run_filter
from rtbci.dsp.lanes import LANES, aligned_zeros, store

_COARSE_HZ = 3800  # faster sources are first averaged down to between this and twice as much
_PARTS = 4  # of a second. Even a slow motor unit fires in each.
_KEPT = 16
# Gaussian noise peaks at 3.5 SD in such a part. Skin and fat take the fast share from surface EMG.
_LEAST_CREST, _LEAST_SHARE = 4.05, 0.18
_SD_PER_MEAN_SIZE = 1.25


class SpikeMeter:
    """Looks at the peak above 300 Hz in each quarter of the last four seconds."""

    def __init__(self, length: int, rate_hz: float) -> None:
        self._factor = max(1, int(rate_hz // _COARSE_HZ))
        self._count, rate_hz = length // self._factor, rate_hz / self._factor
        whole = [biquad("highpass", 20, rate_hz), biquad("lowpass", 1700, rate_hz)]
        fast = [biquad("highpass", 300, rate_hz, q) for q in (0.5412, 1.3066)]  # Butterworth's
        self._filters = [SectionFilter(np.array(each), 1, 1e12) for each in (whole, fast)]
        self._coarse, self._sizes = aligned_zeros(self._count, LANES), np.empty((2, 2, _PARTS))
        self._started = False
        self._crests: deque[float] = deque(maxlen=_KEPT)
        self._shares: deque[float] = deque(maxlen=_KEPT)

    def restart(self) -> None:
        """Forget the signal so far."""
        self._started = False
        self._crests.clear()
        self._shares.clear()

    def are_sharp(self, x: Floats) -> bool:
        """Take the second that ``x`` begins with, and tell whether most peaks stand out."""
        coarse = self._coarse
        _average_down(x, self._factor, coarse)
        for each, sizes in zip(self._filters, self._sizes, strict=True):
            run_filter(coarse, each.sections, each.max_step, self._started, each.state)
            _peaks_and_means(coarse[self._count % _PARTS :], sizes)
        self._started = True
        (wholes, _), (peaks, means) = self._sizes.tolist()
        for whole, peak, mean in zip(wholes, peaks, means, strict=True):
            self._crests.append(peak / (_SD_PER_MEAN_SIZE * mean) if 0 < mean < math.inf else 0.0)
            self._shares.append(peak / whole if whole > 0 and 0 < mean < math.inf else 0.0)
        crest, share = statistics.median(self._crests), statistics.median(self._shares)
        return crest > _LEAST_CREST and share > _LEAST_SHARE


@kernel
def _average_down(x: Floats, factor: int, out: Floats) -> None:
    for i in range(len(out)):
        total = 0.0
        for k in range(factor):
            total += x[np.uint64(i * factor + k)]
        store(total / factor, out, i)


@kernel
def _peaks_and_means(x: Floats, out: Floats) -> None:
    """Fill the largest and the mean size of each part, in the first lane."""
    length = len(x) // _PARTS
    for part in range(_PARTS):
        own, peak, total = x[part * length :], 0.0, 0.0
        for i in range(length):
            peak, total = max(peak, abs(own[i, 0])), total + abs(own[i, 0])
        out[0, part], out[1, part] = peak, total / length
