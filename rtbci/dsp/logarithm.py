"""Natural logarithms, eight at a time."""

import math

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, any_beyond, exponent, load, power_of_two, spread, store

_SMALLEST, _LARGEST = 1e-300, 1e300
_SERIES = 2 / np.arange(21.0, 0.0, -2.0)  # of 2 artanh(s) / s in s², the highest power first


@kernel
def fill_logs(values: Floats, out: Floats) -> None:
    """Both hold whole lanes. A result is within a few units of the last place.

    With x = 2ᵉ m and m near 1, log x = e log 2 + 2 artanh((m − 1) / (m + 1)).
    """
    for i in range(0, len(out), LANES):
        x = load(values, i)
        octave = exponent(x * math.sqrt(2))
        near_one = x * power_of_two(0.0 - octave)
        s, series = (near_one - 1.0) / (near_one + 1.0), spread(0.0)
        for k in range(len(_SERIES)):
            series = series * (s * s) + _SERIES[k]
        store(octave * math.log(2) + s * series, out, i)
        if any_beyond(x, _LARGEST) or any_beyond(_SMALLEST, x):
            for k in range(i, i + LANES):
                if not _SMALLEST <= values[k] <= _LARGEST:
                    out[k] = np.log(values[k])
