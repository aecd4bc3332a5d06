"""What helps to read the traces: the grid behind them, and the scale bar and notes before them."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from rtbci.gui.widgets import theme

_NOTE_POINTS = 8


class PixelItem(pg.GraphicsWidget):  # type: ignore[misc]
    """A child of the view box that covers it, and is drawn in pixels."""

    def __init__(self, view_box: Any, z: float) -> None:
        super().__init__(view_box)
        self.setZValue(z)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        view_box.sigResized.connect(lambda: self.resize(view_box.size()))


class Grid(PixelItem):
    """Upright lines at the ticks, and level ones between groups of traces."""

    def __init__(self, view_box: Any) -> None:
        super().__init__(view_box, -1)
        self.columns: Sequence[float] = ()
        self.rows: Sequence[float] = ()

    def paint(self, painter: QPainter, *_: Any) -> None:
        width, height = self.size().width(), self.size().height()
        painter.setPen(QPen(_colour(theme.RAISED), 0))
        for x in self.columns:
            painter.drawLine(QLineF(x, 0, x, height))
        for y in self.rows:
            painter.drawLine(QLineF(0, y, width, y))


class Notes(PixelItem):
    """Lies over the traces.

    Attributes:
        bar_text, bar_height: What the scale bar says, and how many pixels that is.
        remarks: The height, text and colour of each remark on a trace.
        selection: The left and right edges of a stretch that is being selected.
    """

    def __init__(self, view_box: Any) -> None:
        super().__init__(view_box, 1)
        self.bar_text, self.bar_height = "", 0.0
        self.remarks: Sequence[tuple[float, str, str]] = ()
        self.selection: Sequence[float] = ()

    def paint(self, painter: QPainter, *_: Any) -> None:
        right, bottom = self.size().width() - 4, self.size().height() - 10
        if self.selection:
            (left, edge), shade = self.selection, _colour(theme.ACCENT)
            shade.setAlpha(70)
            painter.fillRect(QRectF(left, 0, edge - left, self.size().height()), shade)
        font = painter.font()
        font.setPointSize(_NOTE_POINTS)
        painter.setFont(font)
        for y, text, role in self.remarks:
            write(painter, text, painter.fontMetrics().horizontalAdvance(text) + 6, y, role)
        if self.bar_text:
            write(painter, self.bar_text, right - 4, bottom - 6, theme.TEXT)
            painter.fillRect(QRectF(right - 2, bottom, 2, -self.bar_height), _colour(theme.TEXT))


def write(painter: QPainter, text: str, right: float, y: float, role: str) -> None:
    """Write on the panel's colour, so that no trace runs through the text. ``y`` is its middle."""
    metrics = painter.fontMetrics()
    width, height = metrics.horizontalAdvance(text) + 6, metrics.height()
    box = QRectF(right - width, y - height / 2, width, height)
    painter.fillRect(box, _colour(theme.PANEL))
    painter.setPen(_colour(role))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def _colour(role: str) -> QColor:
    return QColor(theme.colour_of(role))
