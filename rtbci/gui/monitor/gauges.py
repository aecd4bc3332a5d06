"""A picture of the decision, for each kind of model."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from rtbci.core.decision import Decision, Feedback
from rtbci.engine.remote.messages import ModelFacts
from rtbci.gui.monitor.feedback import FeedbackView
from rtbci.gui.widgets import theme

_LOADS = {"rest": 0.0, "task": 1.0, "low": 0.0, "moderate": 0.5, "high": 1.0}
_HANDS = {"left": -1, "right": 1}
_THRESHOLD_PLACE = 0.7  # of the way from the middle to either end
_CENTRE = Qt.AlignmentFlag.AlignCenter


class Gauge(QWidget):
    """It shows ``value``, from 0 to 1, or NaN when there is no decision."""

    HEIGHT = 0

    def __init__(self, classes: Sequence[str]) -> None:
        super().__init__()
        self._classes, self.value = list(classes), math.nan
        self.setFixedHeight(self.HEIGHT)

    def show_decision(self, decision: Decision | None) -> None:
        self.value = self._value_of(decision) if decision else math.nan
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint(painter)

    def _value_of(self, decision: Decision) -> float:
        raise NotImplementedError

    def _paint(self, painter: QPainter) -> None:
        raise NotImplementedError

    def _colour(self, label: str) -> QColor:
        return QColor(theme.colour_of(theme.class_colour(self._classes.index(label))))


class Dial(Gauge):
    HEIGHT = 128

    def _value_of(self, decision: Decision) -> float:
        return sum(_LOADS[label] * share for label, share in decision.probabilities.items())

    def _paint(self, painter: QPainter) -> None:
        radius, centre = 92, QPointF(self.width() / 2, 104)
        arc = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)
        ordered = sorted(self._classes, key=_LOADS.__getitem__)
        painter.setPen(QPen(QColor(theme.colour_of(theme.RAISED)), 18, cap=Qt.PenCapStyle.FlatCap))
        painter.drawArc(arc, 0, 180 * 16)
        if not math.isnan(self.value):
            nearest = min(ordered, key=lambda label: abs(_LOADS[label] - self.value))
            painter.setPen(QPen(self._colour(nearest), 18, cap=Qt.PenCapStyle.FlatCap))
            painter.drawArc(arc, 180 * 16, -round(180 * 16 * self.value))
        painter.setPen(QColor(theme.colour_of(theme.MUTED)))
        painter.drawLine(centre + QPointF(0, -radius - 12), centre + QPointF(0, -radius + 12))
        for side, text in ((-1, ordered[0]), (0, "workload"), (1, ordered[-1])):
            painter.drawText(QRectF(centre.x() + side * radius - 45, 106, 90, 20), _CENTRE, text)
        font = painter.font()
        font.setPointSize(22)
        painter.setFont(font)
        painter.setPen(QColor(theme.colour_of(theme.TEXT)))
        figure = "–" if math.isnan(self.value) else f"{self.value:.0%}"
        painter.drawText(QRectF(centre.x() - 70, 60, 140, 44), _CENTRE, figure)


class Balance(Gauge):
    """Two bars, which grow from the middle to the left and the right."""

    HEIGHT = 74

    def _value_of(self, decision: Decision) -> float:
        return decision.probabilities["right"]

    def _paint(self, painter: QPainter) -> None:
        half = self.width() / 2
        painter.fillRect(QRectF(0, 6, 2 * half, 42), QColor(theme.colour_of(theme.RAISED)))
        for label, share, side in (("left", 1 - self.value, -1), ("right", self.value, 1)):
            colour = self._colour(label)
            painter.setPen(colour)
            text = "◀ left" if side < 0 else "right ▶"
            painter.drawText(QRectF(half * (side > 0), 52, half, 20), _CENTRE, text)
            if not math.isnan(share):
                colour.setAlphaF(1 if share >= 0.5 else 0.4)
                painter.fillRect(QRectF(half, 6, side * half * share, 42).normalized(), colour)
        painter.fillRect(QRectF(half - 1, 0, 2, 54), QColor(theme.colour_of(theme.TEXT)))


class Readiness(Gauge):
    """A bar that grows from the middle towards a hand, and fills that side while it commands."""

    HEIGHT = 74

    def __init__(self, classes: Sequence[str]) -> None:
        super().__init__(classes)
        self.hand, self.is_on = "", False

    def show_decision(self, decision: Decision | None) -> None:
        self.is_on = decision is not None and decision.label in _HANDS
        if decision:
            likelier = max(_HANDS, key=decision.probabilities.__getitem__)
            self.hand = decision.label if self.is_on else likelier
        super().show_decision(decision)

    def _value_of(self, decision: Decision) -> float:
        return decision.level or 0.0

    def _paint(self, painter: QPainter) -> None:
        half, ink = self.width() / 2, QColor(theme.colour_of(theme.TEXT))
        painter.fillRect(QRectF(0, 6, 2 * half, 42), QColor(theme.colour_of(theme.RAISED)))
        words = QRectF(0, 52, 2 * half, 20)
        painter.setPen(QColor(theme.colour_of(theme.MUTED)))
        painter.drawText(words, _CENTRE, "command" if self.is_on else "evidence")
        for hand, side in _HANDS.items():
            colour, reach = self._colour(hand), side * half * _THRESHOLD_PLACE
            painter.setPen(colour)
            edge = Qt.AlignmentFlag.AlignLeft if side < 0 else Qt.AlignmentFlag.AlignRight
            text = "◀ left" if side < 0 else "right ▶"
            painter.drawText(words, edge | Qt.AlignmentFlag.AlignVCenter, text)
            if hand == self.hand and not math.isnan(self.value):
                colour.setAlphaF(1 if self.is_on else 0.4)
                length = side * half if self.is_on else reach * self.value
                painter.fillRect(QRectF(half, 6, length, 42).normalized(), colour)
            painter.fillRect(QRectF(half + reach - 1, 2, 2, 50), ink)
        painter.fillRect(QRectF(half - 0.5, 6, 1, 42), QColor(theme.colour_of(theme.MUTED)))


class Level(Gauge):
    HEIGHT = 44

    def _value_of(self, decision: Decision) -> float:
        return decision.level or 0.0

    def _paint(self, painter: QPainter) -> None:
        is_known = not math.isnan(self.value)
        painter.setPen(QColor(theme.colour_of(theme.MUTED)))
        painter.drawText(0, 13, f"Contraction: {self.value:.0%}" if is_known else "Contraction")
        painter.fillRect(QRectF(0, 19, self.width(), 18), QColor(theme.colour_of(theme.RAISED)))
        if is_known:
            filled = QRectF(0, 19, self.width() * self.value, 18)
            painter.fillRect(filled, QColor(theme.colour_of(theme.GOOD)))


class Reward(Gauge):
    """A bar with the threshold in its middle, or the baseline's progress while that is measured."""

    HEIGHT = 70

    def __init__(self, classes: Sequence[str]) -> None:
        super().__init__(classes)
        self._feedback = Feedback()

    def show_decision(self, decision: Decision | None) -> None:
        self._feedback = (decision and decision.feedback) or Feedback()
        super().show_decision(decision)

    def _value_of(self, decision: Decision) -> float:
        done = self._feedback.baseline_done
        return done if done < 1 else decision.level or 0.0

    def _paint(self, painter: QPainter) -> None:
        found, width, muted = self._feedback, self.width(), QColor(theme.colour_of(theme.MUTED))
        painter.fillRect(QRectF(0, 22, width, 24), QColor(theme.colour_of(theme.RAISED)))
        painter.setPen(muted)
        if found.baseline_done < 1:
            painter.drawText(0, 14, f"Measuring the baseline: {found.baseline_done:.0%}")
            painter.fillRect(QRectF(0, 22, width * found.baseline_done, 24), muted)
            return
        if math.isfinite(found.value_db):
            figures = f"{found.value_db:+.1f} dB", f"threshold {found.threshold_db:+.1f} dB"
            painter.drawText(QRectF(0, 0, width, 18), Qt.AlignmentFlag.AlignLeft, figures[0])
            painter.drawText(QRectF(0, 0, width, 18), Qt.AlignmentFlag.AlignRight, figures[1])
            share = f"{found.reward_share:.0%} rewarded lately"
            painter.drawText(QRectF(0, 51, width, 18), Qt.AlignmentFlag.AlignLeft, share)
            colour = self._colour(self._classes[self.value > 0.5])
            painter.fillRect(QRectF(0, 22, width * self.value, 24), colour)
        if found.inhibited:
            painter.setPen(QColor(theme.colour_of(theme.CAUTION)))
            painter.drawText(QRectF(0, 51, width, 18), Qt.AlignmentFlag.AlignRight, "inhibited")
        painter.fillRect(QRectF(width / 2 - 1, 18, 2, 32), QColor(theme.colour_of(theme.TEXT)))


def gauge_for(model: ModelFacts) -> Gauge | None:
    if FeedbackView.suits(model):
        return Reward(model.classes)
    if model.has_effort:
        return Level(model.classes)
    if model.idle_label:
        is_two_handed = set(model.classes) == {model.idle_label, *_HANDS}
        return Readiness(model.classes) if is_two_handed else None
    if set(model.classes) == set(_HANDS):
        return Balance(model.classes)
    return Dial(model.classes) if set(model.classes) <= set(_LOADS) else None
