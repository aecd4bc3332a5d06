"""Second-order sections in closed form, for the live path, which doesn't import SciPy.

The formulas are those of the bilinear transform, as in Bristow-Johnson's Audio EQ Cookbook.
"""

import math
from typing import Literal

_BUTTERWORTH_Q = math.sqrt(0.5)


def biquad(
    kind: Literal["highpass", "lowpass", "notch"],
    hz: float,
    rate_hz: float,
    q: float = _BUTTERWORTH_Q,
) -> list[float]:
    """Return b0, b1, b2, 1, a1 and a2."""
    angle = 2 * math.pi * hz / rate_hz
    cosine, damping = math.cos(angle), math.sin(angle) / (2 * q)
    outer, middle = {
        "highpass": ((1 + cosine) / 2, -1 - cosine),
        "lowpass": ((1 - cosine) / 2, 1 - cosine),
        "notch": (1.0, -2 * cosine),
    }[kind]
    return [
        x / (1 + damping) for x in (outer, middle, outer, 1 + damping, -2 * cosine, 1 - damping)
    ]
