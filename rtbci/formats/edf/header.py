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
from rtbci.core.text import from_bytes

logger = logging.getLogger(__name__)

SIMULATOR = "rtbci-simulator"  # as the equipment in the header, it marks a file as simulated
PADDING = "BAD_ACQ_SKIP"  # MNE's annotation for samples that only fill a record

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

    @property
    def is_annotations(self) -> bool:
        return self.label.upper() in ("EDF ANNOTATIONS", "BDF ANNOTATIONS")


class EdfHeader:
    def __init__(self, path: Path, *, salvage: bool) -> None:
        self.path = path
        with path.open("rb") as file:
            top = file.read(BLOCK)
            if top[:1] not in (b"0", b"\xff") or len(top) < BLOCK:
                raise RtbciError("The file doesn't start as EDF or BDF does. Export it again.")
            self.width = 2 if top[:1] == b"0" else 3
            check_channels(n := _whole(top[252:256], "number of signals"))
            self._start = BLOCK * (n + 1)
            self._read_signals(file.read(BLOCK * n), n)
        self.equipment = _text(top[88:168]).split()[4:]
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
            label, _, unit, *ranges, _, count, _ = (
                block[start + k * size :][:size]
                for start, size in zip(starts.tolist(), SIGNAL_FIELDS, strict=True)
            )
            if (per_record := _whole(count, "samples per record")) < 0:
                raise RtbciError(f"The file is damaged: signal {k + 1} has {per_record} samples.")
            is_text = b"ANNOTATIONS" in label.upper()
            gain, offset = (1.0, 0.0) if is_text else self._scale(_text(label), ranges)
            self.signals.append(
                EdfSignal(_text(label), _text(unit), gain, offset, self.record_bytes, per_record)
            )
            self.record_bytes += self.width * per_record

    def _scale(self, label: str, ranges: list[bytes]) -> tuple[float, float]:
        low, high, digit_low, digit_high = (_number(each, f"range of {label}") for each in ranges)
        if low == high or digit_low == digit_high:
            logger.warning("%s: %s has an empty range, so it is left unscaled.", self.path, label)
            return 1.0, 0.0
        gain = (high - low) / (digit_high - digit_low)
        return gain, high - gain * digit_high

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
        digits = []
        for raw in self.read_bytes(signals, first, end):
            # Placed at the top of four bytes, a number keeps its sign when shifted down.
            wide = np.zeros((raw.size // self.width, 4), np.uint8)
            wide[:, 4 - self.width :] = raw.reshape(-1, self.width)
            digits.append(wide.view("<i4")[:, 0] >> (32 - 8 * self.width))
        return digits


def _text(field: bytes) -> str:
    """The standard says ASCII, but writers use Latin-1, UTF-8 and NULs."""
    return from_bytes(field.replace(b"\0", b" ").strip())


def _number(field: bytes, what: str) -> float:
    text = _text(field).replace(",", ".")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
        raise RtbciError(f"The file is damaged: its {what} is {text!r}. Export it again.")
    return float(text)


def _whole(field: bytes, what: str) -> int:
    return math.floor(_number(field, what))
