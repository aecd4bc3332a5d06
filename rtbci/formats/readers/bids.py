"""BIDS: the person from a file's name, and the events from its `events.tsv`."""

import contextlib
import dataclasses
import logging
import math
import re
from pathlib import Path

from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.limits import MAX_HEADER_BYTES, check_events
from rtbci.core.recording import Event
from rtbci.core.text import from_cell, read_text
from rtbci.formats.edf.header import PADDING
from rtbci.formats.edf.identification import SIMULATOR
from rtbci.formats.mne_raw import JOINS
from rtbci.formats.readers.event_tables import seconds_in, table_rows
from rtbci.formats.readers.seizures import seizure_events
from rtbci.formats.timeline import UNKNOWN_PAUSE_S, Timeline, gaps_at_boundaries
from rtbci.formats.track import Track

logger = logging.getLogger(__name__)

MISSING_COLUMN = "missing_seconds"  # our own, for the length of a gap

_NAME = re.compile(r"(sub-[^_]+)((?:_[^_-]+-[^_]+)*)_(?:i?eeg|emg|meg)\.[\w.]+", re.IGNORECASE)
_ROOT_MARK = "dataset_description.json"
_SIDE_FOLDERS = {"code", "derivatives", "sourcedata", "stimuli"}
_LABEL_COLUMNS = ("trial_type", "eventtype", "value")  # the second is SzCORE's
_MISSING = ("", "n/a")


def is_side_folder(folder: Path) -> bool:
    """Tell whether it holds a BIDS data set's copies, which would count its people twice."""
    return folder.name in _SIDE_FOLDERS and (folder.parent / _ROOT_MARK).is_file()


def label_bids(path: Path, track: Track) -> Track:
    if not (match := _NAME.fullmatch(path.name)):
        return track
    events, pauses = track.events, dict[float, float]()
    if table := _events_file(path, set(f"{match[1]}{match[2]}".lower().split("_"))):
        with about(table):
            events = _read_events(table, track.duration, pauses)
        if unlisted := _unlisted(track, events):
            logger.warning(
                "%s: %s takes the place of its own events, and lacks %d of them (%s).",
                *(path, table.name, len(unlisted), listing(dict.fromkeys(unlisted), 5)),
            )
    simulated = track.simulated or _is_simulated(path.with_suffix(".json"))
    track = dataclasses.replace(track, person=match[1], events=events, simulated=simulated)
    return _with_gaps(track, pauses) if table and not track.gaps else track


def _with_gaps(track: Track, pauses: dict[float, float]) -> Track:
    """Turn the table's boundaries into gaps. ``pauses`` has their lengths, by their onsets."""
    points = [each for each in track.events if each.label != PADDING]
    gaps = gaps_at_boundaries(points, track.rate, track.length)
    events = [
        each
        for each in track.events
        if each.duration or each.label not in JOINS
        if not (each.label == PADDING and each.onset * track.rate > track.length - 0.5)
    ]
    known = {round(onset * track.rate, 0): pause for onset, pause in pauses.items()}
    lengths = {gap: known.get(gap, UNKNOWN_PAUSE_S) for gap in gaps}
    clock = Timeline.regular(track.length, track.rate, lengths) if gaps else track.clock
    return dataclasses.replace(track, events=events, gaps=gaps, clock=clock)


def _is_simulated(sidecar: Path) -> bool:
    with contextlib.suppress(OSError), sidecar.open("rb") as file:
        return f'"{SIMULATOR}"'.encode() in file.read(MAX_HEADER_BYTES)
    return False


def _unlisted(track: Track, listed: list[Event]) -> list[str]:
    """A table may call the file's events by other names, so only their samples are compared."""
    places = {round(each.onset * track.rate, 0) + k for each in listed for k in (-1, 0, 1)}
    return [each.label for each in track.events if round(each.onset * track.rate, 0) not in places]


def _events_file(path: Path, entities: set[str]) -> Path | None:
    """The nearest whose name's parts are all the recording's, up to the data set's root."""
    folders = list(path.absolute().parents)[:4]
    root = next((k for k, each in enumerate(folders) if (each / _ROOT_MARK).is_file()), 0)
    for folder in folders[: root + 1]:
        names = {file: file.name.lower().split("_") for file in sorted(folder.iterdir())}
        fitting = [f for f, n in names.items() if n[-1] == "events.tsv" and {*n[:-1]} <= entities]
        if fitting:
            return max(fitting, key=lambda file: len(names[file]))
    return None


def _read_events(table: Path, duration_s: float, pauses: dict[float, float]) -> list[Event]:
    rows = table_rows(read_text(table))
    heading = [re.sub(r"[ -]", "_", name.lower()) for name in rows.pop(0)[1]] if rows else []
    if not {"onset", "duration"} <= set(heading):
        raise RtbciError(f"It needs the columns onset and duration, and has: {listing(heading)}.")
    check_events(len(rows))
    events = []
    for line, row in rows:
        if not all(heading.count(name) < 2 for name in heading if name) or any(row[len(heading) :]):
            raise RtbciError(f"Line {line} doesn't fit the heading: {listing(heading)}.")
        cells = {
            k: cell for k, cell in zip(heading, row, strict=False) if cell.lower() not in _MISSING
        }
        if "onset" in cells:
            onset, duration = (
                seconds_in(cells.get(key, "0"), line) for key in ("onset", "duration")
            )
            label = next((cells[key] for key in _LABEL_COLUMNS if key in cells), "event")
            with about(f"Line {line}"):
                events.append(Event(onset, duration, from_cell(label)))
            if 0 <= (pause := seconds_in(cells.get(MISSING_COLUMN, "-1"), line)) < math.inf:
                pauses[onset] = pause
    if untimed := len(rows) - len(events):
        logger.warning("%s: %d event(s) have no onset, and are left out.", table, untimed)
    if "eventtype" in heading and all(re.match("sz|bckg", each.label) for each in events):
        spans = [(e.onset, e.onset + e.duration) for e in events if e.label != "bckg"]
        return seizure_events(spans, duration_s)
    return sorted(events, key=lambda event: event.onset)
