"""What needle EMG shows of one motor unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from rtbci.core.arrays import Floats

TEMPLATE_MS = 20.0  # to each side of a firing

_MOST_SIMPLE_PHASES = 4


@dataclass(frozen=True, slots=True, kw_only=True)
class MotorUnit:
    """A motor unit within one window. Its waveforms are unfiltered, less their baseline, in µV.

    Attributes:
        number: From 1. It stays the same while windows overlap and the unit keeps being found.
        firing_times: Those of its main peak, on the clock of the decision's time.
        firing_rate_hz: One over the median interval.
        duration_ms: How long the template stays off its baseline.
        amplitude_uv: The template's, from peak to peak.
        phases: The template's waves on alternating sides of its baseline.
        template: The typical potential, from 20 ms before a firing to 20 ms after.
        muaps: The same stretch at each firing, as firings × samples.
        template_rate_hz: The samples per second of both.
    """

    number: int
    firing_times: tuple[float, ...] = field(repr=False)
    firing_rate_hz: float
    duration_ms: float
    amplitude_uv: float
    phases: int
    template: Floats = field(repr=False, compare=False)
    muaps: Floats = field(repr=False, compare=False)
    template_rate_hz: float = field(repr=False)

    @property
    def polyphasic(self) -> bool:
        """Whether it has more than four phases."""
        return self.phases > _MOST_SIMPLE_PHASES


def polyphasic_share(units: Sequence[MotorUnit]) -> float:
    return sum(unit.polyphasic for unit in units) / len(units) if units else math.nan
