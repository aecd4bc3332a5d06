"""A child process that ends when asked to, and when its parent dies."""

import contextlib
import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from rtbci.core.crash_log import logging_crashes
from rtbci.core.stop import Stop, stop_when_terminal_closes


class Child:
    """Runs ``work(parent, *arguments)`` in a fresh interpreter, the same on every system."""

    def __init__(self, work: Callable[..., None], *arguments: object) -> None:
        context = multiprocessing.get_context("spawn")
        self._inbox, outbox = context.Pipe(duplex=False)
        # The child stops when our end of the order pipe closes, for any reason.
        order_pipe, self._order_pipe = context.Pipe(duplex=False)
        self._process = context.Process(
            target=_main, args=(work, outbox, order_pipe, arguments), daemon=True
        )
        self._process.start()
        outbox.close()
        order_pipe.close()

    @property
    def pid(self) -> int | None:
        return self._process.pid

    @property
    def exit_code(self) -> int | None:
        """None while it runs."""
        return self._process.exitcode

    def receive(self) -> list[Any]:
        """Return what it has sent, without waiting."""
        messages = []
        with contextlib.suppress(EOFError, OSError):
            while self._inbox.poll():
                messages.append(self._inbox.recv())
        return messages

    def send(self, order: object) -> None:
        with contextlib.suppress(OSError):  # it has ended, which `exit_code` tells
            self._order_pipe.send(order)

    def ask_to_stop(self) -> None:
        self._order_pipe.close()

    def close(self, patience_s: float = 3.0) -> None:
        """Wait for it to stop, and kill it if it doesn't."""
        self.ask_to_stop()
        self._process.join(patience_s)
        self._process.kill()
        self._process.join()
        self._inbox.close()


class Parent:
    """The child's end. Any thread may send."""

    def __init__(self, outbox: Any, order_pipe: Any) -> None:
        self.stop = Stop()
        self._outbox, self._lock = outbox, threading.Lock()
        self._orders: queue.SimpleQueue[object] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=[order_pipe], daemon=True).start()

    def send(self, message: object) -> None:
        with self._lock, contextlib.suppress(OSError):  # the parent has gone
            self._outbox.send(message)

    def orders(self) -> Iterator[Any]:
        """Block for each order, until the parent lets go."""
        return iter(self._orders.get, None)

    def exit_when_asked(self) -> threading.Lock:
        """End the process at a stop, since a solver can't be interrupted.

        Return a lock that holds the end back, for while a file is being saved.
        """
        saving = threading.Lock()

        def wait_and_exit() -> None:
            self.stop.sleep(float("inf"))
            with saving:
                os._exit(0)

        threading.Thread(target=wait_and_exit, daemon=True).start()
        return saving

    def _listen(self, order_pipe: Any) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                self._orders.put(order_pipe.recv())
        self._orders.put(None)
        self.stop.request()


def _main(
    work: Callable[..., None], outbox: Any, order_pipe: Any, arguments: tuple[Any, ...]
) -> None:
    parent = Parent(outbox, order_pipe)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    signal.signal(signal.SIGTERM, lambda *_: parent.stop.request())
    with logging_crashes(work.__module__), stop_when_terminal_closes(parent.stop):
        work(parent, *arguments)
