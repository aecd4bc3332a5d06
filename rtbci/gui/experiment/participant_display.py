"""The window that the participant sees."""

import time
from pathlib import Path

from PyQt6.QtCore import QEvent, QRectF, QSize, Qt
from PyQt6.QtGui import (
    QCloseEvent,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QScreen,
)
from PyQt6.QtWidgets import QVBoxLayout, QWidget

from rtbci.core.errors import RtbciError
from rtbci.experiments.protocol import Protocol, named_file
from rtbci.gui.experiment.painting import ScenePainter, rating_box
from rtbci.gui.experiment.scene import Scene
from rtbci.gui.experiment.swap_surface import SwapSurface
from rtbci.gui.widgets.qt_signals import qt_signal

_GO_ON_KEYS = Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter
_RATE_TOLERANCE = 0.1


class ParticipantDisplay(QWidget):
    rated = qt_signal(int)
    typed = qt_signal(QKeyEvent)  # a slot that uses the key accepts the event
    went_on = qt_signal()  # by Space, Enter or a click
    paused = qt_signal()
    left = qt_signal()  # by Escape, or by closing it

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("rtbci: participant")
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.resize(900, 600)
        self.scene = Scene()
        self.images: dict[str, QImage] = {}
        self._surface: SwapSurface | None = None
        self._container: QWidget | None = None
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)

    def open_on(self, screen: QScreen | None) -> None:
        """Fill that screen, or with None be an ordinary window."""
        if screen is not None:
            self.setScreen(screen)
            self.move(screen.geometry().topLeft())
            self.showFullScreen()
        elif not self.isVisible():
            self.showNormal()
        self.raise_()
        self.activateWindow()

    def load_pictures(self, protocol: Protocol, folder: Path) -> None:
        self.images = {n: QImage(str(named_file(n, folder))) for n in protocol.picture_files}
        if broken := [name for name, image in self.images.items() if image.isNull()]:
            raise RtbciError(f"The picture {broken[0]} can't be read. Use PNG or JPEG.")

    def follow_frames(self, is_on: bool) -> None:
        """Draw through a surface that waits for the screen, where the system has one."""
        if is_on and not self._surface and (surface := SwapSurface.if_possible(self._paint)):
            self._surface, self._container = surface, QWidget.createWindowContainer(surface, self)
            self._container.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._column.addWidget(self._container)
            surface.pressed.connect(self._take_input)
        if self._container:
            self._container.setVisible(is_on)

    def frame_rate(self) -> tuple[float, bool]:
        """Return the frames a second, and whether the screen paces them. It may take a second."""
        stated_hz = stated_rate_hz(self.screen())
        surface = self._active_surface()
        measured_hz = surface.measured_rate_hz() if surface else None
        if measured_hz is None or measured_hz > (1 + _RATE_TOLERANCE) * stated_hz:
            return stated_hz, False
        if measured_hz < (1 - _RATE_TOLERANCE) * stated_hz:
            raise RtbciError(
                f"The display draws {measured_hz:.0f} frames a second, and its screen shows "
                f"{stated_hz:.0f}. Close other programs, or use a smaller window."
            )
        return stated_hz, True

    @property
    def is_in_sight(self) -> bool:
        surface = self._active_surface()
        return surface.isExposed() if surface else self.isVisible() and not self.isMinimized()

    def present(self, scene: Scene) -> float:
        """Return when it had been drawn, or its buffer swapped."""
        self.scene = scene
        if surface := self._active_surface():
            return surface.flip() or time.perf_counter()
        self.repaint()
        return time.perf_counter()

    def rating_box(self, rating: int) -> QRectF:
        return rating_box(self.size(), rating)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None:
            return
        event.ignore()
        self.typed.emit(event)
        key = 0 if event.isAccepted() else event.key()
        if Qt.Key.Key_1 <= key <= Qt.Key.Key_9:
            self.rated.emit(key - Qt.Key.Key_0)
        elif key in _GO_ON_KEYS and not event.isAutoRepeat():
            self.went_on.emit()
        elif key == Qt.Key.Key_P:
            self.paused.emit()
        elif key == Qt.Key.Key_Escape:
            self.close()
        elif key == Qt.Key.Key_F11:
            self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if self.scene.prompt:
            self.went_on.emit()
            return
        for rating in range(1, 10):
            if event and self.rating_box(rating).contains(event.position()):
                self.rated.emit(rating)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.left.emit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            self._paint(painter, self.size())

    def _paint(self, painter: QPainter, size: QSize) -> None:
        ScenePainter(painter, size, self.images).paint(self.scene)

    def _active_surface(self) -> SwapSurface | None:
        return self._surface if self._container and not self._container.isHidden() else None

    def _take_input(self, event: QEvent) -> None:
        if isinstance(event, QKeyEvent):
            self.keyPressEvent(event)
        elif isinstance(event, QMouseEvent):
            self.mousePressEvent(event)


def stated_rate_hz(screen: QScreen | None) -> float:
    return (screen.refreshRate() if screen else 0.0) or 60.0
