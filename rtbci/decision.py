"""What a decoder says about one window."""

from collections.abc import Mapping
from dataclasses import dataclass, field

UNKNOWN = "unknown"


@dataclass(frozen=True, slots=True)
class Decision:
    """The outcome of one window.

    Attributes:
        time: The end of the window: seconds from the first sample, or LSL time for a stream.
        label: The most probable class, or ``"unknown"`` when the signal is unfit.
        probabilities: One per class, in the model's order. All are NaN when unknown.
        reason: Why the label is unknown, such as ``"flat: P8"``. Empty otherwise.
        alarm: Whether the model's alarm is on. An unknown window leaves it as it was.
        channel_scores: From a model that locates a class, such as a seizure: each fit channel's
            log odds of it, the strongest first. Empty otherwise.
    """

    time: float
    label: str
    probabilities: Mapping[str, float]
    reason: str = ""
    alarm: bool = False
    channel_scores: Mapping[str, float] = field(default_factory=dict)
