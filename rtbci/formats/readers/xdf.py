"""XDF: one of its signals, with the markers of all its streams."""

import dataclasses
import logging
import re
from collections.abc import Callable
from pathlib import Path

from rtbci.core.errors import RtbciError, listing
from rtbci.core.limits import check_events, check_rate
from rtbci.core.recording import Event
from rtbci.dsp.labels import is_trigger
from rtbci.formats.markers import marker_events
from rtbci.formats.profiles import with_profiles
from rtbci.formats.read_options import NO_RATE, NO_SIGNAL, ReadOptions
from rtbci.formats.stream_description import END_OF_REPLAY
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track
from rtbci.formats.triggers import trigger_events
from rtbci.formats.xdf.chunks import GAPS_STREAM
from rtbci.formats.xdf.index import XdfStream, index_streams
from rtbci.formats.xdf.tracks import stream_track

logger = logging.getLogger(__name__)

OTHER_CLOCK_S = 3600.0


class Xdf:
    def __init__(self, path: Path) -> None:
        self.path, self.streams = path, index_streams(path)

    def candidates(self, wanted: str | None) -> list[XdfStream]:
        """Return the signals with this name, ``name@host``, number or type. EEG and EMG win."""
        found = [each for each in self.streams if each.basics.is_numeric and each.blocks]
        if wanted is None:
            found = [each for each in found if each.basics.is_signal]
        else:
            named = [each for each in self.streams if wanted.casefold() in _names(each)]
            typed = [s for s in self.streams if wanted.casefold() == s.basics.type.casefold()]
            if not (named or typed):
                raise RtbciError(f"It has no stream {wanted!r}. It has: {self._listed()}.")
            found = [each for each in named or typed if each in found]
        preferences: list[Callable[[XdfStream], bool]] = [
            lambda each: each.basics.is_signal,
            lambda each: each.basics.type.upper() in ("EEG", "EMG", "EXG"),
        ]
        for prefer in preferences:
            found = list(filter(prefer, found)) or found
        return found

    def choose(self, wanted: str | None) -> XdfStream:
        if not (found := self.candidates(wanted)):
            subject = NO_SIGNAL if wanted is None else f"The stream {wanted!r} holds no signal."
            raise RtbciError(f"{subject} Its streams are: {self._listed()}.")
        if len(found) > 1:
            raise RtbciError(
                f"It has several signals: {listing(map(_title, found))}. Choose one by its name or "
                "number with --stream (stream= in Python)."
            )
        return found[0]

    def track(self, stream: XdfStream, options: ReadOptions) -> Track:
        """Return a stream's samples as they were sent, without events."""
        signal = with_profiles(
            stream.basics, stream.signal, live=False, relabel=not options.channels
        )
        if not (rate := options.rate or signal.rate):
            raise RtbciError(NO_RATE)
        check_rate(rate)
        gaps = [each for each in self.streams if each.basics.name == GAPS_STREAM]
        notes = [note.label for each in gaps for note in _markers(each)]
        pattern = rf"gap in stream {stream.number} before sample (\d{{1,15}})\b"
        noted = [int(match[1]) for note in notes if (match := re.match(pattern, note))]
        return stream_track(stream, dataclasses.replace(signal, rate=rate), noted)

    def events(self, timeline: Timeline, source_id: str = "") -> list[Event]:
        """Return the markers of every stream on this timeline's clock, at their own times.

        With a ``source_id``, take only the streams whose own starts so.
        """
        events = set()
        earliest, latest = timeline.times[0] - OTHER_CLOCK_S, timeline.times[-1] + OTHER_CLOCK_S
        for stream in self.streams:
            is_wanted = stream.basics.is_markers and stream.basics.source_id.startswith(source_id)
            if not is_wanted or stream.signal.is_output:
                continue
            markers = [each for each in _markers(stream) if each.label != END_OF_REPLAY]
            if markers and not any(earliest < each.onset < latest for each in markers):
                logger.warning(
                    "%s: the markers of %r are %.0f s from the signal, so they are on another "
                    "clock and can't be placed. They are left out.",
                    *(self.path, stream.basics.name, abs(markers[0].onset - timeline.times[0])),
                )
            else:
                events |= {(each.onset, k, each) for k, each in enumerate(markers) if each.label}
        return [each for *_, each in sorted(events, key=lambda entry: entry[:2])]

    def with_events(self, track: Track) -> Track:
        """Give a track the file's markers and its own triggers."""
        events = [track.timeline.counted(event) for event in self.events(track.timeline)]
        for column, label in enumerate(track.channels):
            if is_trigger(label):
                events += trigger_events(
                    (each[:, column] for _, each in track.pieces()), track.rate
                )
        # A marker may reach the file twice, as from a trigger channel and from its own stream.
        unique: dict[tuple[int, str], Event] = {}
        for event in events:
            unique.setdefault((round(event.onset * track.rate), event.label), event)
        track.events = sorted(unique.values(), key=lambda event: event.onset)
        return track

    def _listed(self) -> str:
        return listing(map(_title, self.streams))


def open_xdf(path: Path, options: ReadOptions) -> Track:
    xdf = Xdf(path)
    track = xdf.track(xdf.choose(options.stream), options)
    if not track.length:
        raise RtbciError(NO_SIGNAL)
    return xdf.with_events(track)


def _markers(stream: XdfStream) -> list[Event]:
    markers: list[Event] = []
    for values, times in stream.timed_blocks():
        markers += marker_events(stream.signal, values, times)
        check_events(len(markers))
    return markers


def _names(stream: XdfStream) -> list[str]:
    basics = stream.basics
    names = (basics.name, f"{basics.name}@{basics.host}", basics.uid, str(stream.number))
    return [name.casefold() for name in names]


def _title(stream: XdfStream) -> str:
    basics = stream.basics
    rate = f"{basics.rate:g} Hz" if basics.rate else "irregular"
    empty = "" if stream.blocks else ", empty"
    return f"{basics.name} (number {stream.number}, {basics.type}, {rate}{empty})"
