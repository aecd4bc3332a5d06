"""Finding a file's streams and where their samples lie, in bounded memory."""

import contextlib
import datetime
import logging
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError, about
from rtbci.core.limits import MAX_HEADER_BYTES, MAX_STREAMS
from rtbci.formats.code_pages import FieldDecoder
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
from rtbci.formats.xdf.unpacking import XdfBytes

logger = logging.getLogger(__name__)

_BLOCK_BYTES = 2**19
_HEAD_BYTES = 15  # the longest length, the tag and the stream's id
_LARGEST_STAMP = 1e12
_LONGEST_LAG_S = 60.0


class XdfStream:
    """One stream of a file.

    Attributes:
        blocks: The stretches of the file that hold its samples, among other streams' chunks.
        lag_s: How late its sender says that its stamps are.
    """

    def __init__(self, source: XdfBytes, number: int, xml: str) -> None:
        self._source, self.path, self.number = source, source.path, number
        with about(f"Stream {number}"):
            self.info = parse_info(xml)
            self.basics = StreamBasics.of(self.info)
        with about(f"Stream {number}, {self.basics.name!r}"):
            self.signal = Signal.of(self.info)
            if self.basics.format not in DTYPES:
                raise RtbciError("Its samples are of no known format.")
        self.lag_s = _take_lag(self.info)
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
        with self._source.opened() as file:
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
            yield values, self.offsets.corrected(stamps[1:], *extent) - self.lag_s

    def _warn(self) -> None:
        if not self._warned:
            self._warned = True
            logger.warning("%s: damaged samples of %r are left out.", self.path, self.basics.name)


class XdfIndex:
    """Reads a file as far as it is whole, and goes on at the next boundary after any damage.

    Attributes:
        streams: Those that can be read.
        refusals: Why each of the others can't.
        start: When the file was begun, if it says so.
    """

    def __init__(self, path: Path, decode: FieldDecoder) -> None:
        self._source, self._decode = XdfBytes(path), decode
        self._streams: dict[int, XdfStream] = {}
        self._refusals: dict[int, RtbciError] = {}
        self.start: datetime.datetime | None = None
        with self._source.opened() as file:
            if lost := self._scan(file, self._source.size):
                logger.warning("%s is cut short or damaged: %d bytes are left out.", path, lost)
        self.streams, self.refusals = list(self._streams.values()), list(self._refusals.values())

    def _scan(self, file: BinaryIO, size: int) -> int:
        """Return the number of bytes that make no chunk."""
        if file.read(len(MAGIC)) != MAGIC:
            raise RtbciError("The file doesn't start as XDF does.")
        streams, lost = self._streams, 0
        place = sound_from = len(MAGIC)
        while place < size:
            try:
                tag, number, content, end = _head(file, place, size)
            except DamageError:
                sound_from = _after_boundary(file, place + 1, size)
                lost, place = lost + sound_from - place, sound_from
                continue
            file.seek(content)
            if tag == Tag.FILE_HEADER:
                self.start = self.start or _start(file.read(min(end - content, _BLOCK_BYTES)))
            elif tag == Tag.STREAM_HEADER and not (number in streams or number in self._refusals):
                self._declare(number, file, end - content)
            elif tag == Tag.SAMPLES and number in streams:
                streams[number].note_chunk(place, end, sound_from)
            elif tag == Tag.CLOCK_OFFSET and number in streams and end - content == 16:
                streams[number].offsets.add(place, *struct.unpack("<dd", file.read(16)))
            place = end
        return lost

    def _declare(self, number: int, file: BinaryIO, size: int) -> None:
        if len(self._streams) + len(self._refusals) == MAX_STREAMS:
            raise RtbciError(f"It has more than {MAX_STREAMS} streams, which is the limit.")
        try:
            if size > MAX_HEADER_BYTES:
                raise RtbciError(
                    f"Stream {number}: Its description is over {MAX_HEADER_BYTES >> 20} MiB."
                )
            self._streams[number] = XdfStream(self._source, number, self._decode(file.read(size)))
        except RtbciError as error:
            self._refusals[number] = error


def _start(header: bytes) -> datetime.datetime | None:
    stated = re.search(rb"<datetime>\s*([ -;=-~]+?)\s*</datetime>", header)
    with contextlib.suppress(ValueError):
        if stated:
            return datetime.datetime.fromisoformat(stated[1].decode()).replace(tzinfo=None)
    return None


def _take_lag(info: ElementTree.Element) -> float:
    """Take it out of the description, since a replay of corrected stamps must not state it."""
    for parent in info.findall("desc/synchronization"):
        if (node := parent.find("offset_mean")) is not None:
            parent.remove(node)
            with contextlib.suppress(ValueError):
                lag_s = float((node.text or "").replace(",", "."))
                return lag_s if abs(lag_s) < _LONGEST_LAG_S else 0.0
    return 0.0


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
