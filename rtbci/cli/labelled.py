"""Reading the labelled recordings that train and evaluate take."""

import bisect
import dataclasses
import logging
import math
from collections.abc import Sequence
from pathlib import Path

from rtbci.acquisition.read_options import ReadOptions
from rtbci.acquisition.readers import open_track
from rtbci.errors import RtbciError, listing
from rtbci.recording import Event, Recording

logger = logging.getLogger(__name__)


def read_labelled(
    files: Sequence[Path], relabel: Sequence[str], reading: ReadOptions, marker_s: float | None
) -> list[Recording]:
    """Read the files, renaming events by rules like ``T1=left`` or ``rest,task=background``."""
    names: dict[str, str] = {}
    for rule in relabel:
        old, equals, new = rule.rpartition("=")
        if not (old and equals and new):
            raise RtbciError(f"--relabel takes OLD=NEW, as in T1=left, and got {rule!r}.")
        names |= dict.fromkeys(old.split(","), new)
    logger.info("Reading %d recording(s)", len(files))
    recordings = [open_track(file, reading).load() for file in files]
    found = {event.label for recording in recordings for event in recording.events}
    if absent := [old for old in names if old not in found]:
        raise RtbciError(
            f"No event is labelled {listing(absent)}. Found: {listing(sorted(found))}."
        )
    for recording in recordings:
        if marker_s:
            recording.events = _lasting(recording.events, marker_s)
        recording.events = [
            dataclasses.replace(event, label=names.get(event.label, event.label))
            for event in recording.events
        ]
    return recordings


def _lasting(events: Sequence[Event], seconds: float) -> list[Event]:
    onsets = [*sorted(event.onset for event in events), math.inf]

    def length(onset: float) -> float:
        return min(seconds, onsets[bisect.bisect(onsets, onset)] - onset)

    return [Event(each.onset, each.duration or length(each.onset), each.label) for each in events]
