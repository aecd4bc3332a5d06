"""Writing a table as CSV while the decisions come."""

import contextlib
import csv
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from rtbci.core.decision import Decision
from rtbci.core.errors import about
from rtbci.core.text import as_cell
from rtbci.engine.listener import Listener
from rtbci.engine.outputs.tables import OutputTable
from rtbci.formats.stream_description import Signal

logger = logging.getLogger(__name__)


class CsvRows(Listener):
    """Writes to an open file, flushing each row so that a crash loses none."""

    def __init__(self, file: TextIO, table: OutputTable) -> None:
        self._file, self._table = file, table
        self._writer = csv.writer(file, lineterminator="\n")

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        self._write(["time", *self._table.columns])

    def on_decision(self, decision: Decision) -> None:
        for cells in self._table.rows(decision):
            self._write([f"{decision.time:.6f}", *cells])

    def _write(self, row: Sequence[str | float]) -> None:
        self._writer.writerow([as_cell(cell) if isinstance(cell, str) else cell for cell in row])
        self._file.flush()


class CsvFile(Listener):
    """Writes to a path, which is touched only once the model has bound to its source.

    A failed write is reported at once and ends the file, but not the decoding.
    """

    def __init__(self, path: Path, table: OutputTable) -> None:
        self.path, self._table = path, table
        self._file: TextIO | None = None
        self.failed = False

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        with about(self.path):
            self._file = self.path.open("w", encoding="utf-8", newline="")
            self._rows = CsvRows(self._file, self._table)
            self._rows.on_connect(signal, channels)

    def on_decision(self, decision: Decision) -> None:
        if self.failed:
            return
        try:
            self._rows.on_decision(decision)
        except OSError as error:
            self.failed = True
            logger.error("Writing to %s failed (%s). Decoding goes on.", self.path, error.strerror)

    def close(self) -> None:
        # Every row was flushed, so an error here has been reported already.
        with contextlib.suppress(OSError):
            if self._file:
                self._file.close()
