"""Measuring a run's latency and its stream's true rate."""

from collections import deque

import numpy as np

from rtbci.acquisition.lsl.source import State
from rtbci.engine.listener import LATENCY_PARTS, Spread, Status

_KEPT = 1000
_RATE_SPAN_S = 10.0
_SHORTEST_SPAN_S = 2.0
_MARK_EVERY_S = 0.25


class Meter:
    """Keeps the last 1,000 latencies and the last ten seconds of arrivals."""

    def __init__(self) -> None:
        self._latencies_s = np.zeros((len(LATENCY_PARTS), _KEPT))
        self._n_latencies = self._n_summed = 0
        self._latencies: dict[str, Spread] = {}
        self._marks: deque[tuple[float, int]] = deque()  # arrival time, and samples up to then
        self._count = 0

    def add_latency(self, age_s: float, decoding_s: float, outputs_s: float) -> None:
        """``age_s`` is that of the window's last sample on arrival, by its stamp."""
        figures = age_s, decoding_s, outputs_s, decoding_s + outputs_s
        self._latencies_s[:, self._n_latencies % _KEPT] = figures
        self._n_latencies += 1

    def add_chunk(self, arrival_s: float, n_samples: int) -> None:
        self._count += n_samples
        marks = self._marks
        if not marks or arrival_s - marks[-1][0] >= _MARK_EVERY_S:
            marks.append((arrival_s, self._count))
            while arrival_s - marks[0][0] > _RATE_SPAN_S:
                marks.popleft()

    @property
    def rate_is_settled(self) -> bool:
        """Whether enough time has passed for chunking not to sway the rate."""
        return self.span_s >= 0.8 * _RATE_SPAN_S

    def status(self, state: State) -> Status:
        if state is not State.RUNNING:
            self._marks.clear()
        rate = None
        if (span_s := self.span_s) >= _SHORTEST_SPAN_S:
            rate = (self._marks[-1][1] - self._marks[1][1]) / span_s
        if (count := min(self._n_latencies, _KEPT)) and self._n_latencies != self._n_summed:
            ordered = np.sort(self._latencies_s[:, :count])
            figures = ordered[:, [count // 2, int(0.99 * count)]].tolist()
            self._latencies = {
                name: Spread(*each) for name, each in zip(LATENCY_PARTS, figures, strict=True)
            }
            self._n_summed = self._n_latencies
        return Status(state, rate, self._latencies)

    @property
    def span_s(self) -> float:
        # The first mark is left out: a backlog may arrive just after it.
        return self._marks[-1][0] - self._marks[1][0] if len(self._marks) > 1 else 0.0
