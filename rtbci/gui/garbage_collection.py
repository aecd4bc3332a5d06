"""Collecting garbage on the window's thread alone.

Python would collect on whichever thread happens to allocate, and Qt's graphics items crash when
another thread destroys them.
"""

import gc

from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets.qt_signals import OwnedObject

_YOUNG_OBJECTS, _YOUNG_ROUNDS = 2000, 10


class GarbageCollector(OwnedObject):
    def __init__(self, link: EngineLink) -> None:
        super().__init__(link)
        gc.disable()
        link.frame.connect(self._collect_young)
        link.started.connect(lambda: gc.collect())  # slow, so only while nothing is on show

    def close(self) -> None:
        gc.enable()

    def _collect_young(self) -> None:
        objects, rounds, _ = gc.get_count()
        if objects > _YOUNG_OBJECTS:
            gc.collect(int(rounds > _YOUNG_ROUNDS))
