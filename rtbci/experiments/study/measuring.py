"""Measuring visits' recordings in a process of its own, so that the window never waits."""

import logging
import os
from collections.abc import Sequence

from rtbci.engine.remote.child import Child, Parent
from rtbci.experiments.study.figures import Figures, cached_figures, measure_visit
from rtbci.experiments.study.progress import VisitProgress
from rtbci.experiments.study.visits import StoredVisit


class Measuring:
    """Fills in each visit's figures, the newest first. Cached ones need no process."""

    def __init__(self, visits: Sequence[VisitProgress]) -> None:
        for each in visits:
            each.figures = cached_figures(each.visit) if each.visit.recordings else Figures()
        self.waiting = [each for each in reversed(visits) if each.figures is None]
        self._child: Child | None = None

    def poll(self) -> bool:
        """Tell whether there are new figures. A recording that ends the process is passed over."""
        if not self.waiting:
            return False
        self._child = self._child or Child(_measure, [each.visit for each in self.waiting])
        exit_code = self._child.exit_code  # read first, so that nothing can be sent after it
        found = self._child.receive()
        if exit_code is not None and len(found) < len(self.waiting):
            found.append(Figures(problem=f"Measuring stopped with exit code {exit_code}."))
        for figures in found:
            self.waiting.pop(0).figures = figures
        if exit_code is not None or not self.waiting:
            self.close()
        return bool(found)

    def close(self) -> None:
        """Its only writing is atomic, so the process need not be waited for."""
        if self._child:
            self._child.close(0)
        self._child = None


def _measure(parent: Parent, visits: Sequence[StoredVisit]) -> None:
    parent.exit_when_asked()
    logging.getLogger("rtbci").setLevel(logging.CRITICAL)
    if hasattr(os, "nice"):
        os.nice(5)
    for visit in visits:
        parent.send(measure_visit(visit))
