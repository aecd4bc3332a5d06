"""The STEW data set: an Emotiv EPOC at rest and during multitasking, with self-ratings."""

import logging
import re
from pathlib import Path

from rtbci.core.errors import RtbciError, about
from rtbci.core.recording import Event, Recording
from rtbci.formats.amplifiers import EPOC_CHANNELS, EPOC_RATE_HZ
from rtbci.formats.readers.numbers import read_numbers

logger = logging.getLogger(__name__)

_NAME = re.compile(r"sub(\d+)_(lo|hi)\.txt", re.IGNORECASE)
_LEVELS = ("low", "moderate", "high")  # ratings 1-3, 4-6 and 7-9


def is_stew(path: Path) -> bool:
    return _NAME.fullmatch(path.name) is not None


def read_stew(path: Path) -> Recording:
    """Read one file. Its one event is the level that ratings.txt, beside or above it, gives."""
    subject_text, condition = _NAME.findall(path.name)[0]
    subject, is_task = int(subject_text), condition.lower() == "hi"
    data = read_numbers(path, len(EPOC_CHANNELS))
    level = _level(path, subject, is_task)
    events = [Event(0.0, len(data) / EPOC_RATE_HZ, level)] if level else []
    return Recording(
        data, EPOC_CHANNELS, EPOC_RATE_HZ, events, person=f"sub{subject:02}", name=str(path)
    )


def _level(path: Path, subject: int, is_task: bool) -> str | None:
    folders = path.resolve().parents[:2]
    found = (file for folder in folders for file in sorted(folder.glob("[Rr]*")))
    ratings = next((file for file in found if file.name.lower() == "ratings.txt"), None)
    if ratings is None:
        logger.warning("%s has no label: there is no ratings.txt beside it.", path)
        return None
    with about(ratings):
        rows = read_numbers(ratings, 3)
        if odd := [number for number in rows[:, 0].tolist() if not number.is_integer()]:
            raise RtbciError(f"{odd[0]:g} is not a subject's number.")
        given = set(rows[rows[:, 0] == subject, 2 if is_task else 1].tolist())
        if len(given) > 1:
            raise RtbciError(f"Subject {subject} is rated more than once. Keep one line.")
        if not given:
            logger.warning("%s has no label: ratings.txt doesn't list subject %d.", path, subject)
            return None
        if (rating := given.pop()) not in range(1, 10):
            raise RtbciError(f"Subject {subject} has the rating {rating:g}; ratings are 1 to 9.")
    return _LEVELS[(int(rating) - 1) // 3]
