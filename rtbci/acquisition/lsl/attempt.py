"""Connecting on a thread, since a computer that is out of reach takes seconds not to answer."""

import threading
from typing import Any

from rtbci.acquisition.lsl.discovery import basics_of
from rtbci.acquisition.lsl.inlet import Inlet, SenderLostError
from rtbci.core.errors import RtbciError


class Attempt:
    """Its inlet queues samples from the moment that it is open. Dropping the attempt closes it.

    Args:
        is_restarted: Whether it is another outlet than the last, whose clock may differ.
    """

    def __init__(self, handle: Any, *, is_restarted: bool) -> None:
        self.uid, self.is_restarted = basics_of(handle).uid, is_restarted
        self._inlet: Inlet | None = None
        self._refusal: RtbciError | None = None
        self._thread = threading.Thread(target=self._open, args=[handle], name="open", daemon=True)
        self._thread.start()

    @property
    def is_done(self) -> bool:
        return not self._thread.is_alive()

    @property
    def backlog(self) -> int:
        return self._inlet.backlog if self._inlet else 0

    def result(self) -> Inlet | None:
        """Return the open inlet, or None if the sender didn't answer."""
        if self._refusal:
            raise self._refusal
        return self._inlet

    def _open(self, handle: Any) -> None:
        try:
            inlet = Inlet(handle)
            inlet.open()
        except SenderLostError:
            return
        except RtbciError as error:
            self._refusal = error
            return
        if self.is_restarted:
            inlet.await_clock()
        self._inlet = inlet
