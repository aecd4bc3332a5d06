"""What a visit trains on: runs of its own and of earlier visits, and other labelled files."""

import contextlib
import time
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.flashes import FLASH_CLASSES, first_word
from rtbci.core.recording import Event, Recording
from rtbci.experiments.protocol import BASELINE, Paradigm, Protocol
from rtbci.experiments.protocol_file import load_protocol
from rtbci.experiments.study.recordings import Outline, find_cues
from rtbci.experiments.study.records import RunRecord
from rtbci.experiments.study.visits import PROTOCOL_FILE, StoredVisit, read_trials
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.stream_description import CUES_ID

_PATIENCE_S, _RESPONSE_S = 5.0, 1.0


class RecordedRun(NamedTuple):
    """``number`` is the run's in its visit, and ``place`` counts its recording's cued runs."""

    recording: Path
    protocol: Protocol
    number: int
    place: int
    kind: str
    n_trials: int


class TrainingData(NamedTuple):
    runs: Sequence[RecordedRun]
    files: Sequence[Path] = ()

    def names(self) -> list[str]:
        runs = [f"{run.recording.parent.name}, run {run.number}" for run in self.runs]
        return [*runs, *(file.name for file in self.files)]


def recorded_runs(
    folder: Path, protocol: Protocol, runs: Sequence[RunRecord], run_of_trials: Sequence[int]
) -> list[RecordedRun]:
    """Return a visit's runs that have trials."""
    found = []
    for number, run in enumerate(runs, 1):
        place = sum(r.recording == run.recording and r.kind != BASELINE for r in runs[:number])
        if (count := run_of_trials.count(number)) and not run.is_free:
            path = folder / Path(run.recording).name
            found.append(RecordedRun(path, protocol, number, place, run.kind, count))
    return found


def earlier_runs(visit: StoredVisit, protocol: Protocol) -> list[RecordedRun]:
    """Return none for a visit that had other cues, or can't be read."""
    with contextlib.suppress(RtbciError):
        theirs = load_protocol(visit.folder / PROTOCOL_FILE)[0]
        if set(theirs.labels) == set(protocol.labels):
            numbers = [int(t["run"]) for t in read_trials(visit.folder) if t["run"].isdecimal()]
            runs = recorded_runs(visit.folder, theirs, visit.record.runs, numbers)
            return [run for run in runs if run.recording.is_file()]
    return []


def cued_trials(markers: list[Event], protocol: Protocol, places: Collection[int]) -> list[Event]:
    """Return the cues of these runs. Each lasts until the next phase, unless it was cut short."""
    outline = Outline(protocol.labels, [phase.name for phase in protocol.phases])
    cues = (cue.event for cue in find_cues(markers, outline) if cue.run in places)
    settle_s = protocol.settle_s
    return [
        Event(cue.onset + settle_s, max(0.0, cue.duration - settle_s), cue.label) for cue in cues
    ]


def cued_flashes(markers: list[Event], protocol: Protocol, places: Collection[int]) -> list[Event]:
    """Return the flashes of these runs of a speller, as targets and others."""
    flashes, place = [], 0
    for marker in markers:
        place += marker.label in protocol.run_markers
        if place in places and (word := first_word(marker.label)) in FLASH_CLASSES:
            flashes.append(Event(marker.onset, 0.0, word))
    return flashes


def read_data(data: TrainingData, protocol: Protocol) -> list[Recording]:
    """They all count as one person's."""
    paths = dict.fromkeys(run.recording for run in data.runs)
    if twice := {path.resolve() for path in paths} & {file.resolve() for file in data.files}:
        raise RtbciError(f"{twice.pop()} is chosen both as a file and by its runs.")
    recordings = [_read_runs([run for run in data.runs if run.recording == p]) for p in paths]
    recordings += [_read_file(file, protocol) for file in data.files]
    for each in recordings:
        each.person = ""
    if len({each.simulated for each in recordings}) > 1:
        name = next(each.name for each in recordings if each.simulated)
        raise RtbciError(f"{name} is simulated, and can't train a model with real recordings.")
    return recordings


def _read_runs(runs: Sequence[RecordedRun]) -> Recording:
    """Read a recording that may still be growing, once it holds the runs' trials."""
    from rtbci.formats.readers import open_track
    from rtbci.formats.readers.xdf import Xdf

    path, protocol, deadline = runs[0].recording, runs[0].protocol, time.monotonic() + _PATIENCE_S
    while True:
        track = open_track(path, ReadOptions(stream="1"))
        markers = Xdf(path).events(track.timeline, CUES_ID)
        is_speller, places = protocol.paradigm is Paradigm.P300, [run.place for run in runs]
        trials = (cued_flashes if is_speller else cued_trials)(markers, protocol, places)
        track.events = list(map(track.timeline.counted, trials))
        ends = [
            each.onset + (_RESPONSE_S if is_speller else each.duration) for each in track.events
        ]
        is_growing = time.time() - path.stat().st_mtime < _PATIENCE_S
        is_whole = len(ends) >= sum(run.n_trials for run in runs) and max(ends) <= track.duration
        if is_whole or not is_growing or time.monotonic() > deadline:
            return track.load()
        time.sleep(0.3)


def _read_file(path: Path, protocol: Protocol) -> Recording:
    """A marker without a duration begins a cue of the protocol's length."""
    from rtbci.formats.readers import open_track
    from rtbci.training.cohort.file import CohortFile
    from rtbci.training.cohort.labelling import labelled

    track, trials = open_track(path), []
    settle_s, cue_s = protocol.settle_s, protocol.cue_phase.bounds[0]
    labels = FLASH_CLASSES if protocol.paradigm is Paradigm.P300 else protocol.labels
    for event in labelled([CohortFile.of(track)], ())[0].events:
        if labels is FLASH_CLASSES and (word := first_word(event.label)) in labels:
            trials.append(Event(event.onset, 0.0, word))
        elif event.label in labels:
            is_point = event.duration * track.rate < 1.5
            cue = Event(event.onset + settle_s, cue_s - settle_s, event.label)
            trials.append(cue if is_point else event)
    with about(path):
        if not trials:
            raise RtbciError(f"It has no event named {listing(labels)}.")
    track.events = trials
    return track.load()
