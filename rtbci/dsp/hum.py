"""How much of each electrode's signal is mains hum."""

import math

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import summing_kernel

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
    shapes = np.zeros((2 + len(waves), length))
    for row, shape in enumerate([np.ones(length), np.linspace(-1, 1, length), *waves]):
        rest = shape - (shapes @ shape) @ shapes
        if rest @ rest > 1e-6 * length:
            shapes[row] = rest / math.sqrt(rest @ rest)
    return shapes


@summing_kernel
def measure_hum(x: Floats, shapes: Floats) -> tuple[float, float]:
    """Return the hum's power, and that of the whole signal without its offset and slope."""
    power = level = slope = a = b = c = d = 0.0
    first, n = x[0], len(x)
    for i in range(n):
        value = x[i] - first
        power += value * value
        level, slope = level + value * shapes[0, i], slope + value * shapes[1, i]
        a, b = a + value * shapes[2, i], b + value * shapes[3, i]
        c, d = c + value * shapes[4, i], d + value * shapes[5, i]
    return (a * a + b * b + c * c + d * d) / n, (power - level**2 - slope**2) / n


@summing_kernel
def is_humming(hum: float, power: float) -> bool:
    """Tell whether these powers in µV² point to a poor contact or a missing ground."""
    return hum > _LEAST_SHARE * power and hum > _LEAST_UV**2
