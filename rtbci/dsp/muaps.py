"""Finding motor unit action potentials (MUAPs) in needle EMG, as the windows go by."""

from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel
from rtbci.core.settings import Positive, Settings
from rtbci.dsp.quality import extremes
from rtbci.dsp.ranks import sizes_at_ranks

_Milliseconds = Annotated[float, msgspec.Meta(ge=0.01, le=1000)]

# Gaussian noise has fewer than three peaks of 4.5 SD in a window, and hum has none.
_FEWEST, _STANDS_OUT = 3, 4.5
_SD_PER_MEDIAN = 1.4826
_THINNING = 16
_STRIDE = 7  # points that are ruled out together


class Segmentation(Settings, frozen=True, kw_only=True):
    """Küçük, Eminoğlu and Balcı's rule: a MUAP runs between the quiet points around its peak.

    Attributes:
        peak_uv: A peak of either sign must exceed this.
        quiet_uv, quiet_ms: A point is quiet when, in this time around it, no sample is further
            than this from their median.
        quiet_sd: Or than this many SDs of the window's background, which a stronger contraction
            raises until nothing else would be quiet.
        longest_ms: A longer stretch without a quiet point is no single potential.
    """

    peak_uv: Positive = 50.0
    quiet_uv: Positive = 40.0
    quiet_sd: Annotated[float, msgspec.Meta(ge=0, le=100)] = 0.0
    quiet_ms: _Milliseconds = 1.0
    longest_ms: _Milliseconds = 40.0


class Muaps:
    """The MUAPs that lie wholly in the newest window. Each sample is searched once.

    Attributes:
        spans: MUAPs × their first sample, peak and last sample, counted from the signal's start.
        origin: The number of the window's first sample.
        longest: The most samples in one.
    """

    def __init__(self, rule: Segmentation, rate_hz: float, n_samples: int) -> None:
        self._rule, self._background = rule, 0.0
        self._reach = max(1, int(rule.quiet_ms * rate_hz / 2000))
        self.longest = max(3, round(rule.longest_ms * rate_hz / 1000))
        self._found = np.empty((n_samples // 2 + 1, 3), dtype=np.int64)
        self.spans: Ints = self._found[:0]
        self.origin = self._searched = 0

    def follow(self, x: Floats, end: int) -> None:
        """Take the window that ends at sample ``end``. An unfinished MUAP waits for the next."""
        self.origin = origin = end - len(x)
        rule, self._background = self._rule, background(x)
        limits = float(rule.peak_uv), float(max(rule.quiet_uv, rule.quiet_sd * self._background))
        count, stop = _search(
            x, self._searched - origin, *limits, self._reach, self.longest, self._found
        )
        self._searched = origin + stop
        kept = self.spans[self.spans[:, 0] >= origin]
        self.spans = np.concatenate([kept, self._found[:count] + origin])

    def stand_out(self, x: Floats) -> bool:
        """Tell whether some rise clearly above the window's background, unlike noise or hum."""
        peaks = np.abs(x[self.spans[:, 1] - self.origin])
        return bool(np.count_nonzero(peaks > _STANDS_OUT * self._background) >= _FEWEST)


def background(x: Floats) -> float:
    """Return the SD of the noise between the potentials, for a signal with no offset."""
    count, middles = -(-len(x) // _THINNING), np.empty(2)
    sizes_at_ranks(x, _THINNING, False, np.array([(count - 1) // 2, count // 2]), middles)
    return _SD_PER_MEDIAN * float(middles[0] + middles[1]) / 2


@kernel
def _may_be_quiet(near: Floats, reach: int, quiet_uv: float) -> bool:
    """Tell whether a point is quiet, or given only some of the samples around it, may be."""
    low, high, _ = extremes(near)
    if high - low <= quiet_uv or high - low > 2 * quiet_uv:
        return high - low <= quiet_uv
    # The median is within quiet_uv of an extreme if most samples are, so nothing needs sorting.
    far_below = far_above = 0
    for i in range(len(near)):
        far_below += near[i] < high - quiet_uv
        far_above += near[i] > low + quiet_uv
    return far_below <= reach and far_above <= reach


@kernel
def _next_quiet(x: Floats, start: int, stop: int, reach: int, quiet_uv: float) -> int:
    """Go from ``start`` either way, and return the first quiet point, or else ``stop``."""
    direction, i = 1 if stop > start else -1, start
    while i != stop:
        count = min(_STRIDE, reach, abs(stop - i))
        end = i + direction * (count - 1)
        if _may_be_quiet(x[max(i, end) - reach : min(i, end) + reach + 1], reach, quiet_uv):
            for k in range(count):
                centre = i + direction * k
                if _may_be_quiet(x[centre - reach : centre + reach + 1], reach, quiet_uv):
                    return centre
        i = end + direction
    return stop


@kernel
def _search(
    x: Floats, start: int, peak_uv: float, quiet_uv: float, reach: int, longest: int, found: Ints
) -> tuple[int, int]:
    """Fill ``found`` from the peaks at ``start`` and later. Return its count and where to go on."""
    count, i, stop = 0, max(start, reach + 1), len(x) - reach
    while i < stop:
        size = abs(x[np.uint64(i)])
        is_peak = size > peak_uv and size > abs(x[i - 1]) and size >= abs(x[i + 1])
        if not is_peak or _may_be_quiet(x[i - reach : i + reach + 1], reach, quiet_uv):
            i += 1
            continue
        last = _next_quiet(x, i + 1, min(stop, i + longest), reach, quiet_uv)
        if last == stop:
            break
        earliest = max(reach, last - longest + 1)
        first = _next_quiet(x, i - 1, min(earliest, i) - 1, reach, quiet_uv)
        if first >= earliest:
            peak, span, size = first, x[first : last + 1], 0.0
            for k in range(len(span)):
                if abs(span[k]) > size:
                    peak, size = first + k, abs(span[k])
            found[count, 0], found[count, 1], found[count, 2] = first, peak, last
            count += 1
        i = last + 1
    return count, i
