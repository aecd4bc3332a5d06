"""How one train of firings is timed against another. Times are sample numbers, in order."""

import numpy as np

from rtbci.core.arrays import Ints


def lags(train: Ints, places: Ints) -> Ints:
    """Return how long after the train's nearest firing each place comes."""
    after = np.minimum(np.searchsorted(train, places), len(train) - 1)
    early, late = places - train[np.maximum(after - 1, 0)], places - train[after]
    return np.where(np.abs(early) < np.abs(late), early, late)


def common_lag(train: Ints, places: Ints, reach: int, tolerance: int) -> tuple[int, int]:
    """Return how many places share one lag, to within the tolerance, and that lag."""
    near = np.sort(lags(train, places))
    near = near[np.abs(near) < reach]
    if not len(near):
        return 0, 0
    alike = np.searchsorted(near, near + tolerance) - np.arange(len(near))
    first = int(alike.argmax())
    return int(alike[first]), int(near[first + alike[first] // 2])
