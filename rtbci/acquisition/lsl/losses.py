"""Counting what a stream has lost, and telling of it."""

import dataclasses
import logging
import math
import time
from dataclasses import dataclass

from rtbci.core.errors import counted

logger = logging.getLogger(__name__)

_TOLD_SINGLY = 10
_SUMMARY_EVERY_S = 30.0


@dataclass(frozen=True)
class Losses:
    """A stream's losses so far.

    Attributes:
        is_counted: Whether it has a sample counter. Without one, short losses go unseen.
        is_estimated: Whether some of ``n_lost`` rest on time stamps.
    """

    n_received: int = 0
    n_gaps: int = 0
    n_lost: int = 0
    is_counted: bool = False
    is_estimated: bool = False

    @property
    def share(self) -> float:
        return self.n_lost / max(self.n_received + self.n_lost, 1)

    @property
    def percent(self) -> str:
        return "under 0.1 %" if 0 < self.share < 0.001 else f"{100 * self.share:.1f} %"

    def __str__(self) -> str:
        gaps = counted(self.n_gaps, "gap")
        if not self.n_lost:
            return f"{gaps} of unknown length" if self.n_gaps else "none"
        about = "about " if self.is_estimated else ""
        return f"{about}{counted(self.n_lost, 'sample')} ({self.percent}) in {gaps}"


class LossLog:
    """Tells of each loss at once. When they keep coming, it sums them up twice a minute."""

    def __init__(self, name: str) -> None:
        self._name, self._losses = name, Losses()
        self._told = -math.inf

    def losses(self, n_received: int, *, is_counted: bool) -> Losses:
        return dataclasses.replace(self._losses, n_received=n_received, is_counted=is_counted)

    def add_break(self) -> None:
        """Take a break of an irregular stream, whose length nothing tells."""
        self._losses = dataclasses.replace(self._losses, n_gaps=self._losses.n_gaps + 1)

    def add(self, n_lost: int, n_received: int, cause: str, *, is_exact: bool) -> None:
        old = self._losses
        is_estimated = old.is_estimated or not is_exact
        self._losses = Losses(n_received, old.n_gaps + 1, old.n_lost + n_lost, False, is_estimated)
        now = time.monotonic()
        if old.n_gaps < _TOLD_SINGLY:
            amount = f"{'' if is_exact else 'about '}{counted(n_lost, 'sample')}"
            what = f"has lost {amount}" if n_lost else "has a gap"
            logger.warning("Stream %r %s, %s.", self._name, what, cause)
        elif now >= self._told + _SUMMARY_EVERY_S:
            logger.warning("Stream %r keeps losing samples: %s so far.", self._name, self._losses)
        else:
            return
        self._told = now
