"""What the participant sees. It is dark in either theme, so that a cue changes the light little."""

from pathlib import Path

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import (
    QCloseEvent,
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QScreen,
)
from PyQt6.QtWidgets import QWidget

from rtbci.core.errors import RtbciError
from rtbci.experiments.protocol import Protocol, named_file
from rtbci.gui.experiment.drawings import drawing
from rtbci.gui.experiment.scene import Scene
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.qt_signals import qt_signal

_SIDES = {"left_hand": -1, "right_hand": 1}
_GO_ON_KEYS = Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter
_TEXT = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap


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

    def present(self, scene: Scene) -> None:
        """Return once it has been drawn."""
        self.scene = scene
        self.repaint()

    def rating_box(self, rating: int) -> QRectF:
        size = min(self.width() / 11.5, self.height() / 5)
        left = self.width() / 2 + (rating - 5.5) * 1.15 * size + 0.075 * size
        return QRectF(left, 0.48 * self.height(), size, size)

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
        scene, width, height = self.scene, self.width(), self.height()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), _ink(theme.BACKGROUND))
            is_alone = not (scene.picture or scene.outcome is not None)
            top, room = (
                (0.15, 0.3) if scene.asks_rating else (0.15, 0.6) if is_alone else (0.04, 0.18)
            )
            box = QRectF(0.06 * width, top * height, 0.88 * width, room * height)
            self._write(
                painter, box, scene.text, 0.04 if len(scene.text) > 60 else 0.06, theme.TEXT
            )
            if scene.asks_rating:
                self._paint_scale(painter)
            elif scene.outcome is not None:
                word, role = ("✓ Hit", theme.GOOD) if scene.outcome else ("✗ Miss", theme.MUTED)
                self._write(painter, QRectF(self.rect()), word, 0.11, role)
            elif scene.picture:
                self._paint_picture(painter, scene.picture)
            if scene.target in scene.feedback:
                self._paint_feedback(painter, scene)
            below = QRectF(0, 0.82 * height, width, 0.1 * height)
            self._write(painter, below, scene.prompt, 0.03, theme.MUTED)

    def _write(self, painter: QPainter, box: QRectF, text: str, share: float, role: str) -> None:
        font = painter.font()
        font.setPixelSize(max(8, round(share * min(self.height(), self.width() / 1.4))))
        painter.setFont(font)
        painter.setPen(_ink(role))
        painter.drawText(box, _TEXT, text)

    def _paint_picture(self, painter: QPainter, name: str) -> None:
        size, side = 0.23 * self.height(), _SIDES.get(name, 0) if self.scene.is_sided else 0
        painter.save()
        painter.translate(self.width() * (0.5 + 0.24 * side), 0.5 * self.height())
        if image := self.images.get(name):
            shown = image.size().scaled(
                round(3 * size), round(2 * size), Qt.AspectRatioMode.KeepAspectRatio
            )
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(
                QRectF(-shown.width() / 2, -shown.height() / 2, shown.width(), shown.height()),
                image,
            )
        else:
            painter.scale(size, size)
            painter.fillPath(drawing(name), _ink(theme.TRACE))
            if side:
                painter.translate(-0.24 * side * self.width() / size, 0)
                painter.fillPath(drawing("cross"), _ink(theme.TRACE))
        painter.restore()

    def _paint_feedback(self, painter: QPainter, scene: Scene) -> None:
        """Between two hands, a bar leans to one. Otherwise it fills as the cued class wins."""
        track = QRectF(
            0.15 * self.width(), 0.82 * self.height(), 0.7 * self.width(), 0.07 * self.height()
        )
        share, chance = scene.feedback[scene.target], 1 / len(scene.feedback)
        start, end = 0.0, share
        if scene.is_sided:
            start, end = 0.5, share if _SIDES[scene.picture] > 0 else 1 - share
        is_winning = share == max(scene.feedback.values())
        painter.fillRect(track, _ink(theme.RAISED))
        bar = QRectF(
            track.x() + start * track.width(),
            track.y(),
            (end - start) * track.width(),
            track.height(),
        )
        painter.fillRect(bar.normalized(), _ink(theme.GOOD if is_winning else theme.FAINT))
        line = QRectF(track.x() + chance * track.width() - 1, track.y() - 8, 2, track.height() + 16)
        painter.fillRect(line, _ink(theme.TEXT))

    def _paint_scale(self, painter: QPainter) -> None:
        for rating in range(1, 10):
            box = self.rating_box(rating)
            painter.fillRect(box, _ink(theme.RAISED))
            self._write(painter, box, str(rating), 0.06, theme.TEXT)
            if word := {1: "very low", 9: "very high"}.get(rating):
                below = box.translated(0, 0.8 * box.height()).adjusted(-40, 0, 40, 0)
                self._write(painter, below, word, 0.03, theme.MUTED)


def _ink(role: str) -> QColor:
    return QColor(theme.colour_of(role, "dark"))
