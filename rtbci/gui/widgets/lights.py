"""A channel's quality light, whose shape says what its colour does."""

from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF

from rtbci.dsp import origin, quality
from rtbci.engine import channel_sizes
from rtbci.gui.widgets import theme

_DOUBTS = (
    origin.MAINS,
    origin.NO_MUAPS,
    origin.UNRELATED,
    channel_sizes.LARGE,
    channel_sizes.SMALL,
)


def light_of(verdict: str) -> str:
    """Return the colour's role. A channel with no verdict is grey."""
    if verdict in ("", quality.GOOD):
        return theme.GOOD if verdict else theme.LINE
    return theme.CAUTION if verdict in _DOUBTS else theme.BAD


def draw_light(painter: QPainter, x: float, y: float, r: float, role: str) -> None:
    colour = QColor(theme.colour_of(role))
    painter.setBrush(colour)
    painter.setPen(QPen(colour, 2 if role == theme.BAD else 0))
    if role == theme.BAD:
        painter.drawLine(QPointF(x - r, y - r), QPointF(x + r, y + r))
        painter.drawLine(QPointF(x - r, y + r), QPointF(x + r, y - r))
    elif role == theme.CAUTION:
        corners = [QPointF(x - r, y + r), QPointF(x + r, y + r), QPointF(x, y - r)]
        painter.drawPolygon(QPolygonF(corners))
    else:
        painter.drawEllipse(QPointF(x, y), r, r)
