"""What is wrong with each electrode, second by second, for whoever is setting them up."""

import math
from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Floats, Ints, Samples
from rtbci.core.jit import allocating_kernel
from rtbci.dsp.labels import is_bookkeeping, parse_label
from rtbci.dsp.scalp import place
from rtbci.dsp.units import is_unstated, microvolts_per

VERDICTS = (
    *("good", "non-finite", "flat", "railed", "mains noise"),
    *("implausibly small", "implausibly large"),
)
GOOD, NON_FINITE, FLAT, RAILED, MAINS, TINY, HUGE = VERDICTS
_GOOD, _NON_FINITE, _FLAT, _RAILED, _MAINS, _TINY, _HUGE = range(len(VERDICTS))

_MOST_VALUES = 2**21
_FEWEST_SAMPLES = 16
_LEAST_RANGE_UV = 0.5
_RAIL_UV = 1e5
_RAILED_SHARE, _RAILED_RANGE = 0.02, 100.0
_STUCK_SHARE, _STEPPING_SHARE = 0.2, 0.6
_MAINS_HZ, _MAINS_UV, _MAINS_SHARE = (50, 60), 10.0, 0.4
_SCALP_SD_UV, _MUSCLE_SD_UV = 1000.0, 5000.0


class ChannelQuality:
    """Judges every channel's latest whole second.

    Attributes:
        verdicts: One of `VERDICTS` per channel; empty for one that is no signal, or not yet judged.
    """

    def __init__(self, labels: Sequence[str], units: Sequence[str], rate_hz: float) -> None:
        length = max(_FEWEST_SAMPLES, min(round(rate_hz), _MOST_VALUES // len(labels)))
        self._block, self._filled = np.zeros((length, len(labels))), 0
        self._scales = np.array([microvolts_per(x) or float(is_unstated(x)) for x in units])
        self._is_judged = [
            not is_bookkeeping(label) and bool(scale or unit == "counts")
            for label, unit, scale in zip(labels, units, self._scales, strict=True)
        ]
        is_scalp = [bool(place(parse_label(label).electrode)) for label in labels]
        self._most_sd = np.where(is_scalp, _SCALP_SD_UV, _MUSCLE_SD_UV)
        self._shapes = _shapes(length, rate_hz)
        self._codes = np.zeros(len(labels), np.int64)
        self.verdicts = [""] * len(labels)
        _judge(self._block[:0], self._shapes, self._scales, self._most_sd, self._codes)  # compiles

    def push(self, samples: Samples) -> list[list[str]]:
        """Take samples, and return the verdicts on each second that they complete."""
        block, found = self._block, []
        while len(samples):
            count = min(len(samples), len(block) - self._filled)
            block[self._filled : self._filled + count] = samples[:count]
            samples, self._filled = samples[count:], (self._filled + count) % len(block)
            if not self._filled:
                _judge(block, self._shapes, self._scales, self._most_sd, self._codes)
                codes = zip(self._codes.tolist(), self._is_judged, strict=True)
                self.verdicts = [VERDICTS[code] if is_judged else "" for code, is_judged in codes]
                found.append(self.verdicts)
        return found


def _shapes(length: int, rate_hz: float) -> Floats:
    """Return orthonormal columns: a constant, a slope, and a sine and cosine for each mains."""
    times = np.arange(length) / rate_hz
    waves = [
        wave(2 * math.pi * hz * times)
        for hz in _MAINS_HZ
        if rate_hz > 2 * hz + 2
        for wave in (np.sin, np.cos)
    ]
    return np.ascontiguousarray(np.linalg.qr(np.transpose([np.ones(length), times, *waves]))[0])


@allocating_kernel
def _judge(x: Floats, shapes: Floats, scales: Floats, most_sd: Floats, codes: Ints) -> None:
    """The inner loops run across channels, which lie side by side. A scale of 0 means counts."""
    n, width = x.shape
    if not n:
        return
    low, high = x[0].copy(), x[0].copy()
    power, parts = np.zeros(width), np.zeros((shapes.shape[1], width))
    repeats, at_rail = np.zeros(width), np.zeros(width)
    for i in range(n):
        for c in range(width):
            low[c], high[c] = min(low[c], x[i, c]), max(high[c], x[i, c])
            power[c] += (x[i, c] - x[0, c]) ** 2
        for k in range(len(parts)):
            for c in range(width):
                parts[k, c] += shapes[i, k] * (x[i, c] - x[0, c])
    for i in range(1, n):
        for c in range(width):
            repeated = x[i, c] == x[i - 1, c]
            repeats[c] += repeated
            at_rail[c] += repeated & ((x[i, c] == low[c]) | (x[i, c] == high[c]))
    for c in range(width):
        scale, hum = scales[c] or 1.0, 0.0
        for k in range(2, len(parts)):
            hum += parts[k, c] ** 2 * scale**2 / n
        variance = (power[c] - parts[0, c] ** 2 - parts[1, c] ** 2) * scale**2 / n
        spread = (high[c] - low[c]) * scale
        # A coarse converter at rest dwells at its extremes too, but within a small range.
        railed_share = _RAILED_SHARE if spread > _RAILED_RANGE else _STUCK_SHARE if scales[c] else 1
        if not math.isfinite(power[c]):
            codes[c] = _NON_FINITE
        elif spread <= _LEAST_RANGE_UV:
            stuck = _RAILED if abs(low[c]) * scale > _RAIL_UV else _FLAT
            codes[c] = _TINY if 2 * repeats[c] < n else stuck
        elif at_rail[c] >= railed_share * n:
            codes[c] = _RAILED
        elif repeats[c] > _STEPPING_SHARE * n and scales[c] and most_sd[c] == _SCALP_SD_UV:
            codes[c] = _FLAT
        elif hum > _MAINS_SHARE * variance and hum > _MAINS_UV**2:
            codes[c] = _MAINS
        else:
            codes[c] = _HUGE if scales[c] and variance > most_sd[c] ** 2 else _GOOD
