"""A majority vote over the latest windows."""

from collections import deque
from collections.abc import Collection

MOST_VOTERS = 1000


class Vote:
    """Each window votes for its most probable class. A tie goes to the more probable overall."""

    def __init__(self, vote_s: float, hop_s: float) -> None:
        size = min(max(1, round(vote_s / hop_s)), MOST_VOTERS)
        self._choices: deque[int] = deque(maxlen=size)
        self._voters: deque[list[float]] = deque(maxlen=size)

    def clear(self) -> None:
        self._choices.clear()
        self._voters.clear()

    def cast(self, values: list[float]) -> tuple[list[float], float]:
        """Return the majority's mean probabilities, and its class's mean over all the voters."""
        choices, voters = self._choices, self._voters
        if voters.maxlen == 1:  # as when a recipe only asks for confidence
            return values, max(values)
        choices.append(winner := values.index(max(values)))
        voters.append(values)
        means = _means(voters)
        if choices.count(winner) == len(choices):
            return means, means[winner]
        winner = max(set(choices), key=lambda k: (choices.count(k), means[k]))
        majority = [each for each, k in zip(voters, choices, strict=True) if k == winner]
        return _means(majority), means[winner]


def _means(rows: Collection[list[float]]) -> list[float]:
    count = len(rows)
    return [total / count for total in map(sum, zip(*rows, strict=False))]
