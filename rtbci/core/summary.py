"""Several needle sites as one result for a person."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean

from rtbci.core.decision import UNKNOWN, Decision
from rtbci.core.errors import RtbciError
from rtbci.core.motor_unit import MotorUnit, polyphasic_share


@dataclass(frozen=True, slots=True, kw_only=True)
class Summary:
    """What a person's sites add up to. It is not a diagnosis.

    Attributes:
        label: The most probable class, or ``"unknown"`` when no site has a decision.
        probabilities: The mean over the sites of each one's mean over its decisions.
        sites: How many sites had a decision. The others don't count.
        motor_units: Those of each site's last decision.
    """

    label: str
    probabilities: Mapping[str, float]
    sites: int
    motor_units: tuple[MotorUnit, ...]

    @property
    def duration_ms(self) -> float:
        """The mean over the motor units; NaN with none."""
        return fmean([unit.duration_ms for unit in self.motor_units] or [math.nan])

    @property
    def amplitude_uv(self) -> float:
        """The mean over the motor units; NaN with none."""
        return fmean([unit.amplitude_uv for unit in self.motor_units] or [math.nan])

    @property
    def polyphasic_share(self) -> float:
        """The share of the motor units that are polyphasic; NaN with none."""
        return polyphasic_share(self.motor_units)


def summarise(sites: Iterable[Iterable[Decision]]) -> Summary:
    """Add up one model's decisions from each of a person's sites. Every site weighs the same."""
    classes: list[str] = []
    means: list[list[float]] = []
    units: list[MotorUnit] = []
    for site in sites:
        if isinstance(site, Decision):
            raise RtbciError(
                "Give a list of decisions for each site, as in summarise([decisions])."
            )
        rows, last = [], None
        for decision in site:
            classes = classes or list(decision.probabilities)
            if list(decision.probabilities) != classes:
                raise RtbciError("The decisions have different classes. Use one model for all.")
            if decision.label != UNKNOWN:
                rows.append(decision.probabilities.values())
                last = decision
        if last is not None:
            means.append([fmean(column) for column in zip(*rows, strict=True)])
            units += last.motor_units
    values = [fmean(column) for column in zip(*means, strict=True)] or [math.nan] * len(classes)
    return Summary(
        label=classes[values.index(max(values))] if means else UNKNOWN,
        probabilities=dict(zip(classes, values, strict=True)),
        sites=len(means),
        motor_units=tuple(units),
    )
