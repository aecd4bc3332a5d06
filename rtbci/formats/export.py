"""Writing a track in a format that other programs read."""

import csv
import functools
import io
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.files import replacing
from rtbci.core.recording import Event
from rtbci.core.text import as_cell
from rtbci.formats.edf.writing import write_edf
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track

SAME_SAMPLE = " | "  # between events in one cell


def _write_csv(track: Track, file: BinaryIO) -> None:
    timeline, rate = track.timeline, track.rate
    pauses = {gap: max(timeline.pause_before(gap), 2 / rate) for gap in track.gaps}
    clock = Timeline.regular(track.length, rate, pauses)
    at: dict[int, list[Event]] = defaultdict(list)
    for event in track.events:
        at[min(max(round(event.onset * rate), 0), track.length - 1)].append(event)
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    table = csv.writer(text)
    names = [
        as_cell(label if unit == "µV" else f"{label} ({unit or 'a.u.'})")
        for label, unit in zip(track.channels, track.units, strict=True)
    ]
    table.writerow(["time", *names, "marker", "marker_duration"])
    for start, piece in track.pieces():
        times = clock.time_of(np.arange(start, start + len(piece))).round(9).tolist()
        for place, (time, row) in enumerate(zip(times, piece.tolist(), strict=True), start):
            events = at.get(place, [])
            labels = as_cell(SAME_SAMPLE.join(event.label for event in events))
            table.writerow([time, *row, labels, SAME_SAMPLE.join(str(e.duration) for e in events)])
    text.detach()


_WRITERS: dict[str, Callable[[Track, BinaryIO], None]] = {
    ".edf": functools.partial(write_edf, width=2),
    ".bdf": functools.partial(write_edf, width=3),
    ".csv": _write_csv,
}


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise RtbciError(f"{path} must end in one of {listing(_WRITERS)}, which sets its format.")


def export(track: Track, path: Path) -> None:
    """Write the format that the path's ending names. The file appears whole or not at all."""
    check_ending(path)
    with about(path), replacing(path) as file:
        _WRITERS[path.suffix.lower()](track, file)
