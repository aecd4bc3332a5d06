"""What a decoder says about one window."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, make_dataclass

from rtbci.core.motor_unit import MotorUnit, polyphasic_share
from rtbci.core.recording import Event

UNKNOWN = "unknown"


@dataclass(frozen=True, slots=True)
class Feedback:
    """What a neurofeedback model measures. A number that isn't known is NaN.

    Attributes:
        value_db: The power against its median in the baseline.
        threshold_db: What the value must pass for a reward.
        power: The band's, in µV², or its ratio to another band's.
        inhibited: Whether an inhibit band is too strong for a reward.
        reward_share: The share of about the last 10 s that was rewarded.
        baseline_done: How much of the baseline has been measured, from 0 to 1.
    """

    value_db: float = math.nan
    threshold_db: float = math.nan
    power: float = math.nan
    inhibited: bool = False
    reward_share: float = math.nan
    baseline_done: float = 1.0


@dataclass(frozen=True, slots=True)
class Selection:
    """How a choice among targets or symbols stands.

    Attributes:
        choice: The one that leads.
        probability: The leader's.
        is_final: True on the one decision at which the evidence suffices.
        count: The decisions that this choice has taken so far.
    """

    choice: str
    probability: float
    is_final: bool
    count: int


@dataclass(frozen=True, slots=True)
class Decision:
    """The outcome of one window.

    Attributes:
        time: The end of the window: seconds from the first sample, or LSL time for a stream.
        label: The most probable class, or ``"unknown"`` when the signal is unfit or the
            model is unsure. A model for control says ``"rest"`` until it commands.
        probabilities: One per class, in the model's order. All are NaN when unknown.
        reason: Why the label is unknown, such as ``"flat: P8"``, or why the decision is degraded,
            such as ``"degraded (flat: P8)"``. Empty otherwise.
        alarm: Whether the model's alarm is on. An unknown window leaves it as it was.
        channel_scores: From a model that locates a class, such as a seizure: each fit channel's
            log odds of it, the strongest first. Empty otherwise.
        motor_units: From a needle EMG model: the units that fired in the window.
        level: From a gesture model: how hard the gesture is held, from 0 at rest to 1 at the
            strongest in training. From a model for control: how near a command is, which is 1
            while one is on. From neurofeedback: how well it goes, with the threshold at 0.5. It is
            0 when unknown, and None from other models.
        median_frequency_hz: From a gesture model: that of the contraction so far, which sinks as
            the muscle tires. It is NaN at rest and when unknown, and None from other models.
        feedback: From a neurofeedback model: its value and threshold. None from other models.
        selection: From ``ssvep``, unless unknown, and from ``p300`` if the flash names its symbols.
        flash: From ``p300``: the marker that the window is locked to.
    """

    time: float
    label: str
    probabilities: Mapping[str, float]
    reason: str = ""
    alarm: bool = False
    channel_scores: Mapping[str, float] = field(default_factory=dict)
    motor_units: tuple[MotorUnit, ...] = ()
    level: float | None = None
    median_frequency_hz: float | None = None
    feedback: Feedback | None = None
    selection: Selection | None = None
    flash: Event | None = None

    def __setstate__(self, state: Sequence[object]) -> None:
        """An earlier release's pickle lacks the latest fields."""
        for k, each in enumerate(fields(self)):
            object.__setattr__(self, each.name, state[k] if k < len(state) else each.default)

    @property
    def degraded(self) -> bool:
        """Whether it was made without some channel that the model would have used."""
        return bool(self.reason) and self.label != UNKNOWN

    @property
    def polyphasic_share(self) -> float:
        """The share of its motor units that are polyphasic; NaN with none."""
        return polyphasic_share(self.motor_units)


# A frozen class sets each field by a call, which shows in a short hop. This one has the same
# slots and sets them directly, so a decoder makes one of these and changes its class.
OpenDecision = make_dataclass(
    "OpenDecision",
    [
        (each.name, each.type, field(default=each.default, default_factory=each.default_factory))
        for each in fields(Decision)
    ],
    slots=True,
)
