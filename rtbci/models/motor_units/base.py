"""What every decomposition provides."""

from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Ints, Samples
from rtbci.core.jit import allocating_kernel
from rtbci.core.settings import Choice, Positive

_FEWEST = 5


class NeedleWindow(NamedTuple):
    """One window in µV, and its MUAPs' first samples, peaks and last samples within it."""

    filtered: Floats
    unfiltered: Floats
    spans: Ints
    rate_hz: float


class Decomposition(Choice, frozen=True, kw_only=True):
    """A way to tell a window's motor units apart.

    Attributes:
        min_rate_hz: A unit with fewer firings a second, or fewer than five, is left out.
    """

    min_rate_hz: Positive = 2.0

    def trains(self, window: NeedleWindow) -> list[Ints]:
        """Return each unit's firings in order, as places in the window."""
        raise NotImplementedError

    def fewest(self, window: NeedleWindow) -> float:
        return max(_FEWEST, self.min_rate_hz * len(window.filtered) / window.rate_hz)


def middle_mean(potentials: Samples) -> Samples:
    """Return the mean of the middle half at each sample, which overlapping units don't sway."""
    quarter = len(potentials) // 4
    ordered = np.array(potentials.T, order="C")  # NumPy sorts adjacent values much faster
    ordered.sort()
    return np.asarray(ordered[:, quarter : len(potentials) - quarter].mean(axis=1))


@allocating_kernel
def around(x: Samples, places: Ints, half: int) -> Samples:
    """Return a row of the samples around each place. Beyond its ends, the signal stays as it is."""
    rows = np.empty((len(places), 2 * half + 1), x.dtype)
    for k in range(len(places)):
        first, row = places[k] - half, rows[k]
        if 0 <= first <= len(x) - len(row):
            inside = x[first:]
            for i in range(len(row)):
                row[i] = inside[i]
        else:
            for i in range(len(row)):
                row[i] = x[min(max(first + i, 0), len(x) - 1)]
    return rows
