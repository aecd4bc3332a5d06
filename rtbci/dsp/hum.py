"""How much of each electrode's signal is mains hum."""

import math

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, load, spread, total

MAINS_HZ = (50, 60)

_LOWEST_ALIAS_HZ = 34
_LEAST_UV, _LEAST_SHARE = 10.0, 0.4


def hum_shapes(length: int, rate_hz: float) -> Floats:
    """Return six orthonormal rows: a constant, a slope, and a sine and cosine for each mains.

    A row is zero where the rate can't show its wave, or folds it down among the brain's rhythms.
    """
    times = np.arange(length) / rate_hz
    waves = [
        wave(2 * math.pi * hz * times) * (rate_hz - hz > _LOWEST_ALIAS_HZ)
        for hz in MAINS_HZ
        for wave in (np.cos, np.sin)
    ]
    shapes = aligned_zeros(2 + len(waves), length)
    for row, shape in enumerate([np.ones(length), np.linspace(-1, 1, length), *waves]):
        rest = shape - (shapes @ shape) @ shapes
        if rest @ rest > 1e-6 * length:
            shapes[row] = rest / math.sqrt(rest @ rest)
    return shapes


@kernel
def measure_hum(x: Floats, shapes: Floats) -> tuple[float, float]:
    """Return the hum's power, and that of the whole signal without its offset and slope."""
    first, n, whole = x[0], len(x), len(x) - len(x) % LANES
    squares = s0 = s1 = s2 = s3 = s4 = s5 = spread(0.0)
    for i in range(0, whole, LANES):
        values = load(x, i) - first
        squares += values * values
        s0, s1 = s0 + values * load(shapes, 0, i), s1 + values * load(shapes, 1, i)
        s2, s3 = s2 + values * load(shapes, 2, i), s3 + values * load(shapes, 3, i)
        s4, s5 = s4 + values * load(shapes, 4, i), s5 + values * load(shapes, 5, i)
    power, hum = total(squares), 0.0
    for i in range(whole, n):
        power += (x[i] - first) ** 2
    for row, size in enumerate((total(s0), total(s1), total(s2), total(s3), total(s4), total(s5))):
        rest = 0.0
        for i in range(whole, n):
            rest += (x[i] - first) * shapes[row, i]
        if row < 2:
            power -= (size + rest) ** 2
        else:
            hum += (size + rest) ** 2
    return hum / n, power / n


@kernel
def is_humming(hum: float, power: float) -> bool:
    """Tell whether these powers in µV² point to a poor contact or a missing ground."""
    return hum > _LEAST_SHARE * power and hum > _LEAST_UV**2
