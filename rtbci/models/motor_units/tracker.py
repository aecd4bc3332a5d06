"""Motor units from window to window."""

from collections.abc import Callable

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.motor_unit import MotorUnit
from rtbci.dsp.ranks import median
from rtbci.models.motor_units.base import Decomposition, NeedleWindow
from rtbci.models.motor_units.locking import common_lag
from rtbci.models.motor_units.measures import measure_shape, peak_offset

_REACH_MS, _TOLERANCE_MS = 8.0, 0.5
_FEWEST_SHARED = 3


class MotorUnitTracker:
    """Decomposes each window. A unit that shares firings with an earlier one keeps its number."""

    def __init__(self, method: Decomposition, length: int, rate_hz: float) -> None:
        self._trains = method.prepare(length, rate_hz)
        self._known: dict[int, Ints] = {}  # the latest firings, counted from the signal's start
        self._issued = 0

    def units(
        self, window: NeedleWindow, times_of: Callable[[Ints], Floats]
    ) -> tuple[MotorUnit, ...]:
        """``times_of`` takes samples that are counted from the signal's start."""
        signal, rate_hz, origin = window.unfiltered, window.rate_hz, window.origin
        earlier = {number: train for number, train in self._known.items() if train[-1] >= origin}
        units, self._known = [], dict(earlier)
        for found in sorted(self._trains(window), key=len, reverse=True):
            number, lag = _recognise(earlier, found + origin, rate_hz)
            if number:
                del earlier[number]
            else:
                number = self._issued = self._issued + 1
                lag = -peak_offset(signal, found, rate_hz)
            # Taking out the lag gives a firing the same time in every window.
            train = np.minimum(np.maximum(found - lag, 0), len(signal) - 1)
            self._known[number] = train + origin
            shape, intervals = measure_shape(signal, train, rate_hz), train[1:] - train[:-1]
            units.append(
                MotorUnit(
                    number=number,
                    firing_times=tuple(times_of(train + origin).tolist()),
                    # The median interval, since a missed firing would lower a mean rate.
                    firing_rate_hz=rate_hz / max(1.0, median(intervals.astype(np.float64))),
                    template_rate_hz=rate_hz,
                    **shape._asdict(),
                )
            )
        return tuple(sorted(units, key=lambda unit: unit.number))


def _recognise(known: dict[int, Ints], train: Ints, rate_hz: float) -> tuple[int, int]:
    """Return the number of the unit that this train continues, or 0, and its lag behind that."""
    reach, tolerance = (max(1, round(ms * rate_hz / 1000)) for ms in (_REACH_MS, _TOLERANCE_MS))
    best, most = (0, 0), _FEWEST_SHARED - 1
    for number, old in known.items():
        overlapping = train[: train.searchsorted(old[-1] + reach)]
        count, lag = common_lag(old, overlapping, reach, tolerance)
        if count > max(most, 0.3 * len(overlapping)):
            best, most = (number, lag), count
    return best
