"""Decisions as LSL streams."""

import socket
import time
from collections.abc import Sequence

from rtbci.acquisition.description import open_outlet
from rtbci.decision import Decision
from rtbci.engine.listener import Listener

_LINGER_S = 0.3


class LslOutput(Listener):
    """Publishes ``prefix-probabilities`` and ``prefix-decisions``, one sample per decision.

    They exist from the start, so that receivers can subscribe before the first window is full.
    """

    def __init__(self, prefix: str, classes: Sequence[str]) -> None:
        # A receiver's inlet recovers to the same source id, so it must change with the classes.
        source = f"{socket.gethostname()}:{'/'.join(classes)}".replace("'", "")
        name = f"{prefix}-probabilities"
        self._probabilities = open_outlet(
            name, "Probabilities", classes, source_id=f"{name}@{source}"
        )
        name = f"{prefix}-decisions"
        self._labels = open_outlet(
            name, "Markers", ["label"], source_id=f"{name}@{source}", text=True
        )

    def on_decision(self, decision: Decision) -> None:
        self._probabilities.push_sample(list(decision.probabilities.values()), decision.time)
        self._labels.push_sample([decision.label], decision.time)

    def close(self) -> None:
        if self._probabilities.have_consumers() or self._labels.have_consumers():
            time.sleep(_LINGER_S)  # closing would drop the last decision on its way
        self._probabilities = self._labels = None
