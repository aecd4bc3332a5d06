"""The area of the traces, which reports what the mouse does there and never moves by itself."""

from typing import Any, NamedTuple

import pyqtgraph as pg
from PyQt6.QtCore import QPointF, Qt

from rtbci.gui.widgets.qt_signals import qt_signal

_WHEEL_NOTCH = 120


class Drag(NamedTuple):
    """``start_s`` is where the page would start if it followed the pointer."""

    first: QPointF
    last: QPointF
    start_s: float
    is_shifted: bool
    is_over: bool


class TraceViewBox(pg.ViewBox):  # type: ignore[misc]
    """It hears only of what no item in it has taken. Its points are in its own pixels."""

    clicked = qt_signal(QPointF)
    dragged = qt_signal(Drag)
    scrolled = qt_signal(float, bool)  # the wheel's notches, and whether Shift is held
    zoomed = qt_signal(int, float)  # its notches with Ctrl, and the time under the pointer

    def __init__(self) -> None:
        super().__init__(enableMenu=False, enableMouse=False)
        self.start_s, self.length_s = 0.0, 1.0
        self._grabbed_s, self._is_shifted, self._zoom_notches = 0.0, False, 0.0

    def show_time(self, start_s: float, length_s: float) -> None:
        self.start_s, self.length_s = start_s, length_s
        self.setRange(xRange=(start_s, start_s + length_s), yRange=(0, 1), padding=0)
        self.updateMatrix()  # or items would map to the last page until the next paint

    def x_of(self, time_s: float) -> float:
        return float((time_s - self.start_s) / self.length_s * self.width())

    def time_at(self, x: float) -> float:
        return float(self.start_s + x / max(self.width(), 1) * self.length_s)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        event.accept()
        first, last = event.buttonDownPos(), event.pos()
        if event.isStart():
            self._grabbed_s = self.time_at(first.x())
            self._is_shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        start_s = self.start_s + self._grabbed_s - self.time_at(last.x())
        self.dragged.emit(Drag(first, last, start_s, self._is_shifted, event.isFinish()))

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.clicked.emit(event.pos())

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        notches, keys = -event.delta() / _WHEEL_NOTCH, event.modifiers()
        if not keys & Qt.KeyboardModifier.ControlModifier:
            self.scrolled.emit(notches, bool(keys & Qt.KeyboardModifier.ShiftModifier))
            return
        self._zoom_notches += notches  # a touchpad sends parts of a notch
        if steps := int(self._zoom_notches):
            self._zoom_notches = 0.0
            self.zoomed.emit(steps, self.time_at(event.pos().x()))
