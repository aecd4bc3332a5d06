"""Writing EDF+ and BDF+."""

import datetime
import logging
import unicodedata
from typing import BinaryIO

import numpy as np

from rtbci.formats.edf.annotations import annotation_list
from rtbci.formats.edf.header import BLOCK, SIGNAL_FIELDS
from rtbci.formats.edf.identification import patient_field, recording_field, stated_start
from rtbci.formats.edf.layout import MOST_SHORT_RECORDS, RecordLayout
from rtbci.formats.edf.scales import Digitiser
from rtbci.formats.track import ChannelFields, Scale, Track

logger = logging.getLogger(__name__)


def write_edf(
    track: Track,
    file: BinaryIO,
    *,
    width: int,
    discontinuous: bool = False,
    most_short_records: int = MOST_SHORT_RECORDS,
) -> None:
    """Write samples of 2 or 3 bytes. Records get short where that spares the padding."""
    start = stated_start(track.start)
    layout = RecordLayout(track, discontinuous=discontinuous, most_short_records=most_short_records)
    digitiser = Digitiser(track, width)
    notes = _annotations(layout, start.microsecond / 1e6)
    note_size = -(-max(map(len, notes)) // width)
    file.write(_header(track, start, layout, digitiser.scales, width, note_size))
    for values, note in zip(layout.records(), notes, strict=True):
        stored = np.ascontiguousarray(digitiser.digits(values).T)
        file.write(stored.view(np.uint8).reshape(-1, 4)[:, :width].tobytes())
        file.write(note.ljust(note_size * width, b"\0"))


def _header(
    track: Track,
    start: datetime.datetime,
    layout: RecordLayout,
    scales: list[Scale],
    width: int,
    note_size: int,
) -> bytes:
    kind, top = "EDF" if width == 2 else "BDF", 2 ** (8 * width - 1)
    stated = track.channel_fields or [ChannelFields()] * len(scales)
    signals = [
        _signal(label, fields, scale, layout.size)
        for label, fields, scale in zip(track.channels, stated, scales, strict=True)
    ]
    notes_scale = Scale("", "-1", "1", -top, top - 1)
    signals.append(_signal(f"{kind} Annotations", ChannelFields(), notes_scale, note_size))
    recording = recording_field(track.header_fields, start, simulated=track.simulated)
    fields: list[tuple[object, int]] = [
        ("0" if width == 2 else "\xffBIOSEMI", 8),
        (_ascii(patient_field(track.header_fields), 80), 80),
        (_ascii(recording, 80), 80),
        (f"{start:%d.%m.%y%H.%M.%S}", 16),
        (BLOCK * (len(signals) + 1), 8),
        (f"{kind}+{'D' if layout.has_gaps else 'C'}", 44),
        (len(layout.onsets), 8),
        (layout.record_s, 8),
        (len(signals), 4),
        *((signal[k], n) for k, n in enumerate(SIGNAL_FIELDS) for signal in signals),
    ]
    return "".join(str(value).ljust(n) for value, n in fields).encode("latin-1")


def _signal(label: str, fields: ChannelFields, scale: Scale, size: int) -> tuple[object, ...]:
    names = _ascii(label, 16), _ascii(fields.transducer, 80), _ascii(scale.unit, 8)
    ranges = scale.low, scale.high, scale.digit_low, scale.digit_high
    return *names, *ranges, _ascii(fields.filters, 80), size, ""


def _annotations(layout: RecordLayout, late_s: float) -> list[bytes]:
    """Share the events out evenly, since every record has the room of the fullest.

    Times count from the whole second in the header, which is ``late_s`` before the first sample.
    """
    share = -(-len(layout.events) // len(layout.onsets))
    return [
        annotation_list(late_s + onset)
        + b"".join(
            annotation_list(late_s + each.onset, each.duration, each.label)
            for each in layout.events[k * share : (k + 1) * share]
        )
        for k, onset in enumerate(layout.onsets)
    ]


def _ascii(text: str, room: int) -> str:
    text = text.replace("µ", "u").replace("°", "deg")
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = "".join(c if " " <= c <= "~" else "?" for c in letters)[:room]
    if plain != text:
        logger.warning("The header takes %d ASCII characters, so %r is %r.", room, text, plain)
    return plain
