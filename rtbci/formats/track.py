"""A signal in a file, read piece by piece."""

import dataclasses
import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import about
from rtbci.core.limits import check_held
from rtbci.core.recording import Event, Recording
from rtbci.formats.stream_description import Signal
from rtbci.formats.timeline import UNKNOWN_PAUSE_S, MovedEvents, Timeline

_PIECE_VALUES = 2**18


@dataclass(frozen=True)
class Scale:
    """How EDF maps stored digits to values. The bounds are spelled as in its header."""

    unit: str
    low: str
    high: str
    digit_low: int
    digit_high: int

    @property
    def gain(self) -> float:
        return (float(self.high) - float(self.low)) / (self.digit_high - self.digit_low)

    @property
    def offset(self) -> float:
        return float(self.high) - self.gain * self.digit_high


@dataclass(frozen=True)
class ChannelFields:
    """What a file's header says of a channel, which only an export needs.

    Attributes:
        codes: Whether a trigger channel's codes are its stored digits or its scaled values.
    """

    transducer: str = ""
    filters: str = ""
    scale: Scale | None = None
    codes: Literal["digits", "values"] | None = None


@dataclass(frozen=True)
class HeaderFields:
    """What a file's header says of the whole recording, which only an export needs."""

    patient: str = ""
    investigation: str = ""
    technician: str = ""
    equipment: str = ""


@dataclass
class Track:
    """A `Recording` whose samples need not be in memory.

    Attributes:
        rows: Returns the samples from one number to another, as samples × channels.
        clock: When they were taken, if the file tells more than the rate does.
        start: The date and time of the first sample, on the recorder's own clock, without a zone.
        moved_events: The true times of the events within gaps, which an export gives back.
        channel_fields: One for each channel, or none.
        kind: The type of the stream that was recorded, such as EMG, if it was one.
    """

    channels: Sequence[str]
    units: Sequence[str]
    rate: float
    length: int
    rows: Callable[[int, int], Floats]
    _: KW_ONLY
    events: list[Event] = field(default_factory=list)
    gaps: Sequence[int] = ()
    clock: Timeline | None = None
    person: str | None = None
    name: str = "recording"
    simulated: bool = False
    start: datetime.datetime | None = None
    moved_events: MovedEvents = field(default_factory=dict)
    header_fields: HeaderFields = HeaderFields()
    channel_fields: Sequence[ChannelFields] = ()
    kind: str = ""

    @classmethod
    def of(cls, recording: Recording) -> "Track":
        data = recording.data
        return cls(
            *(recording.channels, recording.units, recording.rate, len(data)),
            lambda first, end: data[first:end],
            events=list(recording.events),
            gaps=[gap for gap in recording.gaps if 0 < gap < len(data)],
            person=recording.person,
            name=recording.name,
            simulated=recording.simulated,
        )

    @property
    def duration(self) -> float:
        return self.length / self.rate

    @property
    def signal(self) -> Signal:
        return Signal(self.name, self.channels, self.units, self.rate, self.simulated)

    @property
    def timeline(self) -> Timeline:
        pauses = dict.fromkeys(self.gaps, UNKNOWN_PAUSE_S)
        return self.clock or Timeline.regular(self.length, self.rate, pauses)

    @property
    def own_time(self) -> Timeline:
        """The timeline in seconds from the first sample, gaps included."""
        timeline = self.timeline
        return dataclasses.replace(timeline, times=timeline.times - timeline.time_of(0))

    def timed_events(self) -> list[Event]:
        """Return the events in `own_time`. Those within gaps get their true times back."""
        timeline, events = self.own_time, []
        truths = {event: iter(each) for event, each in self.moved_events.items()}
        for event in self.events:
            timed = timeline.timed(event)
            early_s, duration = next(truths.get(event, iter(())), (0.0, timed.duration))
            events.append(Event(round(timed.onset - early_s, 7), round(duration, 7), event.label))
        return events

    def with_timed_events(self, events: Sequence[Event]) -> "Track":
        """Return the track with these events, which are given in `own_time`."""
        timeline = self.own_time
        moved = timeline.moved_by_gaps(events) if self.gaps else {}
        counted = [timeline.counted(event) for event in events]
        return dataclasses.replace(self, events=counted, moved_events=moved)

    def pieces(
        self, first: int = 0, end: int | None = None, most: int = _PIECE_VALUES
    ) -> Iterator[tuple[int, Floats]]:
        """Yield pieces of bounded size, each with its first sample's number."""
        end = self.length if end is None else min(end, self.length)
        size = max(1, min(most, _PIECE_VALUES // len(self.channels)))
        for start in range(first, end, size):
            with about(self.name):
                piece = self.rows(start, min(start + size, end))
            yield start, piece

    def gaps_within(self, start: int, length: int) -> list[int]:
        """Return the gaps of a piece, counted from its start."""
        return [gap - start for gap in self.gaps if 0 <= gap - start < length]

    def load(self) -> Recording:
        with about(self.name):
            check_held(self.length, len(self.channels))
            data = np.empty((self.length, len(self.channels)))
        for start, piece in self.pieces():
            data[start : start + len(piece)] = piece
        return Recording(
            *(data, self.channels, self.rate, self.events),
            units=self.units,
            person=self.person or "",
            name=self.name,
            simulated=self.simulated,
            gaps=self.gaps,
        )

    def between(self, first: int, end: int) -> "Track":
        """Return these samples, with the events that touch them, cut to fit."""
        rows, timeline = self.rows, self.own_time
        start_s, end_s, events = first / self.rate, end / self.rate, []
        for event in self.events:
            onset, finish = max(event.onset, start_s), min(event.onset + event.duration, end_s)
            if onset < finish or start_s <= event.onset < end_s:
                events.append(Event(onset - start_s, finish - onset, event.label))
        late = datetime.timedelta(seconds=float(timeline.time_of(first)))
        return dataclasses.replace(
            self,
            length=end - first,
            rows=lambda low, high: rows(first + low, first + high),
            events=events,
            gaps=[gap - first for gap in self.gaps if first < gap < end],
            clock=dataclasses.replace(timeline, places=timeline.places - first),
            start=self.start and self.start + late,
            moved_events={},
        )

    def taking(self, columns: Sequence[int], scales: Sequence[float]) -> "Track":
        """Return these columns, each multiplied."""
        rows, taken, factors = self.rows, np.array(columns), np.array(scales)
        is_same = np.array_equal(taken, range(len(self.channels))) and (factors == 1).all()

        def scaled(first: int, end: int) -> Floats:
            if is_same:
                return np.asarray(rows(first, end), np.float64)
            with np.errstate(all="ignore"):
                return np.asarray(rows(first, end).take(taken, axis=1) * factors)

        channels, units = ([names[c] for c in columns] for names in (self.channels, self.units))
        fields = [self.channel_fields[c] for c in columns] if self.channel_fields else []
        return dataclasses.replace(
            self, channels=channels, units=units, rows=scaled, channel_fields=fields
        )
