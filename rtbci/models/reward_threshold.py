"""The threshold that would have rewarded a chosen share of the latest scores."""

import bisect
from collections import deque

_LEAST_UNREWARDED = 0.1  # of the scores that count


class RewardThreshold:
    """An inhibited moment earns nothing, so the threshold sinks to make up for it.

    It never passes the lowest tenth of the scores, or a long inhibition would make rewards free.

    Attributes:
        value: A reward takes a higher score.
    """

    def __init__(self, rate: float, n_kept: int) -> None:
        self._rate, self._n_kept, self.value = rate, n_kept, 0.0
        self._latest: deque[float | None] = deque()
        self._sorted: list[float] = []

    def add(self, score: float | None) -> None:
        """None stands for an inhibited moment."""
        latest, ranked = self._latest, self._sorted
        latest.append(score)
        if score is not None:
            bisect.insort(ranked, score)
        if len(latest) > self._n_kept and (oldest := latest.popleft()) is not None:
            del ranked[bisect.bisect_left(ranked, oldest)]
        if ranked:
            n_below = len(ranked) - 1 - round(self._rate * len(latest))
            self.value = ranked[max(n_below, int(_LEAST_UNREWARDED * len(ranked)))]
