"""The current decision and its probabilities."""

import math
from collections.abc import Sequence

from PyQt6.QtWidgets import QGridLayout

from rtbci.acquisition.lsl.source import State
from rtbci.core.decision import UNKNOWN, Decision
from rtbci.core.errors import counted
from rtbci.core.needle_patterns import pattern_name
from rtbci.core.text import class_title
from rtbci.engine.remote.messages import DecisionUpdate, MarkerUpdate, ModelFacts, StatusUpdate
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.monitor.gauges import Gauge, Reward, gauge_for
from rtbci.gui.monitor.needle import NeedleViews
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Bar, Line, Panel, Text, row
from rtbci.models.card import Card

_TROUBLE = {
    State.STALLED: "No samples are arriving. Check the amplifier.",
    State.LOST: "The sender has gone. Decoding resumes when it returns.",
}


class DecisionPanel(Panel):
    """It shows a class only while that is current: a stalled or stopped run says so instead.

    A needle's result stays while its file is paused or over, so that it can be added as a site.
    """

    def __init__(self, link: EngineLink, needle: NeedleViews) -> None:
        super().__init__()
        self._link, self._units = link, needle.units
        self._classes: Sequence[str] = []
        self._is_needle = False
        self._bars: list[tuple[Bar, Text]] = []
        self.gauge: Gauge | None = None
        self.label, self.detail = Line(points=26), Text("", theme.MUTED, wrap=True)
        self.label.setFixedHeight(48)
        self.marker_title, self.marker = Text("", theme.MUTED), Line(points=12)
        self._card, self.sites = Text("", theme.MUTED, wrap=True), needle.sites
        self._grid = QGridLayout()
        self._grid.setColumnStretch(1, 1)
        column = self.column(scrolls=True)
        column.addWidget(self.label)
        column.addWidget(self.detail)
        column.addLayout(self._grid)
        column.addSpacing(10)
        column.addWidget(self.sites)
        column.addLayout(row(self.marker_title, self.marker, stretch=self.marker))
        column.addStretch()
        column.addWidget(self._card)

        self._units.changed.connect(self._count_units)
        link.started.connect(self._on_started)
        link.bound.connect(self._on_bound)
        link.decided.connect(self._on_decided)
        link.marked.connect(self._on_marked)
        link.measured.connect(self._on_measured)
        link.state_changed.connect(self._on_state)
        link.ended.connect(lambda error: self._show_none("failed" if error else "stopped", ""))

    def _on_started(self) -> None:
        self._on_bound(None)
        self.marker_title.setText("")
        self.marker.setText("")
        self._show_none("–", "The first start also compiles, for some seconds.")

    def _on_bound(self, model: ModelFacts | None) -> None:
        self._classes = model.shown_classes if model else []
        self._is_needle = bool(model and model.has_motor_units)
        while (item := self._grid.takeAt(0)) and (widget := item.widget()):
            widget.hide()
            widget.deleteLater()
        self.gauge = gauge_for(model) if model else None
        if self.gauge:
            self._grid.addWidget(self.gauge, 0, 0, 1, 3)
        listed = [] if isinstance(self.gauge, Reward) else self._classes  # its are 0 or 1
        self._bars = [self._add_row(index, name) for index, name in enumerate(listed)]
        self._card.setText(_card_text(model.card).replace("`", "") if model else "")
        self.sites.setVisible(self._is_needle)
        self._on_state(self._link.status.state)

    def _on_state(self, state: State) -> None:
        if state in _TROUBLE:
            self._show_none(state, _TROUBLE[state], theme.BAD)
        else:
            waiting = "Waiting for a full window of signal."
            has_model = self._classes or self._is_needle
            self._show_none("–", waiting if has_model else "No model is chosen.")

    def _on_measured(self, measured: StatusUpdate) -> None:
        if (playback := measured.playback) is None or not playback.paused:
            return
        if self._count_units():
            state = "has ended" if playback.is_over else "is paused"
            self.detail.show_text(f"The file {state}.", theme.MUTED)
        else:
            self._show_none("finished" if playback.is_over else "paused", "")

    def _count_units(self) -> bool:
        """Return whether there is a needle's result to head the panel with."""
        decision = self._units.corrected
        if not (self._is_needle and decision) or decision.label == UNKNOWN:
            return False
        self._headline(counted(len(decision.motor_units), "motor unit"), theme.TEXT)
        return True

    def _on_decided(self, decided: DecisionUpdate) -> None:
        decision = decided.decision
        if self._count_units():
            self.detail.show_text(decision.reason, theme.CAUTION)
            return
        if decision.label == UNKNOWN or self._is_needle:
            self._show_none(UNKNOWN, decision.reason, theme.CAUTION)
            if self.gauge and decision.feedback:
                self.gauge.show_decision(decision)
            return
        colour = theme.class_colour(self._classes.index(decision.label))
        self._headline(class_title(decision.label), colour)
        self.detail.show_text(decision.reason, theme.CAUTION)
        self._fill(decision)

    def _on_marked(self, marked: MarkerUpdate) -> None:
        signal, model, text = self._link.signal, self._link.model, marked.text
        is_truth = bool(signal and signal.simulated and model and text in model.classes)
        self.marker_title.setText("True state (simulated)" if is_truth else "Latest marker")
        colour = (
            theme.class_colour(self._classes.index(text)) if text in self._classes else theme.TEXT
        )
        if model and text in model.classes:
            text = class_title(pattern_name(text) if is_truth else text)
        self.marker.show_text(text, colour)

    def _show_none(self, word: str, detail: str, colour: str = theme.FAINT) -> None:
        self._headline(word, colour)
        self.detail.show_text(detail, theme.MUTED)
        self._fill(None)

    def _headline(self, text: str, colour: str) -> None:
        if text != self.label.text():
            font = self.label.font()
            font.setPointSize(26 if len(text) <= 11 else 17)
            self.label.setFont(font)
        self.label.show_text(text, colour)

    def _fill(self, decision: Decision | None) -> None:
        if self.gauge:
            self.gauge.show_decision(decision)
        for (bar, figure), name in zip(self._bars, self._classes, strict=False):
            bar.fill(decision.probabilities[name] if decision else math.nan)
            figure.setText(f"{decision.probabilities[name]:.2f}" if decision else "–")

    def _add_row(self, index: int, name: str) -> tuple[Bar, Text]:
        colour = theme.class_colour(index)
        title, bar, figure = Line(class_title(name), colour), Bar(colour, 12), Text("–")
        title.setFixedWidth(
            min(130, max(map(title.fontMetrics().horizontalAdvance, self._classes)) + 4)
        )
        figure.setFixedWidth(figure.fontMetrics().horizontalAdvance("0.000"))
        for column, widget in enumerate((title, bar, figure)):
            self._grid.addWidget(widget, index + 1, column)
        return bar, figure


def _card_text(card: Card) -> str:
    """Keep the model's true standing in sight: its score and its foremost limit."""
    if card.in_use:
        return "\n\n".join([card.in_use[0], *card.limits[:1]])
    lines = list(card.limits[:1])
    if score := card.score:
        lines.insert(
            0,
            f"This model scores {score.balanced_accuracy:.2f} on real recordings "
            f"(balanced accuracy, {score.split}; chance is {score.chance:.2f}).",
        )
    return "\n\n".join(lines)
