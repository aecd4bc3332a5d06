"""What a run came to."""

import logging
from collections import Counter, deque

from rtbci.core.decision import Decision
from rtbci.core.errors import listing
from rtbci.core.needle_patterns import is_of_needle, pattern_name
from rtbci.engine.listener import TOTAL, Listener, Status

logger = logging.getLogger(__name__)

_MOST_CHOICES = 200


class RunSummary(Listener):
    def __init__(self, heading: str = "", *, has_flashes: bool = False) -> None:
        self._heading, self._has_flashes = heading, has_flashes
        self._choices: deque[str] = deque(maxlen=_MOST_CHOICES)
        self._labels: Counter[str] = Counter()
        self._unknown: Counter[str] = Counter()
        self._degraded: Counter[str] = Counter()
        self._latency_s: float | None = None
        self._n_skipped, self._is_needle = 0, False

    def on_decision(self, decision: Decision) -> None:
        is_needle = is_of_needle(decision)
        self._labels[pattern_name(decision.label) if is_needle else decision.label] += 1
        self._is_needle |= is_needle
        if decision.selection and decision.selection.is_final:
            self._choices.append(decision.selection.choice)
        reasons = self._degraded if decision.degraded else self._unknown
        if decision.reason in reasons or (decision.reason and len(reasons) < 1000):
            reasons[decision.reason] += 1

    def on_status(self, status: Status) -> None:
        self._latency_s = status.latencies[TOTAL].median_s if status.latencies else None
        self._n_skipped = status.n_skipped

    def report(self) -> None:
        heading, labels = self._heading, self._labels
        if not labels:
            lacking = (
                "marker of a flash on the signal's clock" if self._has_flashes else "whole window"
            )
            logger.warning("%sThere was no decision, because no %s came.", heading, lacking)
            return
        counts = listing(f"{n} {label}" for label, n in labels.items())
        logger.info("%s%d decisions: %s.", heading, labels.total(), counts)
        if self._choices:
            logger.info("%sChosen: %s", heading, " ".join(self._choices))
        if self._is_needle:
            logger.info("%sThese are patterns of one site, and not a diagnosis.", heading)
        for reason, _ in self._unknown.most_common(1):
            logger.warning("%sThe commonest reason for unknown was %s.", heading, reason)
        for reason, _ in self._degraded.most_common(1):
            logger.warning("%s%d were %s.", heading, self._degraded.total(), reason)
        if self._n_skipped:
            logger.warning("%s%d windows were skipped, to keep up.", heading, self._n_skipped)
        if self._latency_s is not None:
            milliseconds = 1e3 * self._latency_s
            logger.info("%sMedian latency, from arrival to output: %.2f ms.", heading, milliseconds)
