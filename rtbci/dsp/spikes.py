"""Whether a needle lies near firing muscle fibres, whose potentials rise within a millisecond."""

import statistics
from collections import deque

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.dsp.biquads import biquad
from rtbci.dsp.filters import SectionFilter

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
        self._crests: deque[float] = deque(maxlen=_KEPT)
        self._shares: deque[float] = deque(maxlen=_KEPT)

    def restart(self) -> None:
        """Forget the signal so far."""
        for each in self._filters:
            each.restart()
        self._crests.clear()
        self._shares.clear()

    def are_sharp(self, x: Floats) -> bool:
        """Take the second that ``x`` begins with, and tell whether most peaks stand out."""
        sizes = []
        with np.errstate(all="ignore"):
            coarse = x[: self._count * self._factor].reshape(-1, 1, self._factor).mean(axis=2)
            for each in self._filters:
                each.process(coarse)
                sizes.append(np.abs(coarse[self._count % _PARTS :]).reshape(_PARTS, -1))
            whole, fast = sizes
            peaks = fast.max(axis=1)
            crests = peaks / (_SD_PER_MEAN_SIZE * fast.mean(axis=1))
            self._crests += np.nan_to_num(crests).tolist()
            self._shares += np.nan_to_num(peaks / whole.max(axis=1)).tolist()
        crest, share = statistics.median(self._crests), statistics.median(self._shares)
        return crest > _LEAST_CREST and share > _LEAST_SHARE
