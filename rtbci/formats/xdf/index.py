"""Finding a file's streams and where their samples lie, in bounded memory."""

import logging
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError, about
from rtbci.core.limits import MAX_HEADER_BYTES, MAX_STREAMS
from rtbci.core.text import from_bytes
from rtbci.formats.stream_description import Signal, StreamBasics, parse_info
from rtbci.formats.xdf.chunks import (
    BOUNDARY,
    DTYPES,
    MAGIC,
    DamageError,
    Tag,
    unpack_length,
    unpack_samples,
)
from rtbci.formats.xdf.clocks import ClockOffsets

logger = logging.getLogger(__name__)

_BLOCK_BYTES = 2**19
_HEAD_BYTES = 15  # the longest length, the tag and the stream's id
_LARGEST_STAMP = 1e12


class XdfStream:
    """One stream of a file.

    Attributes:
        blocks: The stretches of the file that hold its samples, among other streams' chunks.
    """

    def __init__(self, path: Path, number: int, xml: bytes) -> None:
        self.path, self.number = path, number
        with about(f"Stream {number}"):
            self.info = parse_info(from_bytes(xml))
            self.basics, self.signal = StreamBasics.of(self.info), Signal.of(self.info)
            if self.basics.format not in DTYPES:
                raise RtbciError("Its samples are of no known format.")
        self.offsets = ClockOffsets()
        self.blocks: list[tuple[int, int]] = []
        self._warned = False

    def note_chunk(self, start: int, end: int, sound_from: int) -> None:
        if self.blocks and max(sound_from, end - _BLOCK_BYTES) <= self.blocks[-1][0]:
            start = self.blocks.pop()[0]
        self.blocks.append((start, end))

    def read_block(self, block: int) -> tuple[Samples, Floats]:
        """Return its values and raw stamps. A damaged chunk is left out."""
        start, end = self.blocks[block]
        form, width = self.basics.format, self.basics.channel_count
        parts = [(np.empty((0, width), DTYPES[form]), np.empty(0))]
        with self.path.open("rb") as file:
            while start < end:
                try:
                    tag, number, content, start = _head(file, start, end)
                except DamageError:
                    raise RtbciError("The file has changed since it was opened.") from None
                if tag == Tag.SAMPLES and number == self.number:
                    file.seek(content)
                    try:
                        parts.append(unpack_samples(file.read(start - content), form, width))
                    except DamageError:
                        self._warn()
        values, stamps = zip(*parts, strict=True)
        return np.concatenate(values), np.concatenate(stamps)

    def timed_blocks(self) -> Iterator[tuple[Samples, Floats]]:
        """Yield every block's values, with their times on the recorder's clock."""
        previous = 0.0
        period = min(1 / self.basics.rate, 1e6) if self.basics.rate else 0.0
        for block, extent in enumerate(self.blocks):
            values, stamps = self.read_block(block)
            # A stamp that is left out follows on from the last one given.
            stamps = np.append(previous, stamps)
            places = np.arange(len(stamps))
            with np.errstate(invalid="ignore"):
                given = np.maximum.accumulate(places * (np.abs(stamps) < _LARGEST_STAMP))
            stamps = stamps[given] + period * (places - given)
            previous = stamps[-1]
            yield values, self.offsets.corrected(stamps[1:], *extent)

    def _warn(self) -> None:
        if not self._warned:
            self._warned = True
            logger.warning("%s: damaged samples of %r are left out.", self.path, self.basics.name)


def index_streams(path: Path) -> list[XdfStream]:
    """Read a file as far as it is whole, and go on at the next boundary after any damage."""
    streams: dict[int, XdfStream] = {}
    size, lost = path.stat().st_size, 0
    with path.open("rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise RtbciError("The file doesn't start as XDF does.")
        place = sound_from = len(MAGIC)
        while place < size:
            try:
                tag, number, content, end = _head(file, place, size)
            except DamageError:
                sound_from = _after_boundary(file, place + 1, size)
                lost, place = lost + sound_from - place, sound_from
                continue
            file.seek(content)
            if tag == Tag.STREAM_HEADER and number not in streams:
                if end - content > MAX_HEADER_BYTES or len(streams) == MAX_STREAMS:
                    raise RtbciError(
                        f"The limit is {MAX_STREAMS} streams, with headers of "
                        f"{MAX_HEADER_BYTES >> 20} MiB."
                    )
                streams[number] = XdfStream(path, number, file.read(end - content))
            elif tag == Tag.SAMPLES and number in streams:
                streams[number].note_chunk(place, end, sound_from)
            elif tag == Tag.CLOCK_OFFSET and number in streams and end - content == 16:
                streams[number].offsets.add(place, *struct.unpack("<dd", file.read(16)))
            place = end
    if lost:
        logger.warning("%s is cut short or damaged: %d bytes are left out.", path, lost)
    return list(streams.values())


def _head(file: BinaryIO, place: int, size: int) -> tuple[int, int, int, int]:
    """Return a chunk's tag, its stream, and where its content starts and ends."""
    file.seek(place)
    raw = file.read(_HEAD_BYTES)
    length, at = unpack_length(raw, 0)
    tag, number = struct.unpack_from("<HI", raw.ljust(_HEAD_BYTES, b"\0"), at)
    head = 6 if tag in (Tag.STREAM_HEADER, Tag.SAMPLES, Tag.CLOCK_OFFSET) else 2
    if not head <= length <= size - place - at:
        raise DamageError
    return tag, number, place + at + head, place + at + length


def _after_boundary(file: BinaryIO, place: int, size: int) -> int:
    for start in range(place, size, _BLOCK_BYTES):
        file.seek(start)
        if (found := file.read(_BLOCK_BYTES + len(BOUNDARY)).find(BOUNDARY)) >= 0:
            return start + found + len(BOUNDARY)
    return size
