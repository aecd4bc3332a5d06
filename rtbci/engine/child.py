"""A child process that ends when asked to, and when its parent dies."""

import contextlib
import multiprocessing
import signal
import threading
from collections.abc import Callable
from typing import Any

from rtbci.stop import Stop


class Child:
    """Runs ``work(send, stop, *arguments)`` in a fresh interpreter, the same on every system."""

    def __init__(self, work: Callable[..., None], *arguments: object) -> None:
        context = multiprocessing.get_context("spawn")
        self._inbox, outbox = context.Pipe(duplex=False)
        # Nothing is ever sent on the lifeline. The child stops when our end closes, for any reason.
        lifeline, self._lifeline = context.Pipe(duplex=False)
        self._process = context.Process(
            target=_main, args=(work, outbox, lifeline, arguments), daemon=True
        )
        self._process.start()
        outbox.close()
        lifeline.close()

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

    def ask_to_stop(self) -> None:
        self._lifeline.close()

    def close(self, patience_s: float = 3.0) -> None:
        """Wait for it to stop, and kill it if it doesn't."""
        self.ask_to_stop()
        self._process.join(patience_s)
        self._process.kill()
        self._process.join()
        self._inbox.close()


def _main(
    work: Callable[..., None], outbox: Any, lifeline: Any, arguments: tuple[Any, ...]
) -> None:
    stop = Stop()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    signal.signal(signal.SIGTERM, lambda *_: stop.request())

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        stop.request()

    def send(message: object) -> None:
        with contextlib.suppress(OSError):  # the parent has gone, and the lifeline says so
            outbox.send(message)

    threading.Thread(target=watch, daemon=True).start()
    work(send, stop, *arguments)
