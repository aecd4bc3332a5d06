"""Making a choice as soon as the evidence for it suffices."""

import math
from collections.abc import Iterable, Sequence

from rtbci.core.decision import Selection

_RELEASE = 0.5  # below this probability a target has been let go, and can be chosen again
_FEWEST_FLASHES = 4  # of the leader: two rounds, by when every symbol has been seen
_MOST_EVIDENCE = 7.0  # from one flash, in log odds, since an artefact can look like anything
_MOST_SYMBOLS = 1000


class TargetChooser:
    """Chooses a target once for each look at it. ``targets`` are places among the classes."""

    def __init__(self, classes: Sequence[str], targets: Sequence[int], stop: float) -> None:
        self._classes, self._targets, self._stop = classes, targets, stop
        self._chosen: int | None = None
        self._count = 0

    def add(self, probabilities: Sequence[float]) -> Selection:
        leader = max(self._targets, key=probabilities.__getitem__)
        if self._chosen is not None and probabilities[self._chosen] < _RELEASE:
            self._chosen = None
        count = self._count = self._count + 1
        if is_final := self._chosen is None and probabilities[leader] >= self._stop:
            self._chosen, self._count = leader, 0
        return Selection(self._classes[leader], probabilities[leader], is_final, count)


class SymbolChooser:
    """Adds up the flashes of one selection by Bayes' rule. The symbols are those that it sees."""

    def __init__(self, stop: float) -> None:
        self._stop, self._count = stop, 0
        self._sums: dict[str, float] = {}
        self._n_lit: dict[str, int] = {}
        self._final: Selection | None = None

    def add(self, lit: Iterable[str], probability: float) -> Selection:
        """Take a flash's probability of being a target, from even odds. NaN is no evidence."""
        self._count += 1
        if final := self._final:  # these were under way when it was made
            return Selection(final.choice, final.probability, False, self._count)
        sums, n_lit, is_known = self._sums, self._n_lit, not math.isnan(probability)
        evidence = _log_odds(probability) if is_known else 0.0
        for symbol in lit:
            if symbol in sums or len(sums) < _MOST_SYMBOLS:
                sums[symbol] = sums.get(symbol, 0.0) + evidence
                n_lit[symbol] = n_lit.get(symbol, 0) + is_known
        leader = max(sums, key=sums.__getitem__)
        best = sums[leader]
        share = 1 / sum([math.exp(each - best) for each in sums.values()])
        is_final = share >= self._stop and n_lit[leader] >= _FEWEST_FLASHES and len(sums) > 1
        selection = Selection(leader, share, is_final, self._count)
        self._final = selection if is_final else None
        return selection


def _log_odds(probability: float) -> float:
    odds = math.log(max(probability, 1e-300)) - math.log(max(1 - probability, 1e-300))
    return min(max(odds, -_MOST_EVIDENCE), _MOST_EVIDENCE)
