"""Alarms: seen and heard until someone acknowledges them, and listed."""

import time
from dataclasses import dataclass

from PyQt6.QtWidgets import QApplication, QGridLayout, QTreeWidget, QTreeWidgetItem

from rtbci.engine.outputs.tables import strongest
from rtbci.engine.remote.messages import DecisionUpdate
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets import sound, theme
from rtbci.gui.widgets.banner import Banner
from rtbci.gui.widgets.controls import Bar, Line, Panel, Text, clock_text, row

_BEEP_EVERY_S, _BLINK_S = 1.5, 0.6
_STRONGEST, _FULL_LOG_ODDS = 6, 4.0


@dataclass
class _Alarm:
    item: QTreeWidgetItem
    text: str
    onset: int
    is_on: bool = True


class Alarms(Panel):
    """The banner outlasts its alarm, and the run, so that nobody who was away misses one."""

    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link = link
        self.banner = Banner("Acknowledge", "Silence the alarm (Ctrl+K)")
        self._latest: _Alarm | None = None
        self._unseen: list[_Alarm] = []
        self._beep_at = 0.0
        self.events = QTreeWidget()
        self.events.setHeaderLabels(["Onset", "Lasted", "Acknowledged", "Strongest"])
        self.events.setRootIsDecorated(False)
        for column, width in enumerate((74, 62, 104)):
            self.events.setColumnWidth(column, width)
        self._ranks = [(Line(), Bar(theme.BAD)) for _ in range(_STRONGEST)]
        ranking = QGridLayout()
        ranking.setVerticalSpacing(1)
        ranking.addWidget(Text("Strongest now", theme.MUTED), 0, 0, 1, 2)
        for place, (name, bar) in enumerate(self._ranks, 1):
            name.setFixedWidth(66)
            bar.setFixedWidth(70)
            ranking.addWidget(name, place, 0)
            ranking.addWidget(bar, place, 1)
        ranking.setRowStretch(_STRONGEST + 1, 1)
        layout = row(self.events, stretch=self.events)
        layout.addLayout(ranking)
        self.column().addLayout(layout)
        self.banner.button.clicked.connect(self.acknowledge)
        link.decided.connect(self._on_decided)
        link.bound.connect(self._end)
        link.ended.connect(self._end)
        link.frame.connect(self._insist)

    def acknowledge(self) -> None:
        if self._unseen:
            self._link.mark("alarm acknowledged")
        while self._unseen:
            self._unseen.pop().item.setText(2, time.strftime("%H:%M:%S"))

    def _on_decided(self, decided: DecisionUpdate) -> None:
        decision, model = decided.decision, self._link.model
        if not (model and model.alarm_label):
            return
        scores = [*decision.channel_scores.items(), *[("", -50.0)] * _STRONGEST]
        for (name, bar), (label, log_odds) in zip(self._ranks, scores, strict=False):
            name.setText(label)
            bar.fill(log_odds / max(scores[0][1], _FULL_LOG_ODDS))
        if not decision.alarm:
            self._end()
            return
        if not (self._latest and self._latest.is_on):
            clock, where = time.strftime("%H:%M:%S"), strongest(decision)
            text = f"ALARM: {model.alarm_label} at {clock}."
            if where:
                text += f" Strongest at {where}."
            self._latest = _Alarm(QTreeWidgetItem([clock, "", "no", where]), text, decided.place)
            self._unseen.append(self._latest)
            self.events.insertTopLevelItem(0, self._latest.item)
            QApplication.alert(self.window())
        rate_hz = self._link.signal.rate if self._link.signal else 1.0
        self._latest.item.setText(1, clock_text((decided.place - self._latest.onset) / rate_hz))

    def _end(self) -> None:
        if self._latest:
            self._latest.is_on = False

    def _insist(self, now_s: float) -> None:
        alarm, unseen = self._latest, self._unseen
        if alarm is None or not (unseen or alarm.is_on):
            self.banner.announce("", theme.BAD)
            return
        text = alarm.text if alarm.is_on else f"{alarm.text} It has ended."
        if len(unseen) > 1:
            text += f" {len(unseen) - 1} more came before it."
        blinks = bool(unseen) and now_s % (2 * _BLINK_S) < _BLINK_S
        self.banner.announce(text, theme.CAUTION if blinks else theme.BAD)
        self.banner.button.setVisible(bool(unseen))
        if unseen and now_s >= self._beep_at:
            self._beep_at = now_s + _BEEP_EVERY_S
            sound.beep(880, 0.5)
