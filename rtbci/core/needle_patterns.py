"""How needle EMG is worded for people: as measurements and a pattern, never as a disease."""

from collections.abc import Iterable

from rtbci.core.decision import UNKNOWN, Decision
from rtbci.core.errors import counted
from rtbci.core.summary import Summary

CAUTION = (
    "One site is not a diagnosis. Which muscle is this? A pattern holds only for the one that the "
    "model was trained on, which for needle-emg is the biceps."
)

# Large, long potentials follow any loss of motor neurons or their axons, of which ALS is one cause.
_PATTERNS = {"myopathy": "myopathic", "als": "neurogenic", "neuropathy": "neurogenic"}


def is_of_needle(decision: Decision) -> bool:
    """Tell by its motor units, or else by its classes, since an unknown window has no units."""
    return bool(decision.motor_units) or not _PATTERNS.keys().isdisjoint(decision.probabilities)


def pattern_name(label: str) -> str:
    """Return, say, "neurogenic" for the class ``als``."""
    return _PATTERNS.get(label, label)


def pattern(label: str) -> str:
    """Return, say, "looks neurogenic"."""
    if label == UNKNOWN:
        return label
    is_adjective = label in _PATTERNS or label == "normal"
    return f"looks {pattern_name(label)}" if is_adjective else f"looks like {label}"


def measurements(summed: Summary) -> str:
    """Return the count of motor units, and their means if there are any."""
    count = counted(len(summed.motor_units), "motor unit")
    if not summed.motor_units:
        return count
    return (
        f"{count}: {summed.duration_ms:.1f} ms, {summed.amplitude_uv:.0f} µV, "
        f"{summed.polyphasic_share:.0%} polyphasic"
    )


def is_for_biceps(card_limits: Iterable[str]) -> bool:
    """Tell whether a model's card confines it to the biceps. A user's own names no muscle."""
    return any("biceps" in limit for limit in card_limits)
