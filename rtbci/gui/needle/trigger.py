"""Cutting sweeps from a signal where it crosses a level."""

import numpy as np

from rtbci.core.arrays import Floats

DELAY_SHARE = 0.4  # of a sweep, which comes before its trigger

_HOLD_OFF_S = 0.005  # so that a potential's later phases don't trigger again
_PEAK_SHARE = 0.001
_LEVEL_SHARE = 0.7


def suggested_level(samples: Floats) -> float:
    """Return a level that only the largest potentials reach, on the side where they peak."""
    low, high = np.quantile(samples, [_PEAK_SHARE, 1 - _PEAK_SHARE])
    return _LEVEL_SHARE * float(high if high >= -low else low)


def triggered_sweeps(
    samples: Floats, rate_hz: float, level: float, sweep_s: float, count: int
) -> Floats:
    """Return the last ``count`` whole sweeps, the newest first, as sweeps × samples.

    A sweep is triggered where the signal passes the level on its way from zero.
    """
    length = max(2, round(sweep_s * rate_hz))
    before = round(DELAY_SHARE * length)
    is_beyond = samples > level if level >= 0 else samples < level
    places: list[int] = []
    for place in (np.flatnonzero(is_beyond[1:] & ~is_beyond[:-1]) + 1).tolist():
        if not places or place - places[-1] > _HOLD_OFF_S * rate_hz:
            places.append(place)
    starts = [place - before for place in places if 0 <= place - before <= len(samples) - length]
    sweeps = [samples[start : start + length] for start in starts[::-1][:count]]
    return np.array(sweeps, float).reshape(-1, length)
