"""Recording streams on a thread, so that no disk ever delays a decision."""

import logging
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from rtbci.acquisition.recording_file import RecordingFile
from rtbci.acquisition.staying_awake import staying_awake
from rtbci.core.arrays import Floats, Samples
from rtbci.formats.stream_description import CUES_ID, OUTPUT_ID, StreamBasics, info_text
from rtbci.formats.xdf.chunks import DTYPES
from rtbci.formats.xdf.notes import Note
from rtbci.formats.xdf.writer import XdfWriter

logger = logging.getLogger(__name__)

_FLUSH_EVERY_S = 0.25
_OFFSET_EVERY_S = 5.0
_OFFSET_STEP_S = 0.1
_BOUNDARY_EVERY_S = 10.0
_STUCK_S = 5.0
_SIGNAL, _IRREGULAR, _OURS = range(3)

_Chunk = tuple[Samples, Floats, Sequence[Note]]


@dataclass(frozen=True)
class RecordingProgress:
    """A recording under way. ``trouble`` is empty while all is well."""

    path: Path
    seconds: float
    size: int
    trouble: str


class RecordedStream:
    """One stream's way into the recorder. It drops what it gets while nothing is being recorded.

    Attributes:
        offset: The latest time on our clock at which the sender's was known, and their difference.
        is_retired: Set it once the stream has ended, so that later files leave it out.
    """

    def __init__(self, recorder: "Recorder", info: ElementTree.Element) -> None:
        basics = StreamBasics.of(info)
        self.xml, self.dtype = info_text(info), np.dtype(DTYPES[basics.format])
        is_ours = basics.source_id.startswith((OUTPUT_ID, CUES_ID)) and info.find("uid") is None
        self.rank = _OURS if is_ours else _SIGNAL if basics.is_signal else _IRREGULAR
        self.chunks: deque[_Chunk] = deque()
        self.offsets: deque[tuple[float, float]] = deque()
        self.offset: tuple[float, float] | None = None
        self.is_retired = False
        self._recorder = recorder

    def write(self, values: Samples, stamps: Floats, notes: Sequence[Note] = ()) -> None:
        """Take samples as they were sent. The arrays must not change afterwards."""
        if self._recorder.is_on:
            self.chunks.append((values, stamps, notes))

    def write_note(self, note: Note) -> None:
        """Take a note on the place before the next sample, whether or not one comes."""
        self.write(np.empty(0), np.empty(0), [note])

    def write_one(self, values: Sequence[object], stamp: float) -> None:
        """Take a sample of our own, stamped on our clock."""
        if self._recorder.is_on:
            row = [v.encode(errors="replace") if isinstance(v, str) else v for v in values]
            self.note_offset(stamp, 0.0)
            self.chunks.append((np.array([row], self.dtype), np.array([stamp]), ()))

    def note_offset(self, local_time: float, offset: float, *, is_new: bool = False) -> None:
        last = self.offset
        if (
            last is None
            or local_time >= last[0] + _OFFSET_EVERY_S
            or abs(offset - last[1]) > (0.0 if is_new else _OFFSET_STEP_S)
        ):
            self.offset = local_time, offset
            if self._recorder.is_on:
                self.offsets.append(self.offset)


class Recorder:
    """Writes its streams to XDF four times a second, from `start` to `stop`. It can start again."""

    def __init__(self) -> None:
        self.is_on = False
        self._streams: list[RecordedStream] = []
        self._lock, self._stopping_lock = threading.Lock(), threading.Lock()

    def add_stream(self, info: ElementTree.Element) -> RecordedStream:
        self._streams.append(stream := RecordedStream(self, info))
        return stream

    def start(self, path: Path, *, overwrite: bool = False) -> None:
        self._file, self._writer = RecordingFile(path, overwrite=overwrite), XdfWriter()
        self._began = self._flushed = self._bounded = time.monotonic()
        self._broken: set[RecordedStream] = set()
        self._has_dropped = self._warned = False
        for stream in list(self._streams):
            if stream.is_retired:
                self._streams.remove(stream)
            stream.chunks.clear()
            stream.offsets = deque(filter(None, [stream.offset]))
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_flushing, name="recorder", daemon=True)
        self._thread.start()
        self.is_on = True
        self.flush()

    def progress(self) -> RecordingProgress | None:
        if not self.is_on:
            return None
        now, file = time.monotonic(), self._file
        is_stuck = now - self._flushed > _STUCK_S
        if is_stuck and not self._warned:
            logger.error("Writing to %s hangs. The samples wait in memory.", file.path)
        self._warned = is_stuck
        trouble = file.trouble or ("The disk doesn't answer" if is_stuck else "")
        return RecordingProgress(file.path, now - self._began, file.size, trouble)

    def stop(self) -> str:
        """Finish the file, and return what is wrong with it, if anything."""
        with self._stopping_lock:
            return self._finish() if self.is_on else ""

    def _finish(self) -> str:
        self.is_on = False
        self._stopping.set()
        self._thread.join()
        self.flush()
        self._writer.add_footers()
        self._file.append(self._writer.take())
        fault = self._file.close(self._writer.preamble)
        if not self._has_dropped:
            return fault
        lacks = f"{self._file.path} lacks samples from the time when it couldn't be written."
        return f"{fault} {lacks}".lstrip()

    def flush(self) -> None:
        with self._lock:
            # A file's first stream should be a signal, so our own wait for the senders'.
            streams = sorted(self._streams, key=lambda stream: stream.rank)
            for stream in streams if streams and streams[0].rank < _OURS else ():
                self._writer.declare(stream, stream.xml)
                self._pack(stream)
            if (now := time.monotonic()) >= self._bounded + _BOUNDARY_EVERY_S:
                self._bounded = now
                self._writer.add_boundary()
            self._file.append(self._writer.take())
            self._flushed = time.monotonic()

    def _keep_flushing(self) -> None:
        with staying_awake():
            while not self._stopping.wait(_FLUSH_EVERY_S):
                self.flush()

    def _pack(self, stream: RecordedStream) -> None:
        chunks = [stream.chunks.popleft() for _ in range(len(stream.chunks))]
        offsets = [stream.offsets.popleft() for _ in range(len(stream.offsets))]
        # If a clock has stepped, a reader must find the old offset and the new around the samples.
        for offset in offsets[:1]:
            self._writer.add_offset(stream, *offset)
        if chunks:
            self._pack_chunks(stream, chunks)
        for offset in offsets[1:]:
            self._writer.add_offset(stream, *offset)

    def _pack_chunks(self, stream: RecordedStream, chunks: Sequence[_Chunk]) -> None:
        if self._file.is_full:
            if not self._has_dropped:
                logger.error("The memory for %s is full, so samples are lost.", self._file.path)
            self._has_dropped = True
            self._broken.add(stream)
            return
        notes, count = [], 0
        for _, stamps, noted in chunks:
            notes += [note._replace(place=count + note.place) for note in noted]
            count += len(stamps)
        if filled := [chunk for chunk in chunks if len(chunk[1])]:
            values, stamps = (np.concatenate([chunk[k] for chunk in filled]) for k in (0, 1))
            if stream in self._broken:
                self._broken.discard(stream)
                notes.insert(0, Note(0, stamps[0] + (stream.offset or (0, 0))[1]))
        for note in notes:
            self._writer.add_note(stream, note)
        if filled:
            self._writer.add_samples(stream, values.astype(stream.dtype, copy=False), stamps)
