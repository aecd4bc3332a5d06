"""PhysioNet's eegmat, eegmmidb and emgdb, whose files' names tell the person and the class."""

import dataclasses
import re
from pathlib import Path, PurePath

from rtbci.core.recording import Event
from rtbci.formats.track import Track

_EEGMAT = re.compile(r"subject(\d\d)_([12])\.edf")
_EEGMMIDB = re.compile(r"s(\d{3})r(0[1-9]|1[0-4])\.edf")
_EMGDB = re.compile(r"emg_(healthy|myopathy|neuropathy)\.hea")

# From run 3 on, these four tasks take turns. The plain names are the imagined ones.
_TASKS = [
    ("left_moved", "right_moved"),
    ("left", "right"),
    ("fists_moved", "feet_moved"),
    ("fists", "feet"),
]


def label_by_name(path: Path, track: Track) -> Track:
    name = path.name.lower()
    if match := _EEGMMIDB.fullmatch(name):
        return dataclasses.replace(track, person=f"S{match[1]}")
    if match := _EEGMAT.fullmatch(name):
        person, label = f"Subject{match[1]}", {"1": "rest", "2": "task"}[match[2]]
    elif match := _EMGDB.fullmatch(name):
        person, label = match[1], match[1].replace("healthy", "normal")
    else:
        return track
    # Another lab's file may have such a name too, and then has its own events.
    if any(event.duration for event in track.events):
        return track
    events = [Event(0.0, track.duration, label), *track.events]
    return dataclasses.replace(track, person=person, events=events)


def meanings_of_codes(name: str) -> dict[str, str]:
    """Return what eegmmidb's annotations mean in the run of this name."""
    if not (match := _EEGMMIDB.fullmatch(PurePath(name).name.lower())):
        return {}
    if (run := int(match[2])) < 3:
        return {"T0": ("eyes_open", "eyes_closed")[run - 1]}
    return dict(zip(("T0", "T1", "T2"), ("rest", *_TASKS[(run - 3) % 4]), strict=True))
