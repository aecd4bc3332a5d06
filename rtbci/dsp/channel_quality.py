"""What is wrong with each electrode, second by second, for whoever is setting them up.

It applies the decoder's own checks, with general limits, to the electrodes that no model judges.
"""

from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints, Samples
from rtbci.core.jit import kernel
from rtbci.dsp.hum import hum_shapes, is_humming, measure_hum
from rtbci.dsp.labels import is_bookkeeping, parse_label
from rtbci.dsp.origin import LOWEST_RATES_HZ, MAINS, Organ, OriginCheck
from rtbci.dsp.quality import (
    FLAT,
    GOOD,
    NON_FINITE,
    RAILED,
    QualityLimits,
    electrode_fault,
    extremes,
)
from rtbci.dsp.scalp import place
from rtbci.dsp.units import is_unstated, microvolts_per

TINY, HUGE = "implausibly small", "implausibly large"

# The first four are in the order of `electrode_fault`'s codes.
_VERDICTS = (GOOD, NON_FINITE, FLAT, RAILED, MAINS, TINY, HUGE)
_GOOD, _NON_FINITE, _FLAT, _RAILED, _MAINS, _TINY, _HUGE = range(len(_VERDICTS))

_MOST_VALUES = 2**21
_FEWEST_SAMPLES = 16
_RAIL_UV = 1e5
_STEPPING_SHARE = 0.6
_SCALP_SD_UV, _MUSCLE_SD_UV = 1000.0, 5000.0

# A coarse converter on a resting muscle dwells at its extremes too, but within a small range.
_SCALP_LIMITS, _OTHER_LIMITS = QualityLimits(), QualityLimits(railed_above_uv=100)


class ChannelQuality:
    """Judges every channel's latest whole second.

    Attributes:
        verdicts: One for each channel; empty for one that is no signal, or not yet judged.
    """

    def __init__(self, labels: Sequence[str], units: Sequence[str], rate_hz: float) -> None:
        length = max(_FEWEST_SAMPLES, min(round(rate_hz), _MOST_VALUES // len(labels)))
        self._block, self._filled = np.zeros((length, len(labels))), 0
        self._rows = np.zeros((len(labels), length))
        scales = [microvolts_per(unit) or float(is_unstated(unit)) for unit in units]
        self._is_judged = [
            not is_bookkeeping(label) and bool(scale or unit == "counts")
            for label, unit, scale in zip(labels, units, scales, strict=True)
        ]
        is_scalp = np.array([bool(place(parse_label(label).electrode)) for label in labels])
        slowest_hz = _FEWEST_SAMPLES / _SCALP_LIMITS.flat_s  # a slower signal may repeat a value
        limits = [
            each.as_array(max(rate_hz, slowest_hz)) for each in (_OTHER_LIMITS, _SCALP_LIMITS)
        ]
        self._codes = np.zeros(len(labels), np.int64)
        self._parts = (
            *(self._block, self._rows, np.array(scales), is_scalp),
            *(np.array(limits), hum_shapes(length, rate_hz), self._codes),
        )
        self._origins = [
            (columns, OriginCheck(organ, len(columns), rate_hz))
            for organ, columns in _organs(labels, is_scalp, self._is_judged).items()
            if columns and rate_hz >= LOWEST_RATES_HZ[organ] and length == round(rate_hz)
        ]
        self._judge()  # compiles
        for _, check in self._origins:
            check.restart()
        self.verdicts = [""] * len(labels)

    def push(self, samples: Samples) -> list[list[str]]:
        """Take samples, and return the verdicts on each second that they complete."""
        block, found = self._block, []
        while len(samples):
            count = min(len(samples), len(block) - self._filled)
            block[self._filled : self._filled + count] = samples[:count]
            samples, self._filled = samples[count:], (self._filled + count) % len(block)
            if not self._filled:
                self.verdicts = self._judge()
                found.append(self.verdicts)
        return found

    def _judge(self) -> list[str]:
        _judge_channels(*self._parts)
        codes = zip(self._codes.tolist(), self._is_judged, strict=True)
        verdicts = [_VERDICTS[code] if is_judged else "" for code, is_judged in codes]
        for columns, check in self._origins:
            check.take(self._rows[columns], 0)
            found = check.verdict or check.doubt or GOOD
            for column in columns:
                verdicts[column] = found if verdicts[column] == GOOD else verdicts[column]
        return verdicts


def with_decoder(verdicts: Sequence[str], decoders: dict[int, str]) -> list[str]:
    """Let a decoder's verdicts stand for its columns. Only a hint at a wrong unit says more."""
    merged = list(verdicts)
    for column, verdict in decoders.items():
        if verdict == GOOD or merged[column] not in (TINY, HUGE):
            merged[column] = verdict
    return merged


def _organs(
    labels: Sequence[str], is_scalp: Flags, is_judged: Sequence[bool]
) -> dict[Organ, list[int]]:
    """Return the columns whose labels say that they are EEG or EMG."""
    judged = [column for column in range(len(labels)) if is_judged[column]]
    scalp = [column for column in judged if is_scalp[column]]
    return {
        "eeg": scalp or [column for column in judged if "EEG" in labels[column].upper()],
        "surface": [column for column in judged if "EMG" in labels[column].upper()],
    }


@kernel
def _judge_channels(
    block: Floats,
    rows: Floats,
    scales: Floats,
    is_scalp: Flags,
    limits: Floats,
    shapes: Floats,
    codes: Ints,
) -> None:
    """Copy samples × channels into rows in µV, and judge each. A scale of 0 means counts."""
    for first in range(0, len(block), _FEWEST_SAMPLES):  # in tiles that stay in the cache
        for c in range(len(rows)):
            for i in range(first, min(len(block), first + _FEWEST_SAMPLES)):
                rows[c, i] = block[i, c] * (scales[c] or 1.0)
    for c in range(len(rows)):
        x, own_limits = rows[c], limits[int(is_scalp[c])]
        code = electrode_fault(x, own_limits)
        low, high, repeats = extremes(x)
        if code == _FLAT and high - low <= own_limits[0]:
            stuck = _RAILED if abs(low) > _RAIL_UV else _FLAT
            code = _TINY if 2 * repeats < len(x) else stuck
        elif code != _NON_FINITE and is_scalp[c] and repeats > _STEPPING_SHARE * len(x):
            code = _FLAT if scales[c] else code
        elif code == _GOOD:
            hum, power = measure_hum(x, shapes)
            if is_humming(hum, power):
                code = _MAINS
            elif scales[c] and power > (_SCALP_SD_UV if is_scalp[c] else _MUSCLE_SD_UV) ** 2:
                code = _HUGE
        codes[c] = code
