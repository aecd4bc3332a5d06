"""Temple University's corpora, such as TUSZ: EDF files with a table of events beside them."""

import dataclasses
import logging
import math
import re
from collections import defaultdict
from pathlib import Path

from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.files import beside
from rtbci.core.limits import MAX_HEADER_BYTES, check_events
from rtbci.core.recording import Event
from rtbci.core.text import read_text
from rtbci.formats.readers.event_tables import seconds_in, table_rows
from rtbci.formats.readers.seizures import Spans, seizure_events
from rtbci.formats.track import Track
from rtbci.formats.triggers import merged

logger = logging.getLogger(__name__)

OWN_ENDINGS = (".csv_bi", ".tse_bi", ".tse")

_NAME = re.compile(r"([a-z]{8}|\d{8})_s\d{2,3}_t\d{3}", re.IGNORECASE)
_COLUMNS = ("start_time", "stop_time", "label")
_SEIZURE = re.compile("seiz|[a-z]{2}sz")  # the second is a type, such as fnsz
_NOT_EPILEPTIC = "nesz"


def label_tuh(path: Path, track: Track) -> Track:
    if path.suffix.lower() != ".edf":
        return track
    if name := _NAME.fullmatch(path.stem):
        track = dataclasses.replace(track, person=name[1])
    tables = (beside(path, path.stem + ending) for ending in (*OWN_ENDINGS, ".csv"))
    if (table := next(filter(None, tables), None)) is None:
        return track
    # Any other CSV of the same name is more likely an export of the signal.
    if table.suffix.lower() == ".csv" and not _has_heading(table):
        return track
    with about(table):
        spans = _spans(table)
        seizures, background = _united(spans.pop("seizure", [])), spans.pop("background", [])
        if not (seizures or background or spans):
            logger.warning("%s lists no events.", table)
            return track
        events = [
            Event(start, end - start, label)
            for label, own in spans.items()
            for start, end in _united(own)
        ]
        if spans:  # another corpus, such as that of artefacts, where unmarked time has no class
            for label, own in (("seizure", seizures), ("background", _united(background))):
                events += [Event(start, end - start, label) for start, end in own]
        else:
            events = seizure_events(seizures, track.duration)
    return dataclasses.replace(track, events=merged(events, track.events, track.rate))


def _has_heading(table: Path) -> bool:
    with table.open("rb") as file:
        start = file.read(4096).replace(b"\0", b"").lower()
    return bool(re.search(rb"start.time", start) and re.search(rb"stop.time", start))


def _spans(table: Path) -> dict[str, Spans]:
    text = read_text(table, most_bytes=MAX_HEADER_BYTES)
    heading = list(_COLUMNS)
    if table.suffix.lower().startswith(".tse"):
        rows = table_rows(
            re.sub(r"[ \t]+", "\t", text).replace("version\t", "#"), has_comments=True
        )
        rows = [(line, list(filter(None, row))) for line, row in rows]
    elif rows := table_rows(_from_heading(text), has_comments=True):
        heading = [re.sub("[ -]", "_", name.lower()) for name in rows.pop(0)[1]]
    if any(heading.count(name) != 1 for name in _COLUMNS):
        raise RtbciError(f"It needs the columns {listing(_COLUMNS)}, and has: {listing(heading)}.")
    check_events(len(rows))
    spans = defaultdict(list)
    for line, row in rows:
        cells = dict(zip(heading, row, strict=False))
        start, end = (seconds_in(cells.get(name, ""), line) for name in _COLUMNS[:2])
        label = cells.get("label", "").lower()
        if not (0 <= start <= end < math.inf and label[:1].isalpha()):
            raise RtbciError(f"Line {line} needs a start, a later stop and a label.")
        is_seizure = _SEIZURE.fullmatch(label) and label != _NOT_EPILEPTIC
        label = "seizure" if is_seizure else "background" if label == "bckg" else label
        spans[label].append((start, end))
    return dict(spans)


def _from_heading(text: str) -> str:
    """Blank out the titles above it, and keep the lines' numbers."""
    found = re.search("start.time", text, re.IGNORECASE)
    start = text.rfind("\n", 0, found.start()) + 1 if found else 0
    return "\n" * text.count("\n", 0, start) + text[start:]


def _united(spans: Spans) -> Spans:
    """A table may have a row for each channel. Rows that overlap or touch are one event."""
    united: Spans = []
    for start, end in sorted(spans):
        if united and start <= united[-1][1]:
            united[-1] = united[-1][0], max(end, united[-1][1])
        else:
            united.append((start, end))
    return united
