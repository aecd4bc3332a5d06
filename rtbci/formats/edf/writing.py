"""Writing EDF+ and BDF+."""

import decimal
import itertools
import logging
import math
import unicodedata
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError, listing
from rtbci.core.recording import Event
from rtbci.dsp.labels import is_bookkeeping
from rtbci.formats.edf.annotations import annotation_list
from rtbci.formats.edf.header import BLOCK, PADDING, SIGNAL_FIELDS, SIMULATOR
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track

logger = logging.getLogger(__name__)

_FIELD = 8
_COARSE_UV = 1.0


def write_edf(track: Track, file: BinaryIO, *, width: int) -> None:
    """Write samples of 2 or 3 bytes. Each channel's range is that of its own values."""
    stretches = list(itertools.pairwise([0, *track.gaps, track.length]))
    size, record_s = _record(track.rate, [end - first for first, end in stretches])
    onsets, events = _times(track, stretches, size, size / float(record_s))
    notes = _annotations(onsets, events)
    note_size = -(-max(map(len, notes)) // width)
    top = 2 ** (8 * width - 1)
    bounds = _bounds(track)
    low, high = np.array(bounds, dtype=np.float64).T
    step = (high - low) / (2 * top - 1)
    _warn_of_steps(track, step, width)

    kind = "EDF" if width == 2 else "BDF"
    signals = [
        (
            _ascii(label, 16),
            "",
            _ascii(unit.replace("µ", "u"), 8),
            *pair,
            -top,
            top - 1,
            "",
            size,
            "",
        )
        for label, unit, pair in zip(track.channels, track.units, bounds, strict=True)
    ] + [(f"{kind} Annotations", "", "", -1, 1, -top, top - 1, "", note_size, "")]
    equipment = SIMULATOR if track.simulated else "rtbci"
    fields: list[tuple[object, int]] = [
        *(("0" if width == 2 else "\xffBIOSEMI", 8), ("X X X X", 80)),
        *((f"Startdate X X X {equipment}", 80), ("01.01.85", 8), ("00.00.00", 8)),
        *((BLOCK * (len(signals) + 1), 8), (f"{kind}+{'D' if track.gaps else 'C'}", 44)),
        *((len(onsets), 8), (record_s, 8), (len(signals), 4)),
        *((signal[k], n) for k, n in enumerate(SIGNAL_FIELDS) for signal in signals),
    ]
    file.write("".join(str(value).ljust(n) for value, n in fields).encode("latin-1"))
    records = (record for stretch in stretches for record in _records(track, *stretch, size))
    for values, note in zip(records, notes, strict=True):
        digits = np.rint((np.where(np.isfinite(values), values, low) - low) / step) - top
        stored = np.ascontiguousarray(digits.clip(-top, top - 1).T, "<i4")
        file.write(stored.view(np.uint8).reshape(-1, 4)[:, :width].tobytes())
        file.write(note.ljust(note_size * width, b"\0"))


def _record(rate: float, lengths: list[int]) -> tuple[int, str]:
    """Choose a record's samples and duration: true to the rate, without padding, and near 1 s."""
    common = math.gcd(*lengths)

    def duration(size: int) -> str:
        return _spelled(size / rate, decimal.ROUND_HALF_EVEN)

    def cost(size: int) -> tuple[float, bool, float]:
        error = abs(float(duration(size)) * rate / size - 1)
        return error if error > 1e-12 else 0.0, common % size > 0, abs(math.log(size / rate))

    shortest = math.ceil(rate / 20)
    sizes = {*range(shortest, min(math.ceil(2 * rate), shortest + 20_000) + 1), math.ceil(rate)}
    size = min(sorted(sizes), key=cost)
    return size, duration(size)


def _times(
    track: Track, stretches: list[tuple[int, int]], size: int, rate: float
) -> tuple[list[float], list[Event]]:
    """Return each record's onset, and the events and paddings on that clock."""
    timeline, pads = track.timeline, {end: (first - end) % size for first, end in stretches}
    # A gap must outlast the padding before it, and by enough to be seen.
    pauses = {
        gap: max(timeline.pause_before(gap), (pads[gap] + 1) / rate + 0.002) for gap in track.gaps
    }
    clock = Timeline.regular(track.length, rate, pauses)
    firsts = [place for first, end in stretches for place in range(first, end, size)]
    events = [clock.timed(event) for event in track.events]
    events += [
        Event(float(clock.time_of(end - 1)) + 1 / rate, pad / rate, PADDING)
        for end, pad in pads.items()
        if pad
    ]
    return clock.time_of(firsts).tolist(), sorted(events, key=lambda event: event.onset)


def _annotations(onsets: list[float], events: list[Event]) -> list[bytes]:
    """Share the events out evenly, since every record has the room of the fullest."""
    share = -(-len(events) // len(onsets))
    return [
        annotation_list(onset)
        + b"".join(
            annotation_list(each.onset, each.duration, each.label)
            for each in events[k * share : (k + 1) * share]
        )
        for k, onset in enumerate(onsets)
    ]


def _records(track: Track, first: int, end: int, size: int) -> Iterator[Floats]:
    rest = np.empty((0, len(track.channels)))
    for _, piece in track.pieces(first, end):
        rest = np.vstack([rest, piece])
        whole = len(rest) - len(rest) % size
        yield from rest[:whole].reshape(-1, size, rest.shape[1])
        rest = rest[whole:]
    if len(rest):
        yield np.pad(rest, ((0, size - len(rest)), (0, 0)), mode="edge")


def _bounds(track: Track) -> list[tuple[str, str]]:
    low, high = np.full(len(track.channels), np.inf), np.full(len(track.channels), -np.inf)
    missing = 0
    for _, piece in track.pieces():
        finite = np.isfinite(piece)
        missing += finite.size - int(finite.sum())
        low = np.minimum(low, piece.min(axis=0, where=finite, initial=np.inf))
        high = np.maximum(high, piece.max(axis=0, where=finite, initial=-np.inf))
    if missing:
        logger.warning("%d values are no numbers, and become their channel's lowest.", missing)
    bounds = []
    for label, least, most in zip(track.channels, low.tolist(), high.tolist(), strict=True):
        least, most = (least, most) if least <= most else (0.0, 0.0)
        if least <= -9_999_999 or most >= 99_999_998:
            raise RtbciError(
                f"{label} reaches beyond what the header can state. Write CSV instead."
            )
        top = most + (most == least)
        bounds.append((_spelled(least, decimal.ROUND_FLOOR), _spelled(top, decimal.ROUND_CEILING)))
    return bounds


def _warn_of_steps(track: Track, steps: Floats, width: int) -> None:
    coarse = [
        f"{label} ({step:.1f} µV)"
        for label, unit, step in zip(track.channels, track.units, steps, strict=True)
        if unit == "µV" and step > _COARSE_UV and not is_bookkeeping(label)
    ]
    if coarse:
        finer = "BDF" if width == 2 else "CSV"
        logger.warning("The steps are coarse in %s. %s is finer.", listing(coarse, 5), finer)


def _spelled(value: float, rounding: str) -> str:
    """With as many decimals as fit a field."""
    for places in range(_FIELD - 2, -1, -1):
        rounded = decimal.Decimal(value).quantize(decimal.Decimal(10) ** -places, rounding)
        if len(text := f"{rounded.normalize():f}") <= _FIELD:
            break
    return text


def _ascii(text: str, room: int) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = "".join(c if " " <= c <= "~" else "?" for c in letters)[:room]
    if plain != text:
        logger.warning("The header takes %d ASCII characters, so %r is %r.", room, text, plain)
    return plain
