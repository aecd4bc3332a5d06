"""Reading the labelled recordings that train and evaluate take."""

import dataclasses
import logging
from collections.abc import Sequence
from pathlib import Path

from rtbci.acquisition.readers import read
from rtbci.errors import RtbciError, listing
from rtbci.recording import Recording

logger = logging.getLogger(__name__)


def read_labelled(files: Sequence[Path], relabel: Sequence[str]) -> list[Recording]:
    """Read the files, renaming events by rules like ``T1=left`` or ``rest,task=background``."""
    names: dict[str, str] = {}
    for rule in relabel:
        old, equals, new = rule.rpartition("=")
        if not (old and equals and new):
            raise RtbciError(f"--relabel takes OLD=NEW, as in T1=left, and got {rule!r}.")
        names |= dict.fromkeys(old.split(","), new)
    logger.info("Reading %d recording(s)", len(files))
    recordings = [read(file) for file in files]
    found = {event.label for recording in recordings for event in recording.events}
    if absent := [old for old in names if old not in found]:
        raise RtbciError(
            f"No event is labelled {listing(absent)}. Found: {listing(sorted(found))}."
        )
    for recording in recordings:
        recording.events = [
            dataclasses.replace(event, label=names.get(event.label, event.label))
            for event in recording.events
        ]
    return recordings
