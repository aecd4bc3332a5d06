"""GDF 1 and 2, BioSig's format.

MNE fails on valid files: those without an event table, with a third header, or with mixed types.
"""

import contextlib
import datetime
import logging
import re
import struct
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_channels, check_events, check_held, check_rate
from rtbci.core.recording import Event
from rtbci.dsp.labels import is_trigger
from rtbci.formats.code_pages import FieldDecoder
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.track import ChannelFields, HeaderFields, Track
from rtbci.formats.triggers import with_triggers

logger = logging.getLogger(__name__)

_BLOCK = 256
_TYPES = dict(enumerate(("i1", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8")))
_TYPES |= {16: "f4", 17: "f8", 279: "i3", 535: "u3"}
_VOLTAGES = {4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}
_NEW_SEGMENT, _SPARSE_SAMPLE = 0x7FFE, 0x7FFF


class _Header:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self._decode = path, FieldDecoder(path, options.encoding)
        self._decode_remark = FieldDecoder(path, options.encoding, quiet=True)
        with path.open("rb") as file:
            top = file.read(_BLOCK)
            if not (version := re.match(rb"GDF *(\d\.\d+)", top[:8])) or len(top) < _BLOCK:
                raise RtbciError("The file doesn't start as GDF does. Export it again.")
            self.version = float(version[1])
            self._is_old = self.version < 1.9
            (self._count,) = struct.unpack_from("<I" if self._is_old else "<H", top, 252)
            check_channels(self._count)
            self._fields = file.read(_BLOCK * self._count)
        (stated,) = struct.unpack_from("<q" if self._is_old else "<H", top, 184)
        self.data_start = stated if self._is_old else stated * _BLOCK
        if not _BLOCK * (self._count + 1) <= self.data_start <= path.stat().st_size:
            raise RtbciError(
                f"The file is damaged: its {self._count} channels' header doesn't fit."
            )
        self._read_channels()
        self.record_s, self.start = self._record_s(top), self._start(top)
        self.patient = self._decode_remark(top[8 : 88 if self._is_old else 74].strip(b" \0"))
        self.n_records = self._count_records(struct.unpack_from("<q", top, 236)[0], options.salvage)

    def _numbers(self, at: int, dtype: str) -> Samples:
        return np.frombuffer(self._fields, dtype, self._count, at * self._count)

    def _texts(self, at: int, size: int) -> list[bytes]:
        return [raw.partition(b"\0")[0].strip() for raw in self._numbers(at, f"S{size}").tolist()]

    def _read_channels(self) -> None:
        self.labels = [self._decode(raw) for raw in self._texts(0, 16)]
        self.units = [self._decode.unit(raw) for raw in self._texts(96, 8 if self._is_old else 6)]
        if not self._is_old:
            pairs = zip(self._numbers(102, "<u2").tolist(), self.units, strict=True)
            self.units = [_VOLTAGES.get(code, "a.u." if code else text) for code, text in pairs]
        self.fields = [
            ChannelFields(self._decode_remark(transducer), self._decode_remark(filters))
            for transducer, filters in zip(self._texts(16, 80), self._texts(136, 68), strict=True)
        ]
        low, high = self._numbers(104, "<f8"), self._numbers(112, "<f8")
        digit_low, digit_high = (
            self._numbers(at, "<i8" if self._is_old else "<f8").astype(float) for at in (120, 128)
        )
        with np.errstate(all="ignore"):
            gains = (high - low) / (digit_high - digit_low)
            is_scaled = np.isfinite(gains) & (gains != 0)
            self.gains = np.where(is_scaled, gains, 1.0)
            self.offsets = np.where(is_scaled, low - digit_low * gains, 0.0)
        self.per_record: list[int] = self._numbers(216, "<u4").tolist()
        codes = self._numbers(220, "<u4").tolist()
        if odd := [code for code in codes if code not in _TYPES]:
            raise RtbciError(f"Its samples are of GDF's type {odd[0]}, which rtbci doesn't read.")
        self._types = [_TYPES[code] for code in codes]
        sizes = [n * int(form[1]) for n, form in zip(self.per_record, self._types, strict=True)]
        self._places: list[int] = np.cumsum([0, *sizes]).tolist()
        self.record_bytes = self._places[-1]
        if not self.record_bytes:
            raise RtbciError(NO_SIGNAL)

    def _record_s(self, top: bytes) -> float:
        (seconds,) = struct.unpack_from("<d", top, 244)
        if self.version > 2.2 and 1e-7 < seconds < 1e7:
            return float(seconds)
        above, below = struct.unpack_from("<II", top, 244)
        if not below:
            raise RtbciError("The file is damaged: it states no duration of its records.")
        return float((above or 1) / below)

    def _start(self, top: bytes) -> datetime.datetime | None:
        with contextlib.suppress(ValueError, OverflowError):
            if self._is_old:
                text = top[168:182] + top[182:184].replace(b" ", b"0").replace(b"\0", b"0")
                return datetime.datetime.strptime(text.decode(), "%Y%m%d%H%M%S%f")
            days = struct.unpack_from("<Q", top, 168)[0] / 2**32 - 367  # they count from year 0
            return datetime.datetime.min + datetime.timedelta(milliseconds=round(days * 86_400_000))
        return None

    def _count_records(self, claimed: int, salvage: bool) -> int:
        held = (self.path.stat().st_size - self.data_start) // self.record_bytes
        self.has_table = 0 <= claimed <= held
        if claimed > held and not salvage:
            raise RtbciError(
                f"The header claims {claimed} records, and the file holds {held}: it is truncated. "
                "Copy it again, or read what is there with --salvage."
            )
        if not self.has_table:
            logger.warning(
                "%s was not finished, so it has no events. Reading its %d records.", self.path, held
            )
        return claimed if self.has_table else held

    def read(self, columns: list[int], first: int, end: int) -> list[Floats]:
        """Return these channels' values in these records."""
        with self.path.open("rb") as file:
            file.seek(self.data_start + first * self.record_bytes)
            if len(raw := file.read(size := (end - first) * self.record_bytes)) < size:
                raise RtbciError("The file has shrunk since it was opened.")
        records, values = np.frombuffer(raw, np.uint8).reshape(-1, self.record_bytes), []
        for c in columns:
            digits = _digits(records[:, self._places[c] : self._places[c + 1]], self._types[c])
            with np.errstate(all="ignore"):
                values.append(digits * self.gains[c] + self.offsets[c])
        return values


def _digits(raw: Samples, form: str) -> Samples:
    if form[1] != "3":
        return np.frombuffer(raw.tobytes(), f"<{form}")
    # Placed at the top of four bytes, a number keeps its sign when shifted down.
    wide = np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0)))
    return np.asarray(np.frombuffer(wide.tobytes(), f"<{form[0]}4") >> 8)


