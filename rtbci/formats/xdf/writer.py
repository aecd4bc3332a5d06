"""The chunks of one XDF file, in the order that readers expect."""

import datetime
import math
import struct
from dataclasses import dataclass

import numpy as np

from rtbci import __version__
from rtbci.core.arrays import Floats, Samples
from rtbci.formats.stream_description import info_text, new_info
from rtbci.formats.xdf.chunks import BOUNDARY, GAPS_STREAM, MAGIC, Tag, pack_chunk, pack_samples
from rtbci.formats.xdf.notes import Note

FORMAT = 2  # of what rtbci adds to XDF 1.0: its notes and the stream of gaps

_XML = '<?xml version="1.0"?>'


@dataclass
class _Tally:
    number: int
    count: int = 0
    first: float = 0.0
    last: float = 0.0


class XdfWriter:
    """Collects chunks until they are taken. A stream is known by any key.

    Attributes:
        preamble: The file's header and every stream's.
    """

    def __init__(self) -> None:
        now = datetime.datetime.now().astimezone().strftime("%Y-%m-%dT%H:%M:%S%z")
        ours = f"<rtbci><version>{__version__}</version><format>{FORMAT}</format></rtbci>"
        header = f"{_XML}<info><version>1.0</version><datetime>{now}</datetime>{ours}</info>"
        self.preamble = MAGIC + pack_chunk(Tag.FILE_HEADER, header.encode())
        self._chunks = [self.preamble]
        self._streams: dict[object, _Tally] = {}

    def declare(self, key: object, xml: str) -> None:
        if key not in self._streams:
            tally = self._streams[key] = _Tally(len(self._streams) + 1)
            self._chunks.append(pack_chunk(Tag.STREAM_HEADER, (_XML + xml).encode(), tally.number))
            self.preamble += self._chunks[-1]

    def add_samples(self, key: object, values: Samples, stamps: Floats) -> None:
        tally = self._streams[key]
        tally.first = tally.first if tally.count else float(stamps[0])
        tally.count, tally.last = tally.count + len(stamps), float(stamps[-1])
        self._chunks.append(pack_chunk(Tag.SAMPLES, pack_samples(values, stamps), tally.number))

    def add_offset(self, key: object, local_time: float, offset: float) -> None:
        content = struct.pack("<dd", local_time - offset, offset)
        self._chunks.append(pack_chunk(Tag.CLOCK_OFFSET, content, self._streams[key].number))

    def add_note(self, key: object, note: Note) -> None:
        """Its place counts from the stream's next sample."""
        tally = self._streams[key]
        text = note._replace(place=tally.count + note.place).text(tally.number)
        local_time = note.time if math.isfinite(note.time) else 0.0
        if GAPS_STREAM not in self._streams:
            info = new_info(
                GAPS_STREAM, "Markers", ["gap"], source_id=GAPS_STREAM, form="string", output="true"
            )
            self.declare(GAPS_STREAM, info_text(info))
            self.add_offset(GAPS_STREAM, local_time, 0.0)
        self.add_samples(GAPS_STREAM, np.array([[text.encode()]], object), np.array([local_time]))

    def add_boundary(self) -> None:
        self._chunks.append(pack_chunk(Tag.BOUNDARY, BOUNDARY))

    def add_footers(self) -> None:
        for tally in self._streams.values():
            footer = (
                f"{_XML}<info><first_timestamp>{tally.first!r}</first_timestamp>"
                f"<last_timestamp>{tally.last!r}</last_timestamp>"
                f"<sample_count>{tally.count}</sample_count></info>"
            )
            self._chunks.append(pack_chunk(Tag.STREAM_FOOTER, footer.encode(), tally.number))

    def take(self) -> bytes:
        batch, self._chunks = b"".join(self._chunks), []
        return batch
