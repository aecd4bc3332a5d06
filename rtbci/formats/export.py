"""Writing a track in a format that other programs read."""

import csv
import dataclasses
import io
import logging
from collections import defaultdict
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.files import replacing
from rtbci.core.recording import Event
from rtbci.core.text import as_cell
from rtbci.dsp.labels import is_trigger
from rtbci.dsp.units import microvolts_per
from rtbci.formats.edf.writing import write_edf
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import HeaderFields, Track
from rtbci.formats.triggers import PINS

logger = logging.getLogger(__name__)

SAME_SAMPLE = " | "  # between events in one cell

_SAMPLE_BYTES = {".edf": 2, ".bdf": 3}
_ENDINGS = (*_SAMPLE_BYTES, ".csv")


def _write_csv(track: Track, file: BinaryIO) -> None:
    timeline, rate = track.timeline, track.rate
    pauses = {gap: max(timeline.pause_before(gap), 2 / rate) for gap in track.gaps}
    clock = Timeline.regular(track.length, rate, pauses)
    at: dict[int, list[Event]] = defaultdict(list)
    for event in track.events:
        at[min(max(round(event.onset * rate), 0), track.length - 1)].append(event)
    if outside := sum(not -1 < each.onset * rate < track.length + 1 for each in track.events):
        logger.warning("%d events lie outside the signal, and go to its nearest row.", outside)
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    table = csv.writer(text)
    names = [
        as_cell(label if unit == "µV" or is_trigger(label) else f"{label} ({unit or 'a.u.'})")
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


def _with_plain_codes(track: Track, width: int | None) -> Track:
    """Turn the trigger channels of an EDF or BDF file into their codes, whatever their scales."""
    fields, units, rows = list(track.channel_fields), track.units, track.rows
    steps: dict[int, tuple[float, float, bool]] = {}
    for column, stated in enumerate(track.channel_fields):
        scale, is_bits = stated.scale, stated.codes == "digits"
        # A BDF file keeps such digits as they are, under their own scale.
        if scale and stated.codes and not (is_bits and width == 3):
            size = (microvolts_per(scale.unit) or 1.0) if units[column] == "µV" else 1.0
            gain, offset = (scale.gain, scale.offset) if is_bits else (1.0, 0.0)
            steps[column] = size * gain, size * offset, is_bits and width == 2
            fields[column] = dataclasses.replace(stated, scale=None)

    def coded(first: int, end: int) -> Floats:
        values = np.array(rows(first, end))
        for column, (step, zero, only_pins) in steps.items():
            codes = np.rint((values[:, column] - zero) / step) + 0.0
            values[:, column] = codes % (PINS + 1) if only_pins else codes
        return values

    return dataclasses.replace(track, rows=coded, channel_fields=fields) if steps else track


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _ENDINGS:
        raise RtbciError(f"{path} must end in one of {listing(_ENDINGS)}, which sets its format.")


def export(
    track: Track, path: Path, *, discontinuous: bool = False, keep_patient: bool = False
) -> None:
    """Write the format that the path's ending names. The file appears whole or not at all.

    Args:
        discontinuous: Write gaps as EDF+D or BDF+D does, and don't fill them.
        keep_patient: Keep the header's fields that tell whose recording it is.
    """
    check_ending(path)
    width = _SAMPLE_BYTES.get(path.suffix.lower())
    if width is None and (discontinuous or keep_patient):
        raise RtbciError("--discontinuous and --keep-patient are for .edf and .bdf, not for CSV.")
    if not keep_patient:
        anonymous = HeaderFields(equipment=track.header_fields.equipment)
        track = dataclasses.replace(track, header_fields=anonymous)
    elif not track.header_fields.patient:
        logger.warning("%s has no patient field to keep.", track.name)
    track = _with_plain_codes(track, width)
    with about(path), replacing(path) as file:
        if width is None:
            _write_csv(track, file)
        else:
            write_edf(track, file, width=width, discontinuous=discontinuous)
