"""XDF: one of its signals, with the markers of all its streams."""

import dataclasses
import functools
import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from rtbci.core.errors import RtbciError, listing
from rtbci.core.limits import check_events, check_rate
from rtbci.core.recording import Event
from rtbci.formats.code_pages import FieldDecoder
from rtbci.formats.markers import MarkerReader
from rtbci.formats.profiles import with_profiles
from rtbci.formats.read_options import NO_RATE, NO_SIGNAL, ReadOptions
from rtbci.formats.stream_description import END_OF_REPLAY
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track
from rtbci.formats.triggers import merged, with_triggers
from rtbci.formats.xdf.chunks import GAPS_STREAM
from rtbci.formats.xdf.index import XdfIndex, XdfStream
from rtbci.formats.xdf.notes import Note, parse_notes, warn_of_breaks, warn_of_stamps
from rtbci.formats.xdf.tracks import stream_track

logger = logging.getLogger(__name__)

OTHER_CLOCK_S = 3600.0

_NEAR_S = 10.0  # a marker this near the signal shows that its stream is on the signal's clock


def is_xdf(path: Path) -> bool:
    return path.name.lower().endswith((".xdf", ".xdfz", ".xdf.gz"))


class Xdf:
    def __init__(self, path: Path, code_page: str | None = None) -> None:
        self._decode = FieldDecoder(path, code_page)
        index = XdfIndex(path, self._decode)
        self.path, self.streams, self._start = path, index.streams, index.start
        if index.refusals and not self.candidates(None):
            raise index.refusals[0]
        for refusal in index.refusals:
            logger.warning("%s: %s That stream is left out.", path, refusal)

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
        # Fewer labels may stand for the channels that a profile leaves as signal.
        relabel = len(options.channels or ()) != stream.basics.channel_count
        signal = with_profiles(stream.basics, stream.signal, live=False, relabel=relabel)
        if not (rate := options.rate or signal.rate):
            raise RtbciError(NO_RATE)
        check_rate(rate)
        notes = self._notes.get(stream.number, [])
        warn_of_stamps(self.path, stream.basics.name, notes)
        track = stream_track(stream, dataclasses.replace(signal, rate=rate), notes)
        return dataclasses.replace(track, start=self._start, kind=stream.basics.type)

    def events(self, timeline: Timeline, source_id: str = "") -> list[Event]:
        """Return the markers of every stream on this timeline's clock, at their own times.

        With a ``source_id``, take only the streams whose own starts so.
        """
        events: list[Event] = []
        first, last = timeline.times[0], timeline.times[-1]
        for stream in self.streams:
            is_wanted = stream.basics.is_markers and stream.basics.source_id.startswith(source_id)
            if not is_wanted or stream.signal.is_output:
                continue
            notes = self._notes.get(stream.number, [])
            warn_of_stamps(self.path, stream.basics.name, notes)
            warn_of_breaks(self.path, stream.basics.name, notes, timeline)
            markers = [m for m in self._markers(stream) if m.label != END_OF_REPLAY]
            distance_s = min((max(first - m.onset, m.onset - last) for m in markers), default=0)
            if distance_s > _NEAR_S:
                logger.warning(
                    "%s: the markers of %r are %.0f s or more from the signal, so they are on "
                    "another clock or from another time, and can't be placed. They are left out.",
                    *(self.path, stream.basics.name, distance_s),
                )
            else:
                # A marker may reach the file on two streams, as text and as a code.
                events = merged(events, markers, timeline.rate)
        return events

    def with_events(self, track: Track, given_labels: Sequence[str] | None = None) -> Track:
        """Give a track the file's markers and its own triggers."""
        timeline, markers = track.timeline, self.events(track.timeline)
        events = [timeline.counted(marker) for marker in markers]
        moved = timeline.moved_by_gaps(markers) if track.gaps else {}
        track = dataclasses.replace(track, events=events, moved_events=moved)
        track = with_triggers(track, given_labels)
        unread = [
            each.basics.name
            for each in self.streams
            if each.blocks and len(each.signal.channels) == 1
            if not (each.basics.is_markers or each.basics.is_signal or each.signal.is_output)
        ]
        if unread and not track.events:
            logger.warning(
                "%s has no events. The numbers on %s aren't taken for markers, since neither the "
                "stream's type nor its name says that they are.",
                *(self.path, listing(unread)),
            )
        return track

    @functools.cached_property
    def _notes(self) -> dict[int, list[Note]]:
        ours = [each for each in self.streams if each.basics.name == GAPS_STREAM]
        return parse_notes(event for each in ours for event in self._markers(each))

    def _markers(self, stream: XdfStream) -> list[Event]:
        reader, markers = MarkerReader(stream.signal, self._decode), []
        for values, times in stream.timed_blocks():
            markers += [marker for marker in reader.events(values, times) if marker.label]
            check_events(len(markers))
        return markers

    def _listed(self) -> str:
        return listing(map(_title, self.streams))


def open_xdf(path: Path, options: ReadOptions) -> Track:
    xdf = Xdf(path, options.encoding)
    track = xdf.track(xdf.choose(options.stream), options)
    if not track.length:
        raise RtbciError(NO_SIGNAL)
    return xdf.with_events(track, options.channels)


def _names(stream: XdfStream) -> list[str]:
    basics = stream.basics
    names = (basics.name, f"{basics.name}@{basics.host}", basics.uid, str(stream.number))
    return [name.casefold() for name in names]


def _title(stream: XdfStream) -> str:
    basics = stream.basics
    rate = f"{basics.rate:g} Hz" if basics.rate else "irregular"
    empty = "" if stream.blocks else ", empty"
    return f"{basics.name} (number {stream.number}, {basics.type}, {rate}{empty})"
