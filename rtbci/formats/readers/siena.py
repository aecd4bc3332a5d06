"""The Siena data set: EDF files whose seizures stand in a list, as times of day.

The lists were typed by hand. They misspell file names, vary their separators, offer two times for
some seizures, and get some files' start wrong, which is why the header's start is used.
"""

import dataclasses
import logging
import re
from pathlib import Path

from rtbci.core.errors import RtbciError, about
from rtbci.core.files import beside
from rtbci.core.text import read_text
from rtbci.formats.readers.seizures import Spans, seizure_events
from rtbci.formats.track import Track
from rtbci.formats.triggers import merged

logger = logging.getLogger(__name__)

_NAME = re.compile(r"(PN\d\d)-[\d.]+\.edf", re.IGNORECASE)
_EDGE = re.compile(r"\s*(?:seizure\s+)?(start|end)\s+time\s*:(.*)")
_CLOCK = re.compile(r"(\d ?\d|\d)[.:](\d\d)[.:](\d\d)")
_HOUR_S, _DAY_S = 3600, 86_400


def label_siena(path: Path, track: Track) -> Track:
    match = _NAME.fullmatch(path.name)
    if not match or not (notes := beside(path, f"Seizures-list-{match[1]}.txt")):
        return track
    with path.open("rb") as file:
        start_s = _seconds(file.read(184)[176:].decode("latin-1"))
    with about(notes):
        clocks = _listed(read_text(notes, code_page="cp1252"), path.name)
    seizures = []
    for onset, end in clocks:
        first, length = (onset - start_s) % _DAY_S, (end - onset) % _DAY_S
        if length > _HOUR_S and first + length > track.duration:
            length %= _HOUR_S
            logger.warning(
                "%s: a seizure ends after the file does. Taking its hour for a slip, it lasts "
                "%d s.",
                *(path, length),
            )
        seizures.append((first, first + length))
    if not seizures:  # every file of the set has one
        logger.warning("%s: %s doesn't list it, so it has no labels.", path, notes.name)
    listed = seizure_events(seizures, track.duration) if seizures else []
    events = merged(listed, track.events, track.rate)
    return dataclasses.replace(track, person=match[1].upper(), events=events)


def _listed(text: str, file_name: str) -> Spans:
    """Return the file's seizures in seconds of the day. Of two times, the first counts."""
    edges: dict[str, list[float]] = {"start": [], "end": []}
    is_ours = False
    for line in text.lower().split("\n"):
        if named := re.match(r"\s*file\s*name\s*:\s*(\S+)", line):
            spelled = re.sub(r"^(pn\d\d)-?\.edf", r"\1-1.edf", named[1].replace("pno", "pn0"))
            is_ours = spelled == file_name.lower()
        elif is_ours and (edge := _EDGE.match(line)):
            edges[edge[1]].append(_seconds(edge[2]))
    if len(edges["start"]) != len(edges["end"]):
        raise RtbciError(f"Not every seizure of {file_name} has a start and an end.")
    return list(zip(edges["start"], edges["end"], strict=True))


def _seconds(text: str) -> float:
    if not (clock := _CLOCK.search(text)):
        raise RtbciError(f"{text.strip()!r} is no time of day.")
    hours, minutes, seconds = (int(part.replace(" ", "")) for part in clock.groups())
    return float(_HOUR_S * hours + 60 * minutes + seconds)
