"""What rtbci notes in a file about its streams: their gaps, and stamps that are off."""

import logging
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from rtbci.core.errors import listing
from rtbci.core.recording import Event
from rtbci.formats.timeline import Timeline

logger = logging.getLogger(__name__)

_TEXT = re.compile(
    r"(?:gap|stamps off by (?P<off>[-+]\d{1,12}\.\d+) s) in stream (?P<stream>\d{1,9}) "
    r"before sample (?P<place>\d{1,15})\b(?:: (?P<lost>\d{1,15}) lost)?"
)


class Note(NamedTuple):
    """A gap before a sample, or stamps that are off from there on.

    Attributes:
        time: On the recorder's clock.
        n_counted: The samples that are missing, if the stream's counter says so.
        off_s: How far the stamps are ahead of their samples' arrival; 0 for a gap.
    """

    place: int
    time: float
    n_counted: int = 0
    off_s: float = 0.0

    def text(self, stream_number: int) -> str:
        what = f"stamps off by {self.off_s:+.2f} s" if self.off_s else "gap"
        lost = f": {self.n_counted} lost" if self.n_counted else ""
        return f"{what} in stream {stream_number} before sample {self.place}{lost}"


def parse_notes(markers: Iterable[Event]) -> dict[int, list[Note]]:
    """Return the notes on each stream, by its number."""
    notes: dict[int, list[Note]] = {}
    for marker in markers:
        if match := _TEXT.match(marker.label):
            figures = int(match["lost"] or 0), float(match["off"] or 0)
            note = Note(int(match["place"]), marker.onset, *figures)
            notes.setdefault(int(match["stream"]), []).append(note)
    return notes


def warn_of_stamps(path: Path, name: str, notes: Sequence[Note]) -> None:
    if off_s := max((note.off_s for note in notes), key=abs, default=0):
        logger.warning(
            "%s: the time stamps of %r were %.1f s %s the recording computer's clock, so markers "
            "may be misplaced by as much.",
            *(path, name, abs(off_s), "ahead of" if off_s > 0 else "behind"),
        )


def warn_of_breaks(path: Path, name: str, notes: Sequence[Note], timeline: Timeline) -> None:
    """A marker stream's gaps show nowhere else."""
    if times := [note.time for note in notes if not note.off_s]:
        onsets = timeline.place_of(times) / timeline.rate
        logger.warning(
            "%s: the connection to %r was broken just before %s, so markers may be missing.",
            *(path, name, listing((f"{onset:.1f} s" for onset in onsets), 8)),
        )
