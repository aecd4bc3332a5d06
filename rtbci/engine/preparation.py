"""Getting ready to decode, without making the signal wait for the compiler."""

import threading
from collections.abc import Callable
from concurrent import futures

from rtbci.core.jit import on_compiling


class Preparation:
    """Runs steps in turn on a thread of its own. Their errors are raised in the caller's."""

    def __init__(self) -> None:
        self._thread = futures.ThreadPoolExecutor(1, "preparation")
        self._pending: list[futures.Future[object]] = []
        self._is_compiling = threading.Event()

    def run(self, step: Callable[[], object], *, may_lag: bool) -> None:
        """Wait for the step. With ``may_lag``, wait only until there is something to compile."""
        if self.is_done() and not may_lag:
            step()  # here, Ctrl-C can interrupt it
            return
        with on_compiling(self._is_compiling.set):
            self._pending.append(self._thread.submit(step))
            while not (self.is_done() or (may_lag and self._is_compiling.is_set())):
                futures.wait(self._pending, 0.05)

    def is_done(self) -> bool:
        while self._pending and self._pending[0].done():
            self._pending.pop(0).result()
        return not self._pending
