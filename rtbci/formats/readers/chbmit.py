"""The CHB-MIT data set: EDF files whose seizures stand in a summary or in `.seizures` files."""

import dataclasses
import itertools
import logging
import re
import struct
from pathlib import Path

from rtbci.core.errors import RtbciError, about
from rtbci.core.text import read_text
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers.edf import open_edf
from rtbci.formats.readers.seizures import Spans, seizure_events
from rtbci.formats.track import Track
from rtbci.formats.triggers import merged

logger = logging.getLogger(__name__)

_NAME = re.compile(r"(chb\d\d).*\.edf", re.IGNORECASE)
_SAME_PERSON = {"chb21": "chb01"}  # recorded again a year and a half later
_OPEN, _CLOSE, _SKIP, _TEXT = 32, 33, 59, 63  # WFDB's annotation codes


def is_chbmit(path: Path) -> bool:
    return _NAME.fullmatch(path.name) is not None


def open_chbmit(path: Path, options: ReadOptions) -> Track:
    """Read a file, with its seizures and the background between them as events."""
    recording, case = open_edf(path, options), path.name[:5].lower()
    beside = {file.name.lower(): file for file in path.parent.iterdir()}
    listed = marked = None
    if summary := beside.get(f"{case}-summary.txt"):
        with about(summary):
            listed = seizures_in_summary(read_text(summary, code_page="cp1252"), path.name)
        if listed is None and re.fullmatch(r"chb24_\d\d", path.stem.lower()):
            listed = []  # this summary alone lists only the files with seizures
    if annotations := beside.get(f"{path.name.lower()}.seizures"):
        with about(annotations):
            marked = seizures_in_annotations(annotations)
    if None not in (listed, marked) and listed != marked:
        logger.warning("%s: the summary and the .seizures file differ; using the latter.", path)
    seizures = listed if marked is None else marked
    labelled = [] if seizures is None else seizure_events(seizures, recording.duration)
    events = merged(labelled, recording.events, recording.rate)
    return dataclasses.replace(recording, events=events, person=_SAME_PERSON.get(case, case))


def seizures_in_summary(text: str, file_name: str) -> Spans | None:
    """Return a file's seizures in seconds, or None if the summary doesn't list the file."""
    for entry in re.split(r"file\s+name\s*:\s*", text.lower())[1:]:
        if entry.split()[:1] != [file_name.lower()]:
            continue
        starts, ends = (
            re.findall(rf"seizure\s*\d*\s+{edge}\s+time\s*:\s*(\d+(?:\.\d+)?)\s*sec", entry)
            for edge in ("start", "end")
        )
        counts = re.findall(r"number\s+of\s+seizures\s+in\s+file\s*:\s*(\d+)", entry)
        if [int(count) for count in counts] != [len(starts)] or len(starts) != len(ends):
            raise RtbciError(f"The number of seizures in {file_name} and their times disagree.")
        return [(float(start), float(end)) for start, end in zip(starts, ends, strict=True)]
    return None


def seizures_in_annotations(path: Path) -> Spans:
    """Read a WFDB annotation file, in which [ and ] enclose each seizure."""
    raw = path.read_bytes()
    words = iter(struct.unpack(f"<{len(raw) // 2}H", raw[: len(raw) // 2 * 2]))
    sample, marks = 0, []
    # A word is a 6-bit code and a 10-bit number, mostly the samples since the last mark.
    for word in itertools.takewhile(bool, words):
        code, number = divmod(word, 1024)
        if code == _SKIP:
            high, low = next(words, 0), next(words, 0)
            sample += (high << 16 | low) - (high >> 15 << 32)
        elif code == _TEXT:
            list(itertools.islice(words, (number + 1) // 2))
        elif code < _SKIP:
            sample += number
            if code in (_OPEN, _CLOSE):
                marks.append((code, sample))
    rate = re.search(rb"time resolution: ([1-9]\d*)", raw)
    if not rate or [code for code, _ in marks] != [_OPEN, _CLOSE] * (len(marks) // 2):
        raise RtbciError("The file doesn't hold pairs of seizure marks with their rate.")
    times = [sample / int(rate[1]) for _, sample in marks]
    return list(zip(times[::2], times[1::2], strict=True))
