"""Pausing, seeking and pacing a file."""

import time

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QCheckBox, QSlider, QWidget

from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote.messages import ControlReplay, Playback, Recorded, StatusUpdate
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets.controls import Text, button, choice, clock_text, row, tip

_SPEEDS = (0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 100)
_STEPS = 10_000
_SETTLE_S = 0.8  # until the engine's reports reflect an order


class _Slider(QSlider):
    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        """Jump to a click, where Qt would step toward it."""
        if event and event.button() == Qt.MouseButton.LeftButton:
            self.setValue(round(self.maximum() * (event.position().x() - 7) / (self.width() - 14)))
        super().mousePressEvent(event)


class ReplayBar(QWidget):
    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link, self._playback, self._trust_from_s = link, Playback(0, 0, False), 0.0
        self.play = button("Pause", "Pause or play (Space)", self.toggle)
        self.play.setMinimumWidth(70)
        self.slider, self.position = _Slider(Qt.Orientation.Horizontal), Text()
        self.slider.setRange(0, _STEPS)
        self.slider.setSingleStep(_STEPS // 100)
        self.slider.setPageStep(_STEPS // 10)
        self.slider.setAccessibleName("Position")
        hint = "How fast the file plays. While it is being recorded, it plays in real time"
        self.speed = choice("Speed", hint, [(f"{x:g} ×", x) for x in _SPEEDS])
        self.loop = QCheckBox("Loop")
        self.loop.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        tip(self.loop, "Start again at the end")
        layout = row(
            self.play, self.slider, self.position, self.speed, self.loop, stretch=self.slider
        )
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.hide()
        self.slider.sliderReleased.connect(self._seek)
        self.slider.actionTriggered.connect(self._seek)
        self.speed.currentIndexChanged.connect(
            lambda: link.send(ControlReplay(speed=self.speed.currentData()))
        )
        self.loop.toggled.connect(lambda is_on: link.send(ControlReplay(loop=is_on)))
        link.started.connect(self._on_started)
        link.measured.connect(self._on_measured)
        link.recorded.connect(self._on_recorded)
        link.ended.connect(self.hide)

    def toggle(self) -> None:
        playback = self._playback
        self._order(
            ControlReplay(paused=not playback.paused, position_s=0.0 if playback.is_over else None)
        )
        position_s = 0.0 if playback.is_over else playback.position_s
        self._show(Playback(position_s, playback.duration_s, not playback.paused))

    def _seek(self) -> None:
        if self.slider.isSliderDown():
            return
        position_s = self._playback.duration_s * self.slider.sliderPosition() / _STEPS
        self._order(
            ControlReplay(paused=False if self._playback.is_over else None, position_s=position_s)
        )

    def _order(self, order: ControlReplay) -> None:
        self._trust_from_s = time.perf_counter() + _SETTLE_S
        self._link.send(order)

    def _on_started(self, plan: Plan) -> None:
        self.setVisible(plan.origin is Origin.FILE)
        self.speed.setCurrentText("1 ×")
        self.loop.setChecked(False)
        self._show(Playback(0, 0, False))

    def _on_recorded(self, recorded: Recorded) -> None:
        """Even a recording that couldn't begin has set the speed back."""
        if recorded.is_on or recorded.error:
            self.speed.setCurrentText("1 ×")
        self.speed.setEnabled(not recorded.is_on)

    def _on_measured(self, measured: StatusUpdate) -> None:
        if measured.playback and measured.at_s > self._trust_from_s:
            self._show(measured.playback)

    def _show(self, playback: Playback) -> None:
        self._playback = playback
        self.play.setText("Play" if playback.paused else "Pause")
        self.position.setText(
            f"{clock_text(playback.position_s)} of {clock_text(playback.duration_s)}"
        )
        if not self.slider.isSliderDown():
            self.slider.setValue(round(_STEPS * playback.position_s / (playback.duration_s or 1)))
