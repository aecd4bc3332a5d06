"""Alarms: seen and heard until someone acknowledges them, and listed."""

import time
from dataclasses import dataclass

from PyQt6.QtWidgets import QApplication, QGridLayout, QTreeWidget, QTreeWidgetItem, QWidget

from rtbci.core.text import class_title
from rtbci.engine.outputs.tables import strongest
from rtbci.engine.remote.messages import DecisionUpdate
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets import sound, theme
from rtbci.gui.widgets.banner import Banner
from rtbci.gui.widgets.controls import Bar, Line, Panel, Text, clock_text, row, tip
from rtbci.gui.widgets.qt_signals import qt_signal

_BEEP_EVERY_S, _BLINK_S = 1.5, 0.6
_RANKING_FROM_WIDTH = 480  # in less, the list needs all the room
_STRONGEST, _FULL_LOG_ODDS = 6, 4.0


@dataclass
class _Alarm:
    """Its times count from a file's start, or for a stream on the decisions' clock.

    Attributes:
        place: That of its latest onset, among the samples that the window has had.
    """

    item: QTreeWidgetItem
    text: str
    place: int
    onset_s: float
    end_s: float
    is_on: bool = True


class Alarms(Panel):
    """The banner outlasts its alarm, and the run, so that nobody who was away misses one.

    The next source starts with none.
    """

    chosen = qt_signal(int)  # the place of an alarm's onset

    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link = link
        self.banner = Banner("Acknowledge", "Silence the alarm (Ctrl+K)")
        self._beep_at = 0.0
        self.events = QTreeWidget()
        self.events.setHeaderLabels(["Onset", "Lasted", "Acknowledged", "Strongest"])
        self.events.setRootIsDecorated(False)
        for column, width in enumerate((68, 54, 100, 70)):
            self.events.setColumnWidth(column, width)
        self._ranks = [(Line(), Bar(theme.BAD)) for _ in range(_STRONGEST)]
        self._ranking = QWidget()
        ranking = QGridLayout(self._ranking)
        ranking.setContentsMargins(0, 0, 0, 0)
        ranking.setVerticalSpacing(1)
        ranking.addWidget(Text("Strongest now", theme.MUTED), 0, 0, 1, 2)
        for place, (name, bar) in enumerate(self._ranks, 1):
            name.setFixedWidth(66)
            bar.setFixedWidth(70)
            ranking.addWidget(name, place, 0)
            ranking.addWidget(bar, place, 1)
        ranking.setRowStretch(_STRONGEST + 1, 1)
        self.column().addLayout(row(self.events, self._ranking, stretch=self.events))
        self.clear()
        self.banner.button.clicked.connect(self.acknowledge)
        tip(self.events, "Click an alarm to see its signal")
        self.events.itemClicked.connect(self._on_chosen)
        self.events.itemActivated.connect(self._on_chosen)
        link.started.connect(self.clear)
        link.decided.connect(self._on_decided)
        link.bound.connect(self._end)
        link.ended.connect(self._end)
        link.frame.connect(self._insist)

    @property
    def has_any(self) -> bool:
        return bool(self._listed)

    def clear(self) -> None:
        self._listed: list[_Alarm] = []
        self._unseen: list[_Alarm] = []
        self._latest: _Alarm | None = None
        self._time_s, self._is_left_over = 0.0, False
        self.events.clear()
        self.banner.announce("")
        self._show_ranks({})

    def acknowledge(self) -> None:
        if self._unseen:
            self._link.mark("alarm acknowledged")
        while self._unseen:
            self._unseen.pop().item.setText(2, time.strftime("%H:%M:%S"))

    def _on_chosen(self, item: QTreeWidgetItem) -> None:
        self.chosen.emit(next(alarm.place for alarm in self._listed if alarm.item is item))

    def _on_decided(self, decided: DecisionUpdate) -> None:
        decision, model = decided.decision, self._link.model
        if not (model and model.alarm_label) or self._link.is_stopping:
            return
        self._show_ranks(dict(decision.channel_scores))
        is_file = decided.position_s is not None
        time_s = decision.time if decided.position_s is None else decided.position_s
        # When a file loops, an alarm that is still on belongs to its end.
        has_looped, self._time_s = is_file and time_s < self._time_s, time_s
        self._is_left_over = decision.alarm and (has_looped or self._is_left_over)
        if not decision.alarm or self._is_left_over:
            self._end()
            return
        if not (self._latest and self._latest.is_on):
            self._latest = self._begin(decided, time_s, model.alarm_label)
        alarm = self._latest
        alarm.end_s = max(alarm.end_s, time_s)
        alarm.item.setText(1, clock_text(round(alarm.end_s - alarm.onset_s)))

    def _begin(self, decided: DecisionUpdate, time_s: float, label: str) -> _Alarm:
        """A stretch of a file that is played again sounds its alarm again, but is listed once."""
        assert self._link.model is not None
        reach_s = self._link.model.window_s
        same = (each for each in self._listed if each.onset_s - reach_s <= time_s <= each.end_s)
        if (alarm := next(same, None)) is None:
            is_file, where = decided.position_s is not None, strongest(decided.decision)
            clock = clock_text(time_s) if is_file else time.strftime("%H:%M:%S")
            text = f"ALARM: {class_title(label)} at {clock}{' in the file' if is_file else ''}."
            if where:
                text += f" Strongest at {where}."
            item = QTreeWidgetItem([clock, "", "", where])
            self._listed.append(alarm := _Alarm(item, text, decided.place, time_s, time_s))
            self.events.insertTopLevelItem(0, item)
        alarm.place, alarm.is_on = decided.place, True
        alarm.item.setText(2, "no")
        if not any(each is alarm for each in self._unseen):
            self._unseen.append(alarm)
        QApplication.alert(self.window())
        return alarm

    def _show_ranks(self, log_odds: dict[str, float]) -> None:
        self._ranking.setVisible(bool(log_odds) and self.width() >= _RANKING_FROM_WIDTH)
        scores = [*log_odds.items(), *[("", -50.0)] * _STRONGEST]
        for (name, bar), (label, value) in zip(self._ranks, scores, strict=False):
            name.setText(label)
            bar.fill(value / max(scores[0][1], _FULL_LOG_ODDS))

    def _end(self) -> None:
        if self._latest:
            self._latest.is_on = False

    def _insist(self, now_s: float) -> None:
        alarm, unseen = self._latest, self._unseen
        if alarm is None or not (unseen or alarm.is_on):
            self.banner.announce("")
            return
        text = alarm.text if alarm.is_on else f"{alarm.text} It has ended."
        if len(unseen) > 1:
            text += f" {len(unseen) - 1} more came before it."
        blinks = bool(unseen) and now_s % (2 * _BLINK_S) < _BLINK_S
        self.banner.announce(text, theme.ALARM_BLINK if blinks else theme.ALARM)
        self.banner.button.setVisible(bool(unseen))
        if unseen and now_s >= self._beep_at:
            self._beep_at = now_s + _BEEP_EVERY_S
            sound.beep(880, 0.5)
