"""A surface whose buffers are swapped in step with the screen."""

import itertools
import statistics
import time
from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import QEvent, QSize, Qt
from PyQt6.QtGui import QExposeEvent, QOpenGLContext, QPainter, QSurfaceFormat, QWindow

from rtbci.gui.widgets.qt_signals import qt_signal

_N_TIMED = 30
_INPUT = QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress


class SwapSurface(QWindow):
    """It draws with OpenGL, which alone tells when a frame has gone to the screen."""

    pressed = qt_signal(QEvent)  # a key or a button

    def __init__(self, context: QOpenGLContext, paint: Callable[[QPainter, QSize], None]) -> None:
        super().__init__()
        self._context, self._paint = context, paint
        self._functions: Any = None
        self.setSurfaceType(QWindow.SurfaceType.OpenGLSurface)
        self.setFormat(context.format())
        self.setCursor(Qt.CursorShape.BlankCursor)

    @classmethod
    def if_possible(cls, paint: Callable[[QPainter, QSize], None]) -> "SwapSurface | None":
        form, context = QSurfaceFormat(), QOpenGLContext()
        form.setSwapInterval(1)
        form.setStencilBufferSize(8)  # QPainter fills its paths with it
        context.setFormat(form)
        return cls(context, paint) if context.create() else None

    def flip(self) -> float | None:
        """Draw, and return the time at which the swap was done; None if it can't be seen."""
        from PyQt6 import QtOpenGL

        if not (self.isExposed() and self._context.makeCurrent(self)):
            return None
        if self._functions is None:
            profile = QtOpenGL.QOpenGLVersionProfile()
            profile.setVersion(2, 0)
            self._functions = QtOpenGL.QOpenGLVersionFunctionsFactory.get(profile, self._context)
        ratio = self.devicePixelRatio()
        device = QtOpenGL.QOpenGLPaintDevice(self.size() * ratio)
        device.setDevicePixelRatio(ratio)
        with QPainter(device) as painter:
            self._paint(painter, self.size())
        self._context.swapBuffers(self)
        if functions := self._functions:
            # A driver may only queue the swap. Drawing into the next buffer has to wait for it.
            functions.glClear(0x4000)  # GL_COLOR_BUFFER_BIT
            functions.glFinish()
        return time.perf_counter()

    def measured_rate_hz(self) -> float | None:
        """Swap some still frames as fast as it lets us."""
        stamps = [at_s for _ in range(_N_TIMED) if (at_s := self.flip())]
        if len(stamps) < _N_TIMED:
            return None
        return 1 / statistics.median(b - a for a, b in itertools.pairwise(stamps))

    def exposeEvent(self, event: QExposeEvent | None) -> None:
        self.flip()

    def event(self, event: QEvent | None) -> bool:
        if event and event.type() in _INPUT:
            self.pressed.emit(event)
            return True
        return super().event(event)
