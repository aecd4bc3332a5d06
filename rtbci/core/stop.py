"""Asking a loop to end, from a signal handler or another thread."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stop:
    """A flag that loops look at between bounded waits.

    A `threading.Event` won't do: setting one from a signal handler can deadlock on its lock.
    """

    def __init__(self, outer: "Stop | None" = None) -> None:
        """A request to ``outer`` counts here too."""
        self._outer, self._is_set = outer, False

    @property
    def requested(self) -> bool:
        return self._is_set or (self._outer is not None and self._outer.requested)

    def request(self) -> None:
        self._is_set = True

    def sleep(self, seconds: float) -> None:
        """Sleep, but not for long after a request."""
        deadline = time.perf_counter() + seconds
        while not self.requested and (left := deadline - time.perf_counter()) > 0:
            time.sleep(min(left, 0.1))


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    """Turn Ctrl-C and SIGTERM into a request to stop. A later signal interrupts at once."""
    stop = Stop()
    first = math.inf

    def handle(*_: object) -> None:
        nonlocal first
        first = min(first, time.monotonic())
        stop.request()
        # Supervisors signal a process and then its group; that echo is not impatience.
        if time.monotonic() - first > 1.0:
            raise KeyboardInterrupt

    previous = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
