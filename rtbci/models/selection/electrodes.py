"""Keeping the electrodes that do best alone."""

from collections.abc import Callable, Sequence
from typing import Annotated

import msgspec
import numpy as np

from rtbci.models.selection.base import Error, Selector, Subset


class BestElectrodes(Selector, frozen=True, kw_only=True, tag="electrodes"):
    """Scores each channel with all the features, and keeps ``keep``; on a tie, one more."""

    keep: Annotated[int, msgspec.Meta(ge=1)] = 1

    def select(self, offered: Subset, judge: Callable[[Subset], Error]) -> Subset:
        everything = np.ones(len(offered.features), dtype=np.bool_)
        errors = [judge(offered._replace(channels=(c,)))(everything) for c in offered.channels]
        return offered._replace(channels=tuple(offered.channels[c] for c in self.best(errors)))

    def best(self, errors: Sequence[float]) -> list[int]:
        """Return the channels' places, in order."""
        best = sorted(range(len(errors)), key=errors.__getitem__)[: self.keep + 1]
        if len(best) > self.keep and errors[best[-1]] > errors[best[-2]] + 1e-12:
            best.pop()
        return sorted(best)
