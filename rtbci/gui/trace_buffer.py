"""The newest seconds of a signal, reduced to about as many points as a screen can show."""

import numpy as np

from rtbci.arrays import Floats
from rtbci.engine.rings import Ring

_BINS = 1000


class TraceBuffer:
    """Follows a ring. A bin of samples becomes its lowest and highest, so no spike is hidden.

    Attributes:
        points: Points × channels, oldest first; NaN where nothing has arrived yet.
        ages_s: Each point's time, up to 0 for the newest.
    """

    def __init__(self, ring: Ring, scales: Floats, rate_hz: float, span_s: float) -> None:
        self._ring, self._scales = ring, scales
        self._span = max(2, round(span_s * rate_hz))
        self._bin = self._span // _BINS if self._span >= 3 * _BINS else 1
        n_points = self._span if self._bin == 1 else 2 * (self._span // self._bin)
        self.points = np.full((n_points, len(scales)), np.nan)
        self.ages_s = np.linspace(-span_s, 0, n_points)
        self._next = 0

    def update(self) -> bool:
        """Take in what is new, and tell whether there was any."""
        rows, end = self._ring.read(max(self._next, self._ring.count - self._span))
        whole = len(rows) - len(rows) % self._bin
        if not whole:
            return False
        self._next = end - (len(rows) - whole)
        rows = rows[:whole]
        if self._bin > 1:
            bins = rows.reshape(-1, self._bin, rows.shape[1])
            rows = np.stack([bins.min(axis=1), bins.max(axis=1)], axis=1).reshape(-1, rows.shape[1])
        fresh = np.where(np.isfinite(rows), rows * self._scales, np.nan)
        self.points = np.concatenate([self.points, fresh])[-len(self.points) :]
        return True


def quantiles(points: Floats, *shares: float) -> Floats:
    """Return shares × channels from a thinned copy, passing over NaN without a warning."""
    ordered = np.sort(points[::-3], axis=0)  # an odd step takes lows and highs alike
    last = np.maximum(np.isfinite(ordered).sum(axis=0) - 1, 0)
    return np.take_along_axis(ordered, np.outer(shares, last).astype(np.int64), axis=0)
