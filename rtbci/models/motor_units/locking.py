"""How one train of firings is timed against another. Times are sample numbers, in order."""

import numpy as np

from rtbci.core.arrays import Ints
from rtbci.core.jit import kernel


def count_near(train: Ints, places: Ints, reach: int) -> int:
    """Return how many places have a firing of the train within reach."""
    return _near_lags(train, places, reach, np.empty_like(places))


def common_lag(train: Ints, places: Ints, reach: int, tolerance: int) -> tuple[int, int]:
    """Return how many places share one lag, to within the tolerance, and that lag."""
    return _common_lag(train, places, reach, tolerance, np.empty_like(places))


@kernel
def _near_lags(train: Ints, places: Ints, reach: int, lags: Ints) -> int:
    """Fill how long after the nearest firing each such place comes, in order, and count them."""
    count = after = 0
    for i in range(len(places)):
        while after < len(train) - 1 and train[after] < places[i]:
            after += 1
        early, late = places[i] - train[max(after - 1, 0)], places[i] - train[after]
        lag = early if abs(early) < abs(late) else late
        if abs(lag) < reach:
            k, count = count, count + 1
            while k and lags[k - 1] > lag:
                lags[k], k = lags[k - 1], k - 1
            lags[k] = lag
    return count


@kernel
def _common_lag(
    train: Ints, places: Ints, reach: int, tolerance: int, lags: Ints
) -> tuple[int, int]:
    count, most, lag, end = _near_lags(train, places, reach, lags), 0, 0, 0
    for first in range(count):
        while end < count and lags[end] < lags[first] + tolerance:
            end += 1
        if end - first > most:
            most, lag = end - first, lags[(first + end) // 2]
    return most, lag
