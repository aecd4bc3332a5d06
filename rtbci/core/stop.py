"""Asking a loop to end, from a signal handler or another thread."""

import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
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
    """Turn Ctrl-C, SIGTERM and a closed terminal into a request to stop.

    A later Ctrl-C or SIGTERM interrupts at once.
    """
    stop = Stop()
    first = math.inf

    def handle(*_: object) -> None:
        nonlocal first
        first = min(first, time.monotonic())
        stop.request()
        # Supervisors signal a process and then its group; that echo is not impatience.
        if time.monotonic() - first > 1.0:
            raise KeyboardInterrupt

    with _handling(["SIGINT", "SIGTERM", "SIGBREAK"], handle), stop_when_terminal_closes(stop):
        yield stop


@contextmanager
def stop_when_terminal_closes(stop: Stop) -> Iterator[None]:
    """Under nohup, the run goes on."""
    if sys.platform == "win32":
        with _holding_console_close(stop):
            yield
        return

    def hang_up(*_: object) -> None:
        stop.request()
        _silence_closed_terminal()

    is_ignored = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    with _handling([] if is_ignored else ["SIGHUP"], hang_up):
        yield


@contextmanager
def _handling(names: list[str], handle: Callable[..., None]) -> Iterator[None]:
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _silence_closed_terminal() -> None:
    """Writing to it would fail, and so would the flush at exit."""
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        for descriptor in (1, 2):
            try:
                os.write(descriptor, b"")
            except OSError:
                os.dup2(nowhere.fileno(), descriptor)


if sys.platform == "win32":
    import ctypes
    import threading

    _CLOSE_EVENTS = (2, 5, 6)  # the console closes, the user logs off, the computer shuts down

    @contextmanager
    def _holding_console_close(stop: Stop) -> Iterator[None]:
        """Windows ends the process when this handler returns, or after about five seconds."""
        done = threading.Event()

        def on_event(event: int) -> bool:
            if event in _CLOSE_EVENTS:
                stop.request()
                done.wait()
            return event in _CLOSE_EVENTS

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            done.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
