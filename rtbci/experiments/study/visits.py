"""Reading a visit's folder, which this never changes."""

import csv
import functools
import hashlib
import io
import os
import re
import time
import tomllib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import msgspec

from rtbci.core.errors import RtbciError, about
from rtbci.core.limits import MAX_HEADER_BYTES
from rtbci.core.settings import parse_toml
from rtbci.core.text import from_cell, read_text
from rtbci.experiments.protocol import FEEDBACK, SHAM
from rtbci.experiments.study.earlier_visits import record_from_report
from rtbci.experiments.study.records import VISIT_FILE, RunRecord, VisitRecord, read_record

TRIALS_FILE, PROTOCOL_FILE, REPORT_FILE = "trials.csv", "protocol.toml", "report.html"
UNTRAINED_FILE = "untrained.rtbci"  # a recipe that runs as it is, and is nobody's

_HEADING = re.compile(r"^.*\bkind\b.*\bcue\b", re.IGNORECASE | re.MULTILINE)
_NEWER = re.compile(r"[2-9]|1\d")  # than format 1


class TrialCount(msgspec.Struct, array_like=True):
    trials: int = 0
    hits: int = 0


class VisitSummary(msgspec.Struct, kw_only=True):
    """What the index keeps of a visit.

    Attributes:
        counts: By the kind of run.
        digests: The SHA-256 of each model in the folder, by its name.
        problem: Why a part of the folder can't be read.
        is_read: Whether more than the folder's name has been looked at.
    """

    record: VisitRecord
    counts: dict[str, TrialCount] = {}
    n_classes: int = 0
    digests: dict[str, str] = {}
    recordings: list[str] = []
    problem: str = ""
    is_read: bool = True


@dataclass(frozen=True)
class StoredVisit:
    parent: Path
    name: str
    summary: VisitSummary

    @property
    def folder(self) -> Path:
        return self.parent / self.name

    @property
    def record(self) -> VisitRecord:
        return self.summary.record

    @property
    def date(self) -> str:
        """The day and the time, to the minute."""
        return self.record.began[:16].replace("T", " ")

    @property
    def recordings(self) -> list[Path]:
        """A visit that was carried on after a crash has several."""
        return [self.folder / name for name in self.summary.recordings]

    @property
    def own_models(self) -> list[Path]:
        """Those made in this visit, the oldest first. Any other in the folder is a copy."""
        made = (each.file for each in self.record.models)
        return [self.folder / name for name in made if name in self.summary.digests]


def holds(folder: Path, name: str) -> bool:
    """A folder that may not be read, as a disk's top has some, holds nothing."""
    return os.path.isfile(folder / name)  # noqa: PTH113 (never raises)


def is_visit(folder: Path) -> bool:
    has_run = holds(folder, TRIALS_FILE) or holds(folder, "recording.xdf")
    return holds(folder, VISIT_FILE) or (has_run and holds(folder, PROTOCOL_FILE))


def read_visit(folder: Path) -> StoredVisit:
    """Take whatever can be read, and name the first thing that can't in ``problem``."""
    summary, problems = VisitSummary(record=VisitRecord()), []
    for read in (_read_record, _read_counts, _read_files):
        try:
            read(folder, summary)
        except RtbciError as error:
            problems.append(str(error))
    summary.problem = problems[0] if problems else ""
    return StoredVisit(folder.parent, folder.name, summary)


def read_trials(folder: Path) -> list[dict[str, str]]:
    """Return the rows of trials.csv, even if a spreadsheet has saved it since."""
    if not (path := folder / TRIALS_FILE).exists():
        return []
    with about(path):
        text = read_text(path, code_page="cp1252", most_bytes=MAX_HEADER_BYTES).lstrip()
        if start := _HEADING.search(text):  # below any title
            text = text[start.start() :]
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        try:
            heading, *rows = [*csv.reader(io.StringIO(text), delimiter=delimiter)] or [[]]
        except csv.Error as error:
            raise RtbciError(f"It is no table ({error}).") from None
        names = [name.strip().lower() for name in heading]
        if missing := [name for name in ("run", "kind", "cue", "decided") if name not in names]:
            raise RtbciError(f"It has no column {missing[0]}.")
        cells = ([from_cell(cell.strip()) for cell in row] + [""] * len(names) for row in rows)
        trials = [dict(zip(names, row, strict=False)) for row in cells]
        trials = [t | {"kind": t["kind"].lower()} for t in trials if t["run"][:1].isdecimal()]
        if any(_NEWER.match(each.get("format", "")) for each in trials):
            raise RtbciError("It is from a newer rtbci, so upgrade rtbci to use it.")
        return trials


def model_digest(path: Path) -> str:
    with about(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_record(folder: Path, summary: VisitSummary) -> None:
    if not (path := folder / VISIT_FILE).exists():
        summary.record = record_from_report(folder)
        return
    try:
        summary.record = read_record(path, VisitRecord)
    except RtbciError:
        summary.record = record_from_report(folder)
        raise


def _read_counts(folder: Path, summary: VisitSummary) -> None:
    trials = read_trials(folder)
    # A block of neurofeedback has no decision and free spelling has no cue, so neither is a miss.
    counted = [
        t for t in trials if t["kind"] not in (FEEDBACK, SHAM) or (t["cue"] and t["decided"])
    ]
    hits = Counter(each["kind"] for each in counted if each["decided"] == each["cue"])
    kinds = Counter(each["kind"] for each in counted)
    summary.counts = {kind: TrialCount(count, hits[kind]) for kind, count in kinds.items()}
    summary.n_classes = summary.record.n_classes or _count_cues(folder)
    summary.n_classes = summary.n_classes or len({each["cue"] for each in trials})
    if not summary.record.runs:
        runs = {each["run"]: each["kind"] for each in trials}
        summary.record.runs = [RunRecord(kind=kind) for kind in runs.values()]


def _count_cues(folder: Path) -> int:
    """A run that was stopped early may not have shown every cue."""
    try:
        with about(folder):
            return _cues_in(read_text(folder / PROTOCOL_FILE, most_bytes=MAX_HEADER_BYTES))
    except (RtbciError, tomllib.TOMLDecodeError):
        return 0


@functools.lru_cache(16)  # most visits of a study have the same protocol
def _cues_in(protocol: str) -> int:
    cues = parse_toml(protocol, "protocol").get("cues")
    return len(cues) if isinstance(cues, list) else 0


def _read_files(folder: Path, summary: VisitSummary) -> None:
    with about(folder):
        files = [path for path in folder.iterdir() if path.name[0] != "." and path.is_file()]
        files.sort(key=lambda path: (len(path.name), path.name))
        if not summary.record.began:
            oldest = min((path.stat().st_mtime for path in files), default=0)
            summary.record.began = time.strftime("%Y-%m-%dT%H:%M:%S", time.localtime(oldest))
    summary.recordings = [path.name for path in files if path.suffix.lower() == ".xdf"]
    summary.digests = {p.name: model_digest(p) for p in files if p.suffix.lower() == ".rtbci"}