def open_gdf(path: Path, options: ReadOptions) -> Track:
    options.refuse_stream()
    header = _Header(path, options)
    columns = [c for c, count in enumerate(header.per_record) if count]
    size = max(header.per_record)
    check_rate(rate := round(size / header.record_s, 9))
    if not (length := size * header.n_records):
        raise RtbciError(NO_SIGNAL)
    if len(columns) < len(header.labels):
        logger.warning("%s: channels without a rate are left out.", path)

    def rows(first: int, end: int) -> Floats:
        values = header.read(columns, first // size, -(-end // size))
        return np.column_stack(values)[first % size :][: end - first]

    is_mixed = any(header.per_record[c] != size for c in columns)
    table = _at_one_rate(header, columns, length) if is_mixed else None
    events = _events(header, rate) if header.has_table else []
    starts = {round(e.onset * rate) for e in events if e.label == str(_NEW_SEGMENT)}
    track = Track(
        *([header.labels[c] for c in columns], [header.units[c] for c in columns], rate, length),
        rows if table is None else lambda first, end: table[first:end],
        events=events,
        gaps=sorted(gap for gap in starts if 0 < gap < length),
        start=header.start,
        header_fields=HeaderFields(header.patient),
        channel_fields=[header.fields[c] for c in columns],
    )
    return with_triggers(track, options.channels)


def _at_one_rate(header: _Header, columns: list[int], length: int) -> Floats:
    from scipy.signal import resample

    check_held(length, len(columns))
    logger.warning(
        "%s has several rates. All its channels are brought to the highest.", header.path
    )
    channels = []
    for c, values in zip(columns, header.read(columns, 0, header.n_records), strict=True):
        if len(values) == length or is_trigger(header.labels[c]):
            channels.append(values[np.arange(length) * len(values) // length])
        else:
            with np.errstate(all="ignore"):
                channels.append(resample(values, length))
    return np.column_stack(channels)


def _events(header: _Header, rate: float) -> list[Event]:
    """The table follows the samples, if it is there. An event lasts at least one sample."""
    with header.path.open("rb") as file:
        file.seek(header.data_start + header.n_records * header.record_bytes)
        if len(top := file.read(8)) < 8 or not top[0]:
            return []
        short = int.from_bytes(top[1:4], "little")
        if header.version < 1.94:
            own_rate, count = float(short), int.from_bytes(top[4:], "little")
        else:
            own_rate, count = struct.unpack("<f", top[4:])[0], short
        check_events(count)
        size = count * (12 if top[0] & 2 else 6)
        if top[0] not in (1, 3, 5, 7) or len(raw := file.read(size)) < size:
            logger.warning("%s: its table of events is cut short or damaged.", header.path)
            return []
    # The table's own rate may be missing, or be the signal's with fewer digits.
    own_rate = own_rate if 0 < own_rate < 1e9 and abs(own_rate - rate) >= 1 else rate
    places, codes = np.frombuffer(raw, "<u4", count), np.frombuffer(raw, "<u2", count, 4 * count)
    sizes = np.frombuffer(raw, "<u4", count, 8 * count) if top[0] & 2 else np.ones(count, int)
    events = [
        Event((place - 1) / own_rate, max(points, 1) / own_rate, str(code))
        for place, code, points in zip(places.tolist(), codes.tolist(), sizes.tolist(), strict=True)
        if code != _SPARSE_SAMPLE
    ]
    return sorted(events, key=lambda event: (event.onset, event.duration))
