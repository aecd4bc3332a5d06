"""What a decoder says about one window."""

from collections.abc import Mapping
from dataclasses import dataclass

UNKNOWN = "unknown"


@dataclass(frozen=True, slots=True)
class Decision:
    """The outcome of one window.

    Attributes:
        time: The end of the window: seconds from the first sample, or LSL time for a stream.
        label: The most probable class, or ``"unknown"`` when the signal is unfit.
        probabilities: One per class, in the model's order. All are NaN when unknown.
        reason: Why the label is unknown, such as ``"flat: P8"``. Empty otherwise.
    """

    time: float
    label: str
    probabilities: Mapping[str, float]
    reason: str = ""
