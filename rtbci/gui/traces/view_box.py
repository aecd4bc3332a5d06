"""The area of the traces, which reports what the mouse does there and never moves by itself."""

from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import Qt

from rtbci.gui.widgets.qt_signals import qt_signal


class TraceViewBox(pg.ViewBox):  # type: ignore[misc]
    """It hears only of what no item in it has taken. Its events are pyqtgraph's."""

    dragged = qt_signal(object)
    clicked = qt_signal(object)
    wheel_turned = qt_signal(object)

    def __init__(self) -> None:
        super().__init__(enableMenu=False, enableMouse=False)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.dragged.emit(event)

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.clicked.emit(event)

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        self.wheel_turned.emit(event)
