"""An output from another package."""

import logging
import queue
import threading
from collections.abc import Sequence
from typing import Any

from rtbci.core import plugins
from rtbci.core.decision import Decision
from rtbci.core.errors import RtbciError
from rtbci.engine.listener import Listener
from rtbci.formats.stream_description import Signal

logger = logging.getLogger(__name__)

_MOST_WAITING = 10_000
_PATIENCE_S = 5.0


class PluginOutput(Listener):
    """``NAME:ADDRESS`` makes ``plugin(address, classes)``, which has ``send`` and ``close``.

    Live, it has a thread, so that it can't hold up the engine. A file waits for it.
    """

    def __init__(self, wanted: str, classes: Sequence[str], *, is_live: bool) -> None:
        name, _, self._address = wanted.partition(":")
        self._name, self._classes = name.lower(), list(classes)
        self._plugin = plugins.load("output", self._name)
        self._waiting: queue.SimpleQueue[Decision | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._deliver, name="output", daemon=True)
        self._is_live, self._warned = is_live, set[str]()
        self._output: Any = None

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        with plugins.reporting_failure("output", self._name):
            self._output = self._plugin(self._address, self._classes)
        if self._is_live:
            self._thread.start()

    def on_decision(self, decision: Decision) -> None:
        if not self._is_live:
            self._call("send", decision)
        elif self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put(decision)
        else:
            self._warn("late", f"The output {self._name} is far behind, and misses decisions.")

    def close(self) -> None:
        if self._thread.is_alive():
            self._waiting.put(None)
            self._thread.join(_PATIENCE_S)
            if self._thread.is_alive():
                self._warn("stuck", f"The output {self._name} didn't finish.")
        elif self._output is not None and not self._is_live:
            self._call("close")

    def _deliver(self) -> None:
        while (decision := self._waiting.get()) is not None:
            self._call("send", decision)
        self._call("close")

    def _call(self, method: str, *arguments: object) -> None:
        try:
            with plugins.reporting_failure("output", self._name):
                getattr(self._output, method)(*arguments)
        except RtbciError as error:
            self._warn(method, str(error))

    def _warn(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            logger.warning("%s", message)
