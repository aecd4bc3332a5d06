"""The built-in pictures of a protocol, each within a square from −1 to 1."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QPainterPath, QTransform


def drawing(name: str) -> QPainterPath:
    if name == "cross":
        return _joined(_rod(-0.025, -0.25, 0.05, 0.5), _rod(-0.25, -0.025, 0.5, 0.05))
    hand = _hand(is_open=name != "fist")
    return QTransform.fromScale(-1, 1).map(hand) if name == "left_hand" else hand


def _hand(*, is_open: bool) -> QPainterPath:
    """A right hand, as its owner sees the back of it."""
    palm = QPainterPath()
    palm.addRoundedRect(QRectF(-0.36, -0.14, 0.84, 0.86), 0.24, 0.24)
    parts = [palm, _rod(-0.2, 0.4, 0.52, 0.6)]
    for k, length in enumerate((0.72, 0.82, 0.74, 0.55)):
        length = length if is_open else 0.16 + 0.12 * length
        placed: QTransform = QTransform.fromTranslate(-0.268 + 0.219 * k, 0.12).rotate(
            (k - 1.4) * 6 * is_open
        )
        parts.append(placed.map(_rod(-0.092, -length - 0.26, 0.184, length + 0.36)))
    thumb: QTransform = QTransform.fromTranslate(-0.2, 0.56).rotate(-44 if is_open else -28)
    parts.append(
        thumb.map(_rod(-0.105, -0.82 if is_open else -0.62, 0.21, 0.9 if is_open else 0.7))
    )
    return _joined(*parts)


def _rod(x: float, y: float, width: float, height: float) -> QPainterPath:
    path, radius = QPainterPath(), min(width, height, 0.22) / 2
    path.addRoundedRect(QRectF(x, y, width, height), radius, radius)
    return path


def _joined(*parts: QPainterPath) -> QPainterPath:
    whole = QPainterPath()
    whole.setFillRule(Qt.FillRule.WindingFill)
    for part in parts:
        whole.addPath(part)
    return whole
