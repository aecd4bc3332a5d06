"""Measuring a run's latency and its stream's true rate."""

from collections import deque

from rtbci.acquisition.source import State
from rtbci.engine.listener import Status

_RATE_SPAN_S = 10.0
_SHORTEST_SPAN_S = 2.0
_MARK_EVERY_S = 0.25


class Meter:
    """Keeps the last 1,000 latencies and the last ten seconds of arrivals."""

    def __init__(self) -> None:
        self._latencies_s: deque[float] = deque(maxlen=1000)
        self._marks: deque[tuple[float, int]] = deque()  # arrival time, and samples up to then
        self._count = 0

    def add_latency(self, seconds: float) -> None:
        self._latencies_s.append(seconds)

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
        return self._span_s() >= 0.8 * _RATE_SPAN_S

    def status(self, state: State) -> Status:
        if state is not State.RUNNING:
            self._marks.clear()
        rate = median = p99 = None
        if (span_s := self._span_s()) >= _SHORTEST_SPAN_S:
            rate = (self._marks[-1][1] - self._marks[1][1]) / span_s
        if ordered := sorted(self._latencies_s):
            median, p99 = ordered[len(ordered) // 2], ordered[int(0.99 * len(ordered))]
        return Status(state, rate, median, p99)

    def _span_s(self) -> float:
        # The first mark is left out: a backlog may arrive just after it.
        return self._marks[-1][0] - self._marks[1][0] if len(self._marks) > 1 else 0.0
