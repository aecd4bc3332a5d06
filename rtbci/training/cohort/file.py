"""One recording of a cohort, whose samples need not be in memory."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from rtbci.core.errors import RtbciError, about
from rtbci.core.recording import Event, Recording
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers import open_track, parts_of
from rtbci.formats.track import Track
from rtbci.models.fitted import FINGERPRINT_SAMPLES, fingerprint


@dataclass(frozen=True)
class CohortFile:
    """What is known of a recording without its samples.

    Attributes:
        fingerprint: A short hash of its start, from which no sample can be recovered.
        file, reading: How to open it again, unless it was given in memory.
        stamp: Changes whenever its files do.
        pauses: The seconds that are missing before the sample after each gap.
        held: The samples, where they are kept at hand.
        lab: The folder that the user named for it.
    """

    name: str
    person: str
    channels: Sequence[str]
    units: Sequence[str]
    rate: float
    length: int
    events: Sequence[Event]
    simulated: bool
    fingerprint: str
    held: Track | None
    file: Path | None = None
    reading: ReadOptions | None = None
    stamp: str = ""
    pauses: Mapping[int, float] = dataclasses.field(default_factory=dict)
    lab: str = ""

    @classmethod
    def of(cls, source: "Recording | Track | CohortFile") -> "CohortFile":
        if isinstance(source, CohortFile):
            return source
        track = Track.of(source) if isinstance(source, Recording) else source
        with about(track.name):
            digest = fingerprint(track.rows(0, min(track.length, FINGERPRINT_SAMPLES)))
        timeline = track.timeline
        return cls(
            *(track.name, track.person or "", track.channels, track.units, track.rate),
            *(track.length, track.events, track.simulated, digest, track),
            pauses={gap: timeline.pause_before(gap) for gap in track.gaps},
        )

    @classmethod
    def read(cls, file: Path, reading: ReadOptions) -> "CohortFile":
        cohort_file, file = cls.of(open_track(file, reading)), file.absolute()
        with about(cohort_file.name):
            stats = [part.stat() for part in parts_of(file)]
        times = [(each.st_size, each.st_mtime_ns) for each in stats]
        stamp = repr((str(file.resolve()), times, reading, cohort_file.fingerprint))
        return dataclasses.replace(cohort_file, file=file, reading=reading, stamp=stamp)

    @property
    def duration(self) -> float:
        return self.length / self.rate

    @property
    def n_values(self) -> int:
        return self.length * len(self.channels)

    def without_samples(self) -> "CohortFile":
        return dataclasses.replace(self, held=None)

    def open(self) -> Track:
        if self.held:
            return self.held
        assert self.file is not None
        track = open_track(self.file, self.reading)
        if (track.length, list(track.channels)) != (self.length, list(self.channels)):
            raise RtbciError(f"{self.name}: It has changed since this run began.")
        return dataclasses.replace(track, name=self.name)
