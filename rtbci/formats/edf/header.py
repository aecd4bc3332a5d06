"""The header, checked against the file's size."""

import logging
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Samples
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_channels
from rtbci.formats.code_pages import FieldDecoder
from rtbci.formats.edf.identification import SIMULATOR, WRITER, parse_fields, parse_start
from rtbci.formats.track import ChannelFields, Scale

logger = logging.getLogger(__name__)

PADDING = "BAD_ACQ_SKIP"  # MNE's annotation for samples that only fill a gap or a record

BLOCK = 256
SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)

_MOST_BYTES_AT_ONCE = 2**20


@dataclass(frozen=True)
class EdfSignal:
    """A value is ``gain`` × its digits + ``offset``. ``start`` is its first byte in a record."""

    label: str
    unit: str
    gain: float
    offset: float
    start: int
    per_record: int
    fields: ChannelFields

    @property
    def is_annotations(self) -> bool:
        return self.label.upper() in ("EDF ANNOTATIONS", "BDF ANNOTATIONS")


class EdfHeader:
    def __init__(self, path: Path, *, salvage: bool, code_page: str | None = None) -> None:
        self.path, self.decode = path, FieldDecoder(path, code_page)
        # Reading doesn't depend on the remarks, so their code page is worth no warning.
        self._decode_remark = FieldDecoder(path, code_page, quiet=True)
        with path.open("rb") as file:
            top = file.read(BLOCK)
            if top[:1] not in (b"0", b"\xff") or len(top) < BLOCK:
                raise RtbciError("The file doesn't start as EDF or BDF does. Export it again.")
            self.width = 2 if top[:1] == b"0" else 3
            check_channels(n := _whole(top[252:256], "number of signals"))
            self._start = BLOCK * (n + 1)
            self._read_signals(file.read(BLOCK * n), n)
        self.fields = parse_fields(self._remark(top[8:88]), self._remark(top[88:168]))
        self.start = parse_start(_plain(top[168:176]), _plain(top[176:184]))
        self.is_ours = bool({WRITER, SIMULATOR} & set(self.fields.equipment.split()))
        self.has_gaps = top[193:197].upper() == b"DF+D"
        self.record_s = _number(top[244:252], "record duration")
        self.n_records = self._count_records(_whole(top[236:244], "number of records"), salvage)

    def _read_signals(self, block: bytes, n: int) -> None:
        if len(block) < BLOCK * n:
            raise RtbciError(f"The file is damaged: it ends within the header of its {n} signals.")
        starts = np.cumsum([0, *SIGNAL_FIELDS[:-1]]) * n
        self.signals: list[EdfSignal] = []
        self.record_bytes = 0
        for k in range(n):
            raw_label, transducer, raw_unit, *ranges, filters, count, _ = (
                block[start + k * size : start + (k + 1) * size]
                for start, size in zip(starts.tolist(), SIGNAL_FIELDS, strict=True)
            )
            if (per_record := _whole(count, "samples per record")) < 0:
                raise RtbciError(f"The file is damaged: signal {k + 1} has {per_record} samples.")
            label, unit = self.decode(_trimmed(raw_label)), self.decode.unit(_trimmed(raw_unit))
            scale = None if "ANNOTATIONS" in label.upper() else self._scale(label, unit, ranges)
            gain, offset = (scale.gain, scale.offset) if scale else (1.0, 0.0)
            fields = ChannelFields(self._remark(transducer), self._remark(filters), scale)
            self.signals.append(
                EdfSignal(label, unit, gain, offset, self.record_bytes, per_record, fields)
            )
            self.record_bytes += self.width * per_record

    def _remark(self, field: bytes) -> str:
        return self._decode_remark(_trimmed(field))

    def _scale(self, label: str, unit: str, ranges: list[bytes]) -> Scale | None:
        low, high, digit_low, digit_high = (_number(each, f"range of {label}") for each in ranges)
        if low == high or round(digit_low) == round(digit_high):
            logger.warning("%s: %s has an empty range, so it is left unscaled.", self.path, label)
            return None
        low_text, high_text = (_plain(each).replace(",", ".") for each in ranges[:2])
        return Scale(unit, low_text, high_text, round(digit_low), round(digit_high))

    def _count_records(self, claimed: int, salvage: bool) -> int:
        held = (self.path.stat().st_size - self._start) // max(1, self.record_bytes)
        if claimed > held and not salvage:
            raise RtbciError(
                f"The header claims {claimed} records, and the file holds {held}: it is truncated. "
                "Copy it again, or read what is there with --salvage."
            )
        # A recorder that was cut off never wrote the count: it is then −1, or stale.
        if claimed != held:
            logger.warning(
                "%s: the header counts %d records; reading the %d that are there.",
                *(self.path, claimed, held),
            )
        return held

    @property
    def records_at_once(self) -> int:
        return max(1, _MOST_BYTES_AT_ONCE // max(1, self.record_bytes))

    def read_bytes(self, signals: list[EdfSignal], first: int, end: int) -> list[Samples]:
        """Return each signal's bytes, as records × bytes."""
        count = (min(end, self.n_records) - first) * self.record_bytes
        with self.path.open("rb") as file:
            file.seek(self._start + first * self.record_bytes)
            if len(raw := file.read(count)) < count:
                raise RtbciError("The file has shrunk since it was opened.")
        records = np.frombuffer(raw, np.uint8).reshape(-1, self.record_bytes)
        return [records[:, s.start : s.start + self.width * s.per_record] for s in signals]

    def read_digits(self, signals: list[EdfSignal], first: int, end: int) -> list[Samples]:
        """Return each signal's stored numbers in these records."""
        stored = self.read_bytes(signals, first, end)
        if self.width == 2:
            return [raw.view("<i2").astype(np.int32).ravel() for raw in stored]
        digits = []
        for raw in stored:
            # Placed at the top of four bytes, a number keeps its sign when shifted down.
            wide = np.zeros((raw.size // self.width, 4), np.uint8)
            wide[:, 4 - self.width :] = raw.reshape(-1, self.width)
            digits.append(wide.view("<i4")[:, 0] >> (32 - 8 * self.width))
        return digits


def _trimmed(field: bytes) -> bytes:
    """The standard pads with spaces, but some writers do with NULs."""
    return field.replace(b"\0", b" ").strip()


def _plain(field: bytes) -> str:
    return _trimmed(field).decode("latin-1")


def _number(field: bytes, what: str) -> float:
    text = _plain(field).replace(",", ".")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
        raise RtbciError(f"The file is damaged: its {what} is {text!r}. Export it again.")
    return float(text)


def _whole(field: bytes, what: str) -> int:
    return math.floor(_number(field, what))
