"""An examiner's changes to the motor units of a decision."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.decision import Decision
from rtbci.core.motor_unit import MotorUnit

_BASELINE_UV = 30.0


@dataclasses.dataclass(frozen=True)
class Corrections:
    """Both fields go by the units' numbers.

    Attributes:
        spans_ms: Where a potential begins and ends, counted from its main peak.
    """

    rejected: frozenset[int] = frozenset()
    spans_ms: Mapping[int, tuple[float, float]] = dataclasses.field(default_factory=dict)

    def with_rejection_switched(self, number: int) -> "Corrections":
        return dataclasses.replace(self, rejected=self.rejected ^ {number})

    def with_span(self, number: int, start_ms: float, end_ms: float) -> "Corrections":
        span = min(start_ms, end_ms), max(start_ms, end_ms)
        return dataclasses.replace(self, spans_ms={**self.spans_ms, number: span})

    def applied_to(self, decision: Decision) -> Decision:
        """The class stays as it is, since it comes from the signal and not from the units."""
        kept = [unit for unit in decision.motor_units if unit.number not in self.rejected]
        return dataclasses.replace(decision, motor_units=tuple(map(self.measured, kept)))

    def measured(self, unit: MotorUnit) -> MotorUnit:
        """Return it with the duration and the amplitude between its cursors, if they were moved."""
        if unit.number not in self.spans_ms:
            return unit
        start_ms, end_ms = self.spans_ms[unit.number]
        times = template_times_ms(unit)
        inside = unit.template[(times >= start_ms) & (times <= end_ms)]
        amplitude_uv = float(np.ptp(inside)) if len(inside) else 0.0
        return dataclasses.replace(unit, duration_ms=end_ms - start_ms, amplitude_uv=amplitude_uv)

    def span_of(self, unit: MotorUnit) -> tuple[float, float]:
        """Until the cursors are moved, they lie the unit's duration apart, around its potential."""
        if unit.number in self.spans_ms:
            return self.spans_ms[unit.number]
        times = template_times_ms(unit)
        width = min(max(round(unit.duration_ms * unit.template_rate_hz / 1000), 1), len(times))
        # The cap lets a slow, low tail count for as much as a spike.
        activity = np.convolve(np.abs(unit.template).clip(0, _BASELINE_UV), np.ones(width), "valid")
        starts_ms = times[: len(activity)]
        has_peak = (starts_ms <= 0) & (starts_ms + unit.duration_ms >= 0)
        start_ms = float(starts_ms[np.argmax(activity * has_peak)])
        return start_ms, start_ms + unit.duration_ms


def template_times_ms(unit: MotorUnit) -> Floats:
    """Count from the main peak, which is the template's middle."""
    places = np.arange(len(unit.template)) - len(unit.template) // 2
    return np.asarray(places * 1000 / unit.template_rate_hz, float)
