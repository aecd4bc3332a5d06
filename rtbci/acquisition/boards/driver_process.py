"""Our end of the process that runs a board's driver."""

import multiprocessing
from collections.abc import Sequence
from typing import Any

from rtbci.acquisition.boards.choice import BoardChoice
from rtbci.acquisition.boards.driver import drive
from rtbci.core.errors import RtbciError
from rtbci.core.stop import Stop

_WAIT_S = 0.1
_RELEASE_S = 4.0


class DriverProcess:
    def __init__(self, choice: BoardChoice, presets: Sequence[int]) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=drive, args=(theirs, choice, presets), daemon=True)
        self._process.start()
        theirs.close()

    def receive(self, patience_s: float, stop: Stop) -> Any:
        """Return its next message, or None after the time or a stop. Raise what ends it."""
        # Waits are counted, since a computer that has slept has not been listening.
        for _ in range(round(patience_s / _WAIT_S)):
            if stop.requested:
                break
            try:
                if not self._pipe.poll(_WAIT_S):
                    continue
                message = self._pipe.recv()
            except (EOFError, OSError):
                raise self._crash() from None
            if isinstance(message, RtbciError):
                raise message
            return message
        return None

    def start_stream(self) -> None:
        try:
            self._pipe.send(True)
        except OSError:
            raise self._crash() from None

    def close(self) -> None:
        """Let it release the board, and kill it if it hangs."""
        self._pipe.close()
        self._process.join(_RELEASE_S)
        self._process.kill()
        self._process.join()

    def _crash(self) -> RtbciError:
        self._process.join(_WAIT_S * 10)
        return RtbciError(f"The board's driver has ended, with code {self._process.exitcode}.")
