"""Decisions as CSV: ``time,label,p_<class>...,reason``."""

import contextlib
import csv
import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from rtbci.acquisition.description import Signal
from rtbci.decision import Decision
from rtbci.engine.listener import Listener
from rtbci.errors import about

logger = logging.getLogger(__name__)

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


class CsvRows(Listener):
    """Writes to an open file, flushing each row so that a crash loses none."""

    def __init__(self, file: TextIO, classes: Sequence[str]) -> None:
        self._file, self._classes = file, classes
        self._writer = csv.writer(file, lineterminator="\n")

    def on_connect(self, signal: Signal) -> None:
        self._write(["time", "label", *(f"p_{name}" for name in self._classes), "reason"])

    def on_decision(self, decision: Decision) -> None:
        label, reason = _as_text(decision.label), _as_text(decision.reason)
        self._write([f"{decision.time:.6f}", label, *decision.probabilities.values(), reason])

    def _write(self, row: list[object]) -> None:
        self._writer.writerow(row)
        self._file.flush()


class CsvFile(Listener):
    """Writes to a path, which is touched only once the model has bound to its source.

    A failed write is reported at once and ends the file, but not the decoding.
    """

    def __init__(self, path: Path, classes: Sequence[str]) -> None:
        self._path, self._classes = path, classes
        self._file: TextIO | None = None
        self.failed = False

    def on_connect(self, signal: Signal) -> None:
        with about(self._path):
            self._file = self._path.open("w", encoding="utf-8", newline="")
            self._rows = CsvRows(self._file, self._classes)
            self._rows.on_connect(signal)

    def on_decision(self, decision: Decision) -> None:
        if self.failed:
            return
        try:
            self._rows.on_decision(decision)
        except OSError as error:
            self.failed = True
            logger.error("Writing to %s failed (%s). Decoding goes on.", self._path, error.strerror)

    def close(self) -> None:
        # Every row was flushed, so an error here has been reported already.
        with contextlib.suppress(OSError):
            if self._file:
                self._file.close()


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a label as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell
