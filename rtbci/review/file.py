"""The recording under review, in its own time: seconds from its first sample, gaps included."""

import contextlib
import dataclasses
import logging
import math
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers import open_track, parts_of
from rtbci.formats.track import Track

Span = tuple[float, float]


@dataclass(frozen=True)
class FileChoice:
    """A file and how to read it, which another process can open too."""

    path: Path
    options: ReadOptions = dataclasses.field(default_factory=ReadOptions)

    def open(self, *, for_export: bool = False) -> Track:
        """Its events are the file's own."""
        return open_track(self.path, self.options, for_export=for_export, annotated=False)


class ReviewFile:
    """Opening one reads no more than its header and its events, where the format allows.

    A damaged file is opened as far as it is whole, with a warning.

    Attributes:
        parts: The files that hold it, with the header first. Nothing may be written into them.
        warnings: What its reader had to say.
    """

    def __init__(self, choice: FileChoice) -> None:
        with _collected_warnings() as self.warnings:
            try:
                track = choice.open()
            except RtbciError as error:
                choice, track = _salvaged(choice, error)
                self.warnings[:] = [
                    f"{str(error).rsplit('. ', 1)[0]}. What is whole of it is shown."
                ]
        self.track = track
        self.choice, self.parts, self.timeline = choice, parts_of(choice.path), track.own_time
        self.duration_s = float(self.end_of(track.length))
        gaps = np.array(track.gaps, np.int64)
        self.gap_spans = np.column_stack([self.end_of(gaps), self.timeline.time_of(gaps)])

    @property
    def name(self) -> str:
        return self.parts[0].name

    def end_of(self, counts: ArrayLike) -> Floats:
        """Return when this many samples are over."""
        return self.timeline.time_of(np.asarray(counts) - 1) + 1 / self.track.rate

    def samples_within(self, start_s: float, end_s: float) -> tuple[int, int]:
        """Return the first sample at or after each time."""
        places = np.clip(self.timeline.place_of([start_s, end_s]), 0, self.track.length)
        first, end = (math.ceil(place - 1e-6) for place in places.tolist())
        return first, end

    def span_of(self, onset_s: float, end_s: float) -> Span:
        """Move a stretch from a `Recording`'s time, which counts samples, to the file's own."""
        timed = self.timeline.timed(Event(onset_s, max(end_s - onset_s, 0.0), ""))
        return timed.onset, timed.onset + timed.duration

    def stretch(self, start_s: float, end_s: float) -> tuple[int, int]:
        """Like `samples_within`, for a stretch that must hold some."""
        first, end = self.samples_within(start_s, end_s)
        if first >= end:
            raise RtbciError("That stretch holds no samples. Choose one outside the gaps.")
        return first, end


def open_in_background(choice: FileChoice) -> Future[ReviewFile]:
    """A large table takes a while. The thread doesn't keep the program from ending."""
    future: Future[ReviewFile] = Future()

    def work() -> None:
        try:
            future.set_result(ReviewFile(choice))
        except BaseException as error:  # noqa: BLE001 (it is raised again from the future)
            future.set_exception(error)

    threading.Thread(target=work, name="open", daemon=True).start()
    return future


def _salvaged(choice: FileChoice, error: RtbciError) -> tuple[FileChoice, Track]:
    """Take what is whole of a file whose reader offers that, or else raise its first error."""
    if "--salvage" in str(error) and not choice.options.salvage:
        lenient = FileChoice(choice.path, dataclasses.replace(choice.options, salvage=True))
        with contextlib.suppress(RtbciError):
            return lenient, lenient.open()
    raise error


@contextlib.contextmanager
def _collected_warnings() -> Iterator[list[str]]:
    """Other threads may be opening other files, and their warnings are not this one's."""
    found: list[str] = []
    thread = threading.get_ident()

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                found.append(record.getMessage())

    logger, collector = logging.getLogger("rtbci"), Collector(logging.WARNING)
    logger.addHandler(collector)
    try:
        yield found
    finally:
        logger.removeHandler(collector)
