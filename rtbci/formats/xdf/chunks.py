"""The bytes of chunks and samples."""

import enum
import struct

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.jit import kernel

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
GAPS_STREAM = "rtbci-gaps"
DTYPES = {"float32": "<f4", "double64": "<f8", "string": "O"}
DTYPES |= {f"int{8 * size}": f"<i{size}" for size in (1, 2, 4, 8)}

_LENGTHS = {1: "<B", 4: "<I", 8: "<Q"}


class Tag(enum.IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class DamageError(Exception):
    """The bytes are not what their place calls for."""


def pack_length(length: int) -> bytes:
    size = 1 if length < 2**8 else 4 if length < 2**32 else 8
    return bytes([size]) + struct.pack(_LENGTHS[size], length)


def unpack_length(raw: bytes, at: int) -> tuple[int, int]:
    """Return the length that stands here, and the place after it."""
    try:
        return struct.unpack_from(_LENGTHS[raw[at]], raw, at + 1)[0], at + 1 + raw[at]
    except (LookupError, struct.error):
        raise DamageError from None


def pack_chunk(tag: Tag, content: bytes, stream_id: int | None = None) -> bytes:
    head = struct.pack("<H", tag) if stream_id is None else struct.pack("<HI", tag, stream_id)
    return pack_length(len(head) + len(content)) + head + content


def pack_samples(values: Samples, stamps: Floats) -> bytes:
    """Text is an object array of bytes. Every sample gets its own stamp."""
    if values.dtype == object:
        rows = (
            struct.pack("<Bd", 8, stamp) + b"".join(pack_length(len(cell)) + cell for cell in row)
            for row, stamp in zip(values, stamps, strict=True)
        )
        return pack_length(len(values)) + b"".join(rows)
    layout = [("size", "u1"), ("stamp", "<f8"), ("values", values.dtype, values.shape[1:])]
    packed = np.empty(len(values), layout)
    packed["size"], packed["stamp"], packed["values"] = 8, stamps, values
    return pack_length(len(values)) + packed.tobytes()


def unpack_samples(raw: bytes, form: str, n_channels: int) -> tuple[Samples, Floats]:
    """Return values and stamps. A stamp that was left out is NaN."""
    count, at = unpack_length(raw, 0)
    dtype = np.dtype(DTYPES[form])
    size = n_channels * (2 if form == "string" else dtype.itemsize)
    if count * (1 + size) > len(raw) - at:
        raise DamageError
    stamps = np.full(count, np.nan)
    if form == "string":
        return _unpack_text(raw, at, n_channels, stamps), stamps
    values = np.empty((count, size), np.uint8)
    if not _unpack_numbers(np.frombuffer(raw, np.uint8)[at:], values, stamps.view(np.uint8)):
        raise DamageError
    return values.view(dtype), stamps


def _unpack_text(raw: bytes, at: int, n_channels: int, stamps: Floats) -> Samples:
    values = np.empty((len(stamps), n_channels), object)
    for row in range(len(stamps)):
        if raw[at : at + 1] == b"\x08" and at + 9 <= len(raw):
            (stamps[row],) = struct.unpack_from("<d", raw, at + 1)
            at += 8
        at += 1
        for column in range(n_channels):
            length, at = unpack_length(raw, at)
            values[row, column] = raw[at : at + length]
            at += length
    if at != len(raw):
        raise DamageError
    return values


@kernel
def _unpack_numbers(raw: Samples, values: Samples, stamps: Samples) -> bool:
    at, size = 0, values.shape[1]
    for row in range(len(values)):
        if at >= len(raw) or raw[at] not in (0, 8) or at + 1 + raw[at] + size > len(raw):
            return False
        n_stamp = int(raw[at])
        for k in range(n_stamp):
            stamps[8 * row + k] = raw[at + 1 + k]
        at += 1 + n_stamp
        for k in range(size):
            values[row, k] = raw[at + k]
        at += size
    return at == len(raw)
