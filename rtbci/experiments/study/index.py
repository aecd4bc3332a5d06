"""The index, which only saves reading every folder again. The folders are always right.

Each entry is checked against the times and sizes of its folder and files, and the file is replaced
whole. So two windows need no lock: the worse of two indexes only costs some reading.
"""

import contextlib
import math
import os
import time
from pathlib import Path

import msgspec

from rtbci import __version__
from rtbci.core.files import write_atomically
from rtbci.experiments.study.earlier_visits import record_from_name
from rtbci.experiments.study.records import VISIT_FILE
from rtbci.experiments.study.visits import (
    TRIALS_FILE,
    StoredVisit,
    VisitSummary,
    is_visit,
    read_visit,
)

FORMAT = 1
INDEX_FILE = "study-index.json"

_COARSEST_CLOCK_NS = 2 * 10**9  # FAT's. A second change within this may leave the same time.


class _Entry(msgspec.Struct, array_like=True):
    stamp: list[int]
    summary: VisitSummary


class _Version(msgspec.Struct):
    format: int


class _Content(_Version):
    visits: dict[str, _Entry]
    written_by: str = ""  # another release may read more from the same folders


class Index:
    """One pass over a study: ask for each `visit`, and then `save`.

    After reading for ``patience_s``, a visit that the index lacks is known only by its name.
    """

    def __init__(self, study: Path, *, rebuild: bool = False, patience_s: float = math.inf) -> None:
        self._path, self._is_newer = study / INDEX_FILE, False
        self._old: dict[str, _Entry] = {}
        self._new: dict[str, _Entry] = {}
        self._is_changed, self._patience_s = rebuild, patience_s
        with contextlib.suppress(OSError, ValueError, RecursionError, msgspec.MsgspecError):
            content = self._path.read_bytes()
            self._is_newer = msgspec.json.decode(content, type=_Version).format > FORMAT
            if not (rebuild or self._is_newer):
                old = msgspec.json.decode(content, type=_Content)
                self._old = old.visits if old.written_by == __version__ else {}

    def visit(self, parent: Path, name: str) -> StoredVisit | None:
        """Return None for a folder that is no visit."""
        key, folder = ascii(f"{parent.name}/{name}")[1:-1], f"{parent}{os.sep}{name}{os.sep}"
        old = self._old.get(key)
        if old and old.stamp == _stamp(folder, old.summary):
            self._new[key] = old
            return StoredVisit(parent, name, old.summary)
        if self._patience_s < 0 and (record := record_from_name(name)).began:
            return StoredVisit(parent, name, VisitSummary(record=record, is_read=False))
        if not is_visit(parent / name):
            return None
        began_ns = time.time_ns()
        visit = read_visit(parent / name)
        stamp = _stamp(folder, visit.summary)
        self._patience_s -= (time.time_ns() - began_ns) / 1e9
        is_recent = any(
            began_ns - _COARSEST_CLOCK_NS < each < time.time_ns() + _COARSEST_CLOCK_NS
            for each in stamp[::2]
        )
        if not (is_recent or visit.summary.problem):
            self._new[key], self._is_changed = _Entry(stamp, visit.summary), True
        return visit

    def save(self) -> None:
        """A study on a full or read-only disk opens all the same."""
        if not self._is_newer and (self._is_changed or len(self._new) != len(self._old)):
            with contextlib.suppress(OSError, UnicodeError):
                content = _Content(FORMAT, self._new, __version__)
                write_atomically(self._path, msgspec.json.encode(content))


def _stamp(folder: str, summary: VisitSummary) -> list[int]:
    stamp = []
    for name in ("", VISIT_FILE, TRIALS_FILE, *summary.digests):
        try:
            facts = os.stat(folder + name)  # noqa: PTH116 (a Path for each would triple the time)
            stamp += [facts.st_mtime_ns, facts.st_size]
        except (OSError, ValueError):
            stamp += [0, 0]
    return stamp
