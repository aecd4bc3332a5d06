"""A unit's template and the figures that clinicians take from it."""

from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.motor_unit import TEMPLATE_MS
from rtbci.features.muap import PHASE_UV, count_phases
from rtbci.models.motor_units.base import around, middle_mean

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
    return int(np.abs(mean - np.median(mean))[2 * reach : 4 * reach + 1].argmax()) - reach


def measure_shape(signal: Floats, train: Ints, rate_hz: float) -> Shape:
    """Average the signal around each firing. Times are from `TEMPLATE_MS` before to after."""
    per_ms = rate_hz / 1000
    half, edge = round(TEMPLATE_MS * per_ms), max(1, round(_EDGE_MS * per_ms))
    muaps = around(signal, train, half)
    muaps -= np.median(muaps[:, ::edge], axis=1, keepdims=True)
    template = middle_mean(muaps)
    drift = np.linspace(template[:edge].mean(), template[-edge:].mean(), len(template))
    template -= drift
    muaps -= drift

    # What the other units leave in the average must not be taken for this one.
    error = 1.6 * np.median(np.abs(muaps[:, ::edge] - template[::edge])) / np.sqrt(len(train))
    baseline_uv = max(_BASELINE_UV, _STANDARD_ERRORS * error)
    width = max(1, round(_SMOOTHING_MS * per_ms))
    sizes = np.abs(np.convolve(template, np.full(width, 1 / width), mode="same"))
    active = np.flatnonzero((sizes > baseline_uv) | (np.arange(len(sizes)) == half))
    bursts = np.split(active, np.flatnonzero(np.diff(active) > _SILENCE_MS * per_ms) + 1)
    first, last = next((burst[0], burst[-1]) for burst in bursts if burst[-1] >= half)
    potential = template[max(0, first - width) : last + width + 1]
    phases = count_phases(potential, float(max(PHASE_UV, baseline_uv)))
    duration_ms = float(last - first + 1) / per_ms
    return Shape(template, muaps, duration_ms, float(np.ptp(potential)), max(1, phases))
