"""Decisions as LSL streams."""

import socket
import time
from collections.abc import Sequence
from typing import Any

from rtbci.acquisition.description import open_outlet
from rtbci.decision import Decision
from rtbci.engine.alarm_edges import AlarmEdges
from rtbci.engine.listener import Listener
from rtbci.engine.tables import EFFORT, effort_values
from rtbci.models.model import Model

_LINGER_S = 0.3


class LslOutput(Listener):
    """Publishes ``-probabilities``, ``-decisions`` and, as the model has, ``-events``, ``-effort``.

    They exist from the start, so that receivers can subscribe before the first window is full.
    """

    def __init__(self, prefix: str, model: Model) -> None:
        # A receiver's inlet recovers to the same source id, so it must change with the classes.
        source = f"{socket.gethostname()}:{'/'.join(model.classes)}".replace("'", "")

        def outlet(suffix: str, kind: str, channels: Sequence[str]) -> Any:
            name, text = f"{prefix}-{suffix}", kind == "Markers"
            return open_outlet(name, kind, channels, source_id=f"{name}@{source}", text=text)

        self._probabilities = outlet("probabilities", "Probabilities", model.classes)
        self._labels = outlet("decisions", "Markers", ["label"])
        self._events: Any = outlet("events", "Markers", ["event"]) if model.alarm else None
        self._effort: Any = outlet("effort", "Effort", EFFORT) if model.has_effort else None
        self._edges = AlarmEdges(model.alarm)

    def on_decision(self, decision: Decision) -> None:
        self._probabilities.push_sample(list(decision.probabilities.values()), decision.time)
        self._labels.push_sample([decision.label], decision.time)
        if self._effort:
            self._effort.push_sample(effort_values(decision), decision.time)
        if marker := self._edges.marker(decision):
            self._events.push_sample([marker], decision.time)

    def close(self) -> None:
        outlets = filter(None, (self._probabilities, self._labels, self._events, self._effort))
        if any(outlet.have_consumers() for outlet in outlets):
            time.sleep(_LINGER_S)  # closing would drop the last decision on its way
        self._probabilities = self._labels = self._events = self._effort = None
