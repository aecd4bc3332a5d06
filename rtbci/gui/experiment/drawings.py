"""The built-in pictures of a protocol, each within a square from −1 to 1."""

import math

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QPainterPath, QPainterPathStroker, QPolygonF, QTransform

# In degrees, clockwise.
_BENDS = {"relaxed_hand": 0, "wrist_flexion": 62, "wrist_extension": -62}
_TILTS = {"radial_deviation": -24, "ulnar_deviation": 30}


def drawing(name: str) -> QPainterPath:
    if name == "cross":
        return _joined(_rod(-0.025, -0.25, 0.05, 0.5), _rod(-0.25, -0.025, 0.5, 0.05))
    if name in _BENDS:
        return _bent_wrist(_BENDS[name])
    if name in _TILTS:
        return _tilted_wrist(_TILTS[name])
    hand = _hand(is_open=name != "fist", spread=17 if name == "spread_hand" else 6)
    return QTransform.fromScale(-1, 1).map(hand) if name == "left_hand" else hand


def _bent_wrist(degrees: float) -> QPainterPath:
    """A forearm from the thumb's side, with the palm down."""
    fingers = _turned(_rod(-0.07, -0.075, 0.5, 0.15), 0.46, -0.035, 4 if degrees else 38)
    thumb = _turned(_rod(-0.06, -0.065, 0.46, 0.13), 0.14, 0.07, 32 if degrees else 44)
    hand = _joined(_rod(-0.1, -0.13, 0.64, 0.26), fingers, thumb)
    parts = [_rod(-1.05, -0.14, 1.15, 0.28), _turned(hand, 0, 0, degrees)]
    if degrees:
        parts.append(_arrow(0.82, 0, 0.62 * degrees))
    return _joined(*parts)


def _tilted_wrist(degrees: float) -> QPainterPath:
    """A right forearm from above."""
    hand = _hand(is_open=True, spread=0).translated(-0.06, -0.85)
    tilted = _turned(QTransform.fromScale(0.62, 0.62).map(hand), 0, 0, degrees)
    arrow = _arrow(1.27, -90, 1.2 * degrees - 90)
    return _joined(_rod(-0.17, -0.08, 0.34, 0.7), tilted, arrow).translated(0, 0.4)


def _arrow(radius: float, start: float, end: float) -> QPainterPath:
    """An arc around the wrist, between two clockwise angles."""
    arc, angles = QPainterPath(), [math.radians(start + (end - start) * k / 16) for k in range(17)]
    arc.addPolygon(QPolygonF([radius * QPointF(math.cos(a), math.sin(a)) for a in angles]))
    pen, head = QPainterPathStroker(), QPainterPath()
    pen.setWidth(0.045)
    ahead = 0.15 if end > start else -0.15
    head.addPolygon(
        QPolygonF([QPointF(radius - 0.09, 0), QPointF(radius, ahead), QPointF(radius + 0.09, 0)])
    )
    return pen.createStroke(arc).united(_turned(head, 0, 0, end))


def _turned(path: QPainterPath, x: float, y: float, degrees: float) -> QPainterPath:
    placed: QTransform = QTransform.fromTranslate(x, y).rotate(degrees)
    return placed.map(path)


def _hand(*, is_open: bool, spread: float) -> QPainterPath:
    """A right hand, as its owner sees the back of it. ``spread`` is the angle between fingers."""
    palm = QPainterPath()
    palm.addRoundedRect(QRectF(-0.36, -0.14, 0.84, 0.86), 0.24, 0.24)
    parts = [palm, _rod(-0.2, 0.4, 0.52, 0.6)]
    for k, length in enumerate((0.72, 0.82, 0.74, 0.55)):
        length = length if is_open else 0.16 + 0.12 * length
        finger = _rod(-0.092, -length - 0.26, 0.184, length + 0.36)
        parts.append(_turned(finger, -0.268 + 0.219 * k, 0.12, (k - 1.4) * spread * is_open))
    thumb = _rod(-0.105, -0.82 if is_open else -0.62, 0.21, 0.9 if is_open else 0.7)
    return _joined(*parts, _turned(thumb, -0.2, 0.56, -32 - 2 * spread if is_open else -28))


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
