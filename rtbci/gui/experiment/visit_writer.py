"""Writing a visit's files on a thread, so that no disk holds up a cue."""

import contextlib
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from rtbci.core.errors import RtbciError
from rtbci.experiments.report import save_results
from rtbci.experiments.visit import Visit
from rtbci.gui.engine_link import EngineLink

_RETRY_S = 5.0


class VisitWriter:
    """Work is done in its order. A visit that can't be saved is tried again, and said once."""

    def __init__(self, link: EngineLink) -> None:
        self._link, self._thread = link, ThreadPoolExecutor(1, "experiment")
        self._writes: list[tuple[Future[None], Visit | None]] = []
        self._unsaved: dict[Path, Visit] = {}
        self._retry_at = 0.0
        link.frame.connect(self._poll)

    def do(self, work: Callable[[], None]) -> None:
        self._writes.append((self._thread.submit(work), None))

    def save(self, visit: Visit) -> None:
        self._writes.append((self._thread.submit(save_results, visit.snapshot()), visit))

    def wait(self) -> None:
        """Return once the folders show all that has been handed over."""
        self._thread.submit(int).result()

    def close(self) -> None:
        self._link.frame.disconnect(self._poll)
        self._thread.shutdown()
        for visit in self._unsaved.values():
            with contextlib.suppress(RtbciError):
                save_results(visit)

    def _poll(self) -> None:
        while self._writes and self._writes[0][0].done():
            work, visit = self._writes.pop(0)
            error = work.exception()
            if error and not (visit and visit.folder in self._unsaved):
                self._link.noticed.emit(str(error), True)
            if visit and error:
                self._unsaved[visit.folder], self._retry_at = visit, time.monotonic() + _RETRY_S
            elif visit and self._unsaved.pop(visit.folder, None):
                self._link.noticed.emit(f"The visit is saved in {visit.folder} again.", False)
        if not self._writes and time.monotonic() > self._retry_at:
            for visit in self._unsaved.values():
                self.save(visit)
