"""What the window or the demo asks the engine to do."""

import enum
from dataclasses import dataclass


class Origin(enum.Enum):
    STREAM = enum.auto()
    FILE = enum.auto()
    DEMO = enum.auto()
    PRACTICE = enum.auto()  # a simulated participant, who follows an experiment's cues


@dataclass(frozen=True)
class Hints:
    """What the user says of a source, in place of what that says of itself."""

    channels: tuple[str, ...] | None = None
    unit: str | None = None
    rate: float | None = None
    profile: str | None = None  # for a stream
    stream: str | None = None  # within a file
    salvage: bool = False


@dataclass(frozen=True)
class Plan:
    """A source and a model.

    Attributes:
        source: A stream's name or uid, a recording's path, or the recipe whose demo to run.
        model: A pretrained name or a path; None shows the signal alone. A demo of a recipe with no
            pretrained model may name the recipe, which is then trained on another simulated person.
    """

    origin: Origin
    source: str
    model: str | None
    hints: Hints = Hints()

    @property
    def prefix(self) -> str:
        """Simulated decisions get names of their own, so that they never drive a real device."""
        return "rtbci-demo" if self.origin in (Origin.DEMO, Origin.PRACTICE) else "rtbci"
