"""The traces' names, each with its quality light."""

from collections.abc import Sequence
from typing import NamedTuple

from PyQt6.QtCore import QPoint, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QWidget

from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import tip
from rtbci.gui.widgets.lights import draw_light
from rtbci.gui.widgets.qt_signals import qt_signal

_NARROWEST, _WIDEST, _LIGHT_WIDTH, _LIGHT_RADIUS = 36, 150, 16, 4.0


class RowLabel(NamedTuple):
    """``light`` is a colour's role, or empty for no light."""

    text: str
    light: str = ""
    is_bad: bool = False


class RowLabels(QWidget):
    """A bad channel's name is struck out. A light's shape says what its colour does."""

    pressed = qt_signal(int, QPoint, bool)  # the row, where on the screen, and whether for a menu
    wheel_turned = qt_signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[RowLabel] = []
        self._top, self._row_height = 0.0, 1.0
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        tip(self, "Click a name to mark its channel as bad, or as good again")

    def make_room(self, texts: Sequence[str]) -> None:
        """Be wide enough for all of these, so that scrolling doesn't move the traces."""
        widest = max(map(self.fontMetrics().horizontalAdvance, texts), default=0)
        self.setFixedWidth(min(max(widest + 2, _NARROWEST), _WIDEST) + _LIGHT_WIDTH)

    def show_rows(self, rows: Sequence[RowLabel], top: float, row_height: float) -> None:
        self.rows, self._top, self._row_height = list(rows), top, row_height
        self.update()

    def centre_of(self, row: int) -> float:
        return self._top + (row + 0.5) * self._row_height

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        row = int((event.position().y() - self._top) // self._row_height)
        if 0 <= row < len(self.rows):
            is_for_menu = event.button() != Qt.MouseButton.LeftButton
            self.pressed.emit(row, event.globalPosition().toPoint(), is_for_menu)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        assert event is not None
        self.wheel_turned.emit(-event.angleDelta().y() / 120)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        font, width = self.font(), self.width() - _LIGHT_WIDTH
        if 1.15 * self._row_height < self.fontMetrics().height():
            font.setPixelSize(max(7, int(self._row_height) - 1))
        every = 1 + int(6.9 // self._row_height)  # where even the smallest letters would overlap
        align = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        radius = min(_LIGHT_RADIUS, max(0.4 * self._row_height, 2))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for row, (text, light, is_bad) in list(enumerate(self.rows))[::every]:
                font.setStrikeOut(is_bad)
                painter.setFont(font)
                painter.setPen(QColor(theme.colour_of(theme.BAD if is_bad else theme.MUTED)))
                shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, width)
                painter.drawText(QRectF(0, self.centre_of(row) - 20, width, 40), align, shown)
                if light:
                    x, y = width + _LIGHT_WIDTH / 2 + 1, self.centre_of(row)
                    draw_light(painter, x, y, radius, light)
