"""Keeping the true decisions inside rtbci while feedback is sham."""

import math
import threading
from collections.abc import Sequence

from rtbci.core.decision import UNKNOWN, Decision
from rtbci.engine.listener import Listener, Status
from rtbci.formats.stream_description import Signal


def withheld(decision: Decision) -> Decision:
    """Return a decision at the same time that tells nothing."""
    blank = dict.fromkeys(decision.probabilities, math.nan)
    return Decision(decision.time, UNKNOWN, blank, "withheld under sham")


class UnlessSham(Listener):
    """An output that gets one ``unknown`` when sham begins, so that it lets go, and then none."""

    def __init__(self, output: Listener, sham: threading.Event) -> None:
        self._output, self._sham = output, sham
        self._is_silent = sham.is_set()

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        self._output.on_connect(signal, channels)

    def on_decision(self, decision: Decision) -> None:
        was_silent, self._is_silent = self._is_silent, self._sham.is_set()
        if not self._is_silent:
            self._output.on_decision(decision)
        elif not was_silent:
            self._output.on_decision(withheld(decision))

    def on_status(self, status: Status) -> None:
        self._output.on_status(status)

    def close(self) -> None:
        self._output.close()
