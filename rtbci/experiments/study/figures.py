"""The figures that only a visit's recordings give. They take seconds, so they are cached."""

import contextlib
import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path

import msgspec
import numpy as np

from rtbci import __version__
from rtbci.core.decision import UNKNOWN
from rtbci.core.errors import RtbciError, about
from rtbci.core.files import cache_folder, write_atomically
from rtbci.core.recording import Event
from rtbci.experiments.protocol import FEEDBACK
from rtbci.experiments.study.erd import Erd, Trials, measure_erd
from rtbci.experiments.study.recordings import Outline, find_cues, read_outline, signal_quality
from rtbci.experiments.study.visits import PROTOCOL_FILE, StoredVisit
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.stream_description import CUES_ID
from rtbci.formats.xdf.index import XdfStream
from rtbci.formats.xdf.outputs import texts_of
from rtbci.models.stages.effort import EffortRule

_METHOD = 1  # raise it when a figure's method changes
_VERSION = re.compile(rb"<rtbci><version>([\w.+-]{1,40})</version>")


class Figures(msgspec.Struct, kw_only=True):
    """``rest_s`` is the time of the rest cues in feedback runs, in which commands are false.

    Attributes:
        problem: Why a recording can't be read.
    """

    rate: float | None = None
    version: str = ""
    good_seconds: int = 0
    judged_seconds: int = 0
    bad_channels: list[str] = []
    false_commands: int = 0
    rest_s: float = 0.0
    erd: Erd | None = None
    problem: str = ""


def cached_figures(visit: StoredVisit) -> Figures | None:
    with contextlib.suppress(OSError, msgspec.MsgspecError):
        return msgspec.json.decode(_cache_path(visit).read_bytes(), type=Figures)
    return None


def measure_visit(visit: StoredVisit) -> Figures:
    """Nothing is written into the visit's folder."""
    if figures := cached_figures(visit):
        return figures
    cache, figures, outline = _cache_path(visit), Figures(), read_outline(visit.folder)
    parts = []
    for path in visit.recordings:
        try:
            parts.append(_add_recording(figures, path, outline))
        except RtbciError as error:
            figures.problem = str(error)
    if outline.is_imagery:
        try:
            figures.erd = measure_erd(parts, {*figures.bad_channels, *visit.record.bad_channels})
        except RtbciError as error:
            figures.problem = str(error)
    if not figures.problem:
        with contextlib.suppress(OSError):
            cache.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(cache, msgspec.json.encode(figures))
    return figures


def _cache_path(visit: StoredVisit) -> Path:
    facts: list[object] = [_METHOD, __version__, visit.folder.absolute(), visit.record.bad_channels]
    for path in (*visit.recordings, visit.folder / PROTOCOL_FILE):
        with contextlib.suppress(OSError):
            facts += [path.name, path.stat().st_mtime_ns, path.stat().st_size]
    name = hashlib.blake2b(os.fsencode(ascii(facts)), digest_size=16).hexdigest()
    return cache_folder() / "progress" / f"{name}.json"


def _add_recording(figures: Figures, path: Path, outline: Outline) -> Trials:
    from rtbci.formats.readers import open_track
    from rtbci.formats.readers.xdf import Xdf

    track = open_track(path, ReadOptions(stream="1"), annotated=False)
    with about(path), path.open("rb") as file:
        xdf, stated = Xdf(path), _VERSION.search(file.read(1024))
        cues = find_cues(xdf.events(track.timeline, CUES_ID), outline)
        fed_back = [cue.event for cue in cues if cue.kind == FEEDBACK]
        n_false, rest_s = _false_commands(xdf.streams, fed_back, outline.labels)
    quality = signal_quality(track)
    figures.rate, figures.version = track.rate, stated[1].decode() if stated else ""
    figures.good_seconds += quality.good_seconds
    figures.judged_seconds += quality.judged_seconds
    bad = [track.channels[column] for column in quality.bad]
    figures.bad_channels = list(dict.fromkeys([*figures.bad_channels, *bad]))
    figures.false_commands += n_false
    figures.rest_s += rest_s
    return Trials(track, [track.timeline.counted(cue.event) for cue in cues])


def _false_commands(
    streams: list[XdfStream], cues: Sequence[Event], labels: Sequence[str]
) -> tuple[int, float]:
    """Count as `rtbci evaluate` does: what a device's gate would have passed during rest."""
    from rtbci.training.evaluation.control import commands

    is_rest = dict(zip(labels, EffortRule().resting(labels), strict=True))
    outputs = [each for each in streams if each.signal.is_output and each.blocks]
    name = next((s.basics.name for s in outputs if s.basics.name.endswith("-decisions")), "")
    decided, times = texts_of(outputs, name)
    if not decided or list(is_rest.values()).count(False) < 2:
        return 0, 0.0
    codes = {label: code for code, label in enumerate([*is_rest, UNKNOWN])}
    is_command = np.array([not rest for rest in is_rest.values()] + [False])
    numbers = np.array([codes.get(label, codes[UNKNOWN]) for label in decided])
    sent = times[commands(times, numbers, is_command)]
    count, rest_s = 0, 0.0
    for cue in (each for each in cues if is_rest[each.label]):
        start, end = max(cue.onset, times[0]), min(cue.onset + cue.duration, times[-1])
        if start < end:
            count += int(((start < sent) & (sent <= end)).sum())
            rest_s += float(end - start)
    return count, rest_s
