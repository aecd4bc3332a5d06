"""A signal held in memory, with its events."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from rtbci.core.arrays import Floats, as_gaps, as_samples
from rtbci.core.errors import RtbciError


@dataclass(frozen=True, slots=True)
class Event:
    """A labelled stretch of a recording, in seconds. A point in time has duration 0."""

    onset: float
    duration: float
    label: str

    def __post_init__(self) -> None:
        if not (math.isfinite(self.onset) and 0 <= self.duration < math.inf):
            raise RtbciError(f"{self} needs a finite onset and a finite duration of 0 or more.")
        if not isinstance(self.label, str):
            raise RtbciError(f"An event's label must be text, not {self.label!r}.")
        object.__setattr__(self, "label", str(self.label))  # NumPy's strings can't be stored


@dataclass(eq=False)
class Recording:
    """Evenly spaced samples.

    Attributes:
        data: Samples × channels. Readers give voltages in µV.
        channels: One label per column.
        rate: Samples per second.
        events: For training, an event's label is the class of the windows inside it.
        units: One per channel; µV when left out.
        person: Who was recorded. Scores keep a person on one side of the split.
        name: What messages call the recording.
        simulated: True when no person was recorded. Such data never gives a score.
        gaps: The numbers of the samples that don't follow on from the one before, as where trials
            were cut out and joined. Times count samples, so they leave the gaps out.
    """

    data: Floats = field(repr=False)
    channels: Sequence[str]
    rate: float
    events: Sequence[Event] = ()
    _: KW_ONLY
    units: Sequence[str] = ()
    person: str = ""
    name: str = "recording"
    simulated: bool = False
    gaps: Sequence[int] = ()

    def __post_init__(self) -> None:
        self.channels = list(self.channels)
        self.events = list(self.events)
        self.units = list(self.units) or ["µV"] * len(self.channels)
        self.data = as_samples(self.data, len(self.channels)).astype(np.float64, copy=False)
        self.gaps = as_gaps(self.gaps, len(self.data))
        self.rate = float(self.rate)
        if not 0 < self.rate < math.inf:
            raise RtbciError(f"The rate must be a positive number of Hz, not {self.rate:g}.")
        if len(self.units) != len(self.channels):
            raise RtbciError(
                f"There are {len(self.units)} units for {len(self.channels)} channels."
            )

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return len(self.data) / self.rate
