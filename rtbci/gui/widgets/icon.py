"""The program's icon, and the sign that it is starting."""

import contextlib
import time
from collections.abc import Iterator

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap, QPolygonF
from PyQt6.QtWidgets import QApplication, QLabel

from rtbci.gui.widgets import theme

_PATIENCE_S = 0.3
_SIZES = (16, 32, 64, 256)
_SPIKE = ((10, 54), (30, 54), (38, 66), (50, 20), (62, 80), (71, 46), (77, 54), (90, 54))  # in %


def program_icon() -> QIcon:
    icon = QIcon()
    for size in _SIZES:
        icon.addPixmap(_drawing(size))
    return icon


@contextlib.contextmanager
def starting_sign() -> Iterator[QLabel]:
    """Show that the program has begun, while the window's libraries load."""
    picture = QPixmap(380, 180)
    picture.fill(QColor(theme.colour_of(theme.PANEL, "dark")))
    with QPainter(picture) as painter:
        painter.drawPixmap(150, 24, _drawing(80))
        painter.setPen(QColor(theme.colour_of(theme.TEXT, "dark")))
        text = "rtbci is starting. The first time takes longer."
        painter.drawText(QRectF(0, 110, 380, 60), Qt.AlignmentFlag.AlignCenter, text)
    # QSplashScreen would hold up the start for a second on X11, and still not be drawn.
    sign = QLabel()
    sign.setWindowFlags(Qt.WindowType.SplashScreen)
    sign.setPixmap(picture)
    sign.show()
    deadline = time.perf_counter() + _PATIENCE_S
    while time.perf_counter() < deadline:
        QApplication.processEvents()
        if (handle := sign.windowHandle()) and handle.isExposed():
            break
    try:
        yield sign
    finally:
        sign.close()


def _drawing(size: int) -> QPixmap:
    picture = QPixmap(size, size)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(size / 100, size / 100)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.colour_of(theme.ACCENT)))
        painter.drawRoundedRect(QRectF(0, 0, 100, 100), 20, 20)
        pen = QPen(QColor("white"), 7, cap=Qt.PenCapStyle.RoundCap, join=Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in _SPIKE]))
    return picture
