"""Which streams a file is replayed as."""

import copy
import logging
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from rtbci.acquisition.replay.outlets import EventOutlet, ReplayOutlet, SignalOutlet
from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.recording import Event
from rtbci.formats.markers import marker_codes
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers import open_track
from rtbci.formats.readers.xdf import OTHER_CLOCK_S, Xdf, is_xdf
from rtbci.formats.stream_description import REPLAY_ID, child, new_info, set_layout, set_notes
from rtbci.formats.track import Track
from rtbci.formats.xdf.chunks import GAPS_STREAM
from rtbci.formats.xdf.index import XdfStream

logger = logging.getLogger(__name__)


@dataclass
class ReplayStreams:
    """Open outlets, with what they will send.

    Attributes:
        outlets: In the order of sending, so that a marker is there when its sample arrives.
        markers: The outlet of all events, which also announces the end.
        main: The outlet that a listener is waited for on.
        titles: One for each stream that comes from the file.
    """

    outlets: list[ReplayOutlet]
    markers: EventOutlet
    main: ReplayOutlet
    start: float
    end: float
    titles: list[str]


def open_replay(
    path: Path, name: str | None, options: ReadOptions, *, with_codes: bool = False
) -> ReplayStreams:
    """An XDF file gives all its streams as they were sent, unless options concern one of them."""
    if is_xdf(path) and options == ReadOptions(salvage=options.salvage):
        with about(path):
            return _of_xdf(Xdf(path), name, with_codes)
    track = open_track(path, options)
    return replay_of_track(track, path.stem if name is None else name, with_codes=with_codes)


def replay_of_track(track: Track, name: str, *, with_codes: bool = False) -> ReplayStreams:
    """``name`` as float32, and ``name-markers``."""
    if not track.length:
        raise RtbciError(f"{track.name} holds no samples.")
    start, end = track.timeline.time_of([0, track.length]).tolist()
    events = _event_outlets(name, _timed_events(track), with_codes)
    info = new_info(
        name,
        "EMG" if all("EMG" in label.upper() for label in track.channels) else "EEG",
        track.channels,
        source_id=f"{REPLAY_ID}{name}:signal",
        rate=track.rate,
        units=track.units,
        simulated=str(track.simulated).lower(),
        markers_uid=events[0].uid,
    )
    signal = SignalOutlet(info, track)
    return ReplayStreams([*events, signal], events[0], signal, start, end, [_title(name, track)])


def _of_xdf(xdf: Xdf, name: str | None, with_codes: bool) -> ReplayStreams:
    streams = [each for each in xdf.streams if each.blocks and each.basics.name != GAPS_STREAM]
    spans = {each: span for each in streams if (span := _span(each))}
    if not spans:
        raise RtbciError(NO_SIGNAL)
    tracks = {each: xdf.track(each, ReadOptions()) for each in spans if each.basics.is_signal}
    spans |= {each: tuple(t.timeline.time_of([0, t.length]).tolist()) for each, t in tracks.items()}
    main = next(each for each in (*xdf.candidates(None), *tracks, *spans) if each in spans)
    first, last = spans[main]
    for stream, (start, end) in list(spans.items()):
        if start > last + OTHER_CLOCK_S or end < first - OTHER_CLOCK_S:
            logger.warning("%r is on another clock, so it is left out.", stream.basics.name)
            del spans[stream]
    name = main.basics.name or xdf.path.stem if name is None else name
    timed = _timed_events(xdf.with_events(tracks[main])) if tracks else []
    events = _event_outlets(name, timed, with_codes)
    outlets: dict[XdfStream, ReplayOutlet] = {}
    titles = []
    for stream in sorted(spans, key=tracks.__contains__):
        own = stream.basics.name or f"{stream.number}"
        # A recorded decision must never drive a device that listens for live ones.
        if stream.signal.is_output:
            own = f"recorded-{own}"
        # Its markers are on our own stream, and an earlier replay's end must not end this one.
        is_ours = re.fullmatch(f"{REPLAY_ID}.*:markers", stream.basics.source_id)
        if tracks and stream.basics.format == "string" and (is_ours or own == f"{name}-markers"):
            continue
        info = _info(stream, name if stream is main else own, name)
        if track := tracks.get(stream):
            set_layout(info, track.signal)
            set_notes(info, markers_uid=events[0].uid)
            outlets[stream] = SignalOutlet(info, track)
        else:
            outlets[stream] = ReplayOutlet(info, stream.timed_blocks)
        titles.append(_title(info.findtext("name") or "", track))
    starts, ends = zip(*spans.values(), strict=True)
    return ReplayStreams(
        [*events, *outlets.values()], events[0], outlets[main], min(starts), max(ends), titles
    )


def _span(stream: XdfStream) -> tuple[float, ...]:
    first, last = math.inf, -math.inf
    for _, times in stream.timed_blocks():
        first, last = times.min(initial=first), times.max(initial=last)
        if stream.basics.is_signal and len(times):
            break  # its track will tell
    return (float(first), float(last)) if first <= last else ()


def _info(stream: XdfStream, name: str, family: str) -> ElementTree.Element:
    info = copy.deepcopy(stream.info)
    child(info, "name").text = name
    child(info, "source_id").text = f"{REPLAY_ID}{family}:{stream.number}"
    return info


def _timed_events(track: Track) -> list[Event]:
    timeline = track.timeline
    return [timeline.timed(event) for event in track.events]


def _event_outlets(name: str, events: Sequence[Event], with_codes: bool) -> list[EventOutlet]:
    if not name.strip():
        raise RtbciError("A stream needs a name.")

    def info(suffix: str, form: str, **notes: str) -> ElementTree.Element:
        source_id = f"{REPLAY_ID}{name}:{suffix}"
        return new_info(
            f"{name}-{suffix}",
            "Markers",
            ["marker"],
            source_id=source_id,
            form=form,
            rate=0,
            units=(),
            **notes,
        )

    outlets = [EventOutlet(info("markers", "string"), events)]
    if with_codes:
        codes = marker_codes([event.label for event in events])
        logger.info(
            "The codes on %s-codes: %s.", name, listing(f"{v} = {k}" for k, v in codes.items())
        )
        outlets.append(EventOutlet(info("codes", "int32", output="true"), events, codes))
    return outlets


def _title(name: str, track: Track | None) -> str:
    return (
        f"{name!r} ({len(track.channels)} channels at {track.rate:g} Hz)" if track else repr(name)
    )
