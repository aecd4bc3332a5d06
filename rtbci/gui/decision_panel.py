"""The current decision and its probabilities."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QGridLayout, QProgressBar, QScrollArea, QVBoxLayout, QWidget

from rtbci.decision import UNKNOWN, Decision
from rtbci.gui import theme
from rtbci.gui.sites import Sites
from rtbci.gui.theme import Text
from rtbci.models.card import Card

_WIDTH = 310


class DecisionPanel(QFrame):
    """It shows a class only while that is current: a stalled or stopped run says so instead."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.setFixedWidth(_WIDTH)
        self._classes: Sequence[str] = []
        self._bars: list[tuple[QProgressBar, Text]] = []
        self.label, self.detail = Text(points=28), Text("", theme.MUTED, wrap=True)
        self.marker_title, self.marker = Text("", theme.MUTED), Text(points=16)
        self._card = Text("", theme.MUTED, wrap=True)
        self.sites = Sites()
        self.sites.hide()
        self._grid = QGridLayout()
        self._grid.setColumnStretch(1, 1)

        content = QWidget()
        content.setFixedWidth(_WIDTH - 16)
        column = QVBoxLayout(content)
        for widget in (Text("Decision", theme.MUTED), self.label, self.detail):
            column.addWidget(widget)
        column.addLayout(self._grid)
        column.addSpacing(14)
        column.addWidget(self.sites)
        column.addWidget(self.marker_title)
        column.addWidget(self.marker)
        column.addStretch()
        column.addWidget(self._card)
        area = QScrollArea()
        area.setWidget(content)
        area.setWidgetResizable(True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        area.setStyleSheet(
            "QScrollArea, QScrollArea > QWidget > QWidget { background: transparent; }"
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 0, 4)
        layout.addWidget(area)
        self.clear()

    def clear(self) -> None:
        self.show_model([], None, simulated=False)
        self.show_no_decision("–", "")

    def show_model(self, classes: Sequence[str], card: Card | None, *, simulated: bool) -> None:
        self._classes, self._simulated = classes, simulated
        while (item := self._grid.takeAt(0)) and (widget := item.widget()):
            widget.hide()
            widget.deleteLater()
        self._bars = [self._add_row(index, name) for index, name in enumerate(classes)]
        self.marker_title.setText("")
        self.marker.setText("")
        self._card.setText(_card_text(card) if card else "")

    def show_decision(self, decision: Decision) -> None:
        if decision.label == UNKNOWN:
            self.show_no_decision(UNKNOWN, decision.reason, theme.CAUTION)
            return
        self.sites.offer(decision)
        probabilities = list(decision.probabilities.values())
        best = probabilities.index(max(probabilities))
        self._headline(self._classes[best], theme.class_colour(best))
        self.detail.show_text(decision.reason, theme.CAUTION)
        self._fill(probabilities)

    def show_no_decision(self, word: str, detail: str, colour: str = theme.FAINT) -> None:
        self._headline(word, colour)
        self.sites.offer(None)
        self.detail.show_text(detail, theme.MUTED)
        self._fill([math.nan] * len(self._bars))

    def show_marker(self, text: str) -> None:
        self.marker_title.setText("True state (simulated)" if self._simulated else "Latest marker")
        known = text in self._classes
        colour = theme.class_colour(self._classes.index(text)) if known else theme.TEXT
        self.marker.show_text(_fitted(self.marker, text, _WIDTH - 40), colour)

    def _headline(self, text: str, colour: str) -> None:
        font = self.label.font()
        font.setPointSize(28 if len(text) <= 10 else 16)
        self.label.setFont(font)
        self.label.setFixedHeight(52)
        self.label.show_text(_fitted(self.label, text, _WIDTH - 40), colour)

    def _fill(self, probabilities: Sequence[float]) -> None:
        for (bar, figure), value in zip(self._bars, probabilities, strict=True):
            bar.setValue(0 if math.isnan(value) else round(1000 * value))
            figure.setText("–" if math.isnan(value) else f"{value:.2f}")

    def _add_row(self, index: int, name: str) -> tuple[QProgressBar, Text]:
        title, bar, figure = Text(colour=theme.class_colour(index)), QProgressBar(), Text("–")
        title.setText(_fitted(title, name, 130))
        bar.setRange(0, 1000)
        bar.setTextVisible(False)
        bar.setFixedHeight(12)
        bar.setStyleSheet(
            f"QProgressBar {{ background: {theme.RAISED}; border: none; }}"
            f"QProgressBar::chunk {{ background: {theme.class_colour(index)}; }}"
        )
        figure.setFixedWidth(figure.fontMetrics().horizontalAdvance("0.000"))
        for column, widget in enumerate((title, bar, figure)):
            self._grid.addWidget(widget, index, column)
        return bar, figure


def _fitted(label: Text, text: str, width: int) -> str:
    return label.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, width)


def _card_text(card: Card) -> str:
    """Keep the model's true standing in sight: its score and its foremost limit."""
    lines = list(card.limits[:1])
    if score := card.score:
        lines.insert(
            0,
            f"This model scores {score.balanced_accuracy:.2f} on real recordings "
            f"(balanced accuracy, {score.split}; chance is {score.chance:.2f}).",
        )
    return "\n\n".join(lines)
