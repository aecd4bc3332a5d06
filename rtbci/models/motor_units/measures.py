"""A unit's template and the figures that clinicians take from it."""

import math
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel
from rtbci.core.motor_unit import TEMPLATE_MS
from rtbci.dsp.quality import extremes
from rtbci.dsp.ranks import median
from rtbci.dsp.spectrum import mean_of
from rtbci.features.muap import PHASE_UV, count_phases
from rtbci.models.motor_units.averaging import around, medians, middle_mean

_EDGE_MS = 2.0  # at each end, which sets the baseline
_PEAK_WITHIN_MS = 3.0
_SMOOTHING_MS = 0.3
_SILENCE_MS = 2.5  # at the baseline, which ends the potential
_BASELINE_UV = 15.0
_STANDARD_ERRORS = 3.0


class Shape(NamedTuple):
    template: Floats
    muaps: Floats
    duration_ms: float
    amplitude_uv: float
    phases: int


def peak_offset(signal: Floats, train: Ints, rate_hz: float) -> int:
    """Return how far the unit's largest peak lies after its firings' places."""
    reach = round(_PEAK_WITHIN_MS * rate_hz / 1000)
    mean = around(signal, train, 3 * reach).mean(axis=0)
    return int(np.abs(mean - median(mean.copy()))[2 * reach : 4 * reach + 1].argmax()) - reach


def measure_shape(signal: Floats, train: Ints, rate_hz: float) -> Shape:
    """Average the signal around each firing. Times are from `TEMPLATE_MS` before to after."""
    per_ms = rate_hz / 1000
    half, edge = round(TEMPLATE_MS * per_ms), max(1, round(_EDGE_MS * per_ms))
    muaps = around(signal, train, half)
    _take_out_levels(muaps, medians(muaps[:, ::edge]))
    template = middle_mean(muaps)
    scatter_uv = _take_out_drift(
        muaps, template, edge, np.empty(len(train) * (2 * half // edge + 1))
    )

    # What the other units leave in the average must not be taken for this one.
    baseline_uv = max(_BASELINE_UV, _STANDARD_ERRORS * 1.6 * scatter_uv / math.sqrt(len(train)))
    width = max(1, round(_SMOOTHING_MS * per_ms))
    first, last = _extent(template, width, baseline_uv, _SILENCE_MS * per_ms)
    potential = template[max(0, first - width) : last + width + 1]
    low, high, _ = extremes(potential)
    phases = count_phases(potential, max(PHASE_UV, baseline_uv))
    return Shape(template, muaps, (last - first + 1) / per_ms, high - low, max(1, phases))


@kernel
def _take_out_levels(muaps: Floats, levels: Floats) -> None:
    for k in range(len(muaps)):
        row, level = muaps[k], levels[k]
        for i in range(len(row)):
            row[i] -= level


@kernel
def _take_out_drift(muaps: Floats, template: Floats, edge: int, scratch: Floats) -> float:
    """Subtract the line between the template's ends, and return the median distance from it."""
    start, count = mean_of(template[:edge]), (len(template) - 1) // edge + 1
    slope = (mean_of(template[-edge:]) - start) / max(1, len(template) - 1)
    for i in range(len(template)):
        template[i] -= start + slope * i
    for k in range(len(muaps)):
        for i in range(len(template)):
            muaps[k, i] -= start + slope * i
        for i in range(count):
            scratch[k * count + i] = abs(muaps[k, i * edge] - template[i * edge])
    return median(scratch)


@kernel
def _extent(template: Floats, width: int, baseline_uv: float, silence: float) -> tuple[int, int]:
    """Return the ends of the activity around the middle, after smoothing over ``width``."""
    first = last = middle = len(template) // 2
    for direction in range(-1, 2, 2):
        i = end = middle
        while 0 <= i < len(template) and abs(i - end) <= silence:
            total = 0.0
            for k in range(max(0, i - width // 2), min(len(template), i + (width + 1) // 2)):
                total += template[k]
            end = i if abs(total) / width > baseline_uv else end
            i += direction
        first, last = min(first, end), max(last, end)
    return first, last
