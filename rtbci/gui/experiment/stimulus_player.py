"""Showing flicker or flashes, one frame after another, and stopping them at Escape."""

import math
import time
from typing import Any

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QApplication

from rtbci.experiments.stimuli import FrameCounter, Stimulus
from rtbci.experiments.study.records import FrameRecord
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.participant_display import ParticipantDisplay
from rtbci.gui.experiment.scene import Scene
from rtbci.gui.widgets.qt_signals import OwnedObject, filter_events, qt_signal

_KEY_EVENTS = QEvent.Type.KeyPress, QEvent.Type.ShortcutOverride


class StimulusPlayer(OwnedObject):
    """The monitor's views stand still while it plays, since they are drawn on the same thread.

    Attributes:
        frames: The count for the run so far.
    """

    begun = qt_signal(float)  # the time of the first swap
    ended = qt_signal()
    hidden = qt_signal()
    escaped = qt_signal()

    def __init__(self, link: EngineLink, display: ParticipantDisplay) -> None:
        super().__init__(link)
        self._link, self._display = link, display
        self.frames: FrameRecord | None = None
        self._stimulus: Stimulus | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._flip)

    @property
    def is_playing(self) -> bool:
        return self._stimulus is not None

    def watch_for_escape(self, is_on: bool) -> None:
        """It then counts in every window, whatever else it would have done there."""
        application: Any = QApplication.instance()
        if is_on:
            filter_events(application, self)
        else:
            application.removeEventFilter(self)

    def set_rate(self, rate_hz: float, is_locked: bool) -> None:
        self.frames = self.frames or FrameRecord(rate_hz=rate_hz)
        self.frames.rate_hz, self._is_locked = rate_hz, is_locked
        self.frames.is_locked &= is_locked

    def play(self, stimulus: Stimulus, scene: Scene) -> None:
        assert self.frames is not None
        self._stimulus, self._scene, self._link.is_still = stimulus, scene, True
        self._counter = FrameCounter(self.frames.rate_hz, is_locked=self._is_locked)
        self._flip()

    def stop(self) -> None:
        if self._stimulus and self.frames:
            self._timer.stop()
            self._stimulus, self._link.is_still = None, False
            self.frames.total += self._counter.upcoming
            self.frames.dropped += self._counter.n_dropped
            if self._counter.n_dropped:
                self._link.mark(f"dropped_frames: {self._counter.n_dropped}")

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        is_key = isinstance(event, QKeyEvent) and event.type() in _KEY_EVENTS
        if is_key and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            self.escaped.emit()
        return False

    def _flip(self) -> None:
        if self._stimulus is None:
            return
        counter, scene = self._counter, self._scene
        if not self._display.is_in_sight:
            self.hidden.emit()
        elif (frame := self._stimulus(counter)) is None:
            self.ended.emit()
        else:
            scene.lights, scene.patch = frame.lights, None if scene.patch is None else frame.patch
            counter.note_swap(at_s := self._display.present(scene))
            if counter.n_shown == 1:
                self.begun.emit(at_s)
            if frame.marker:
                self._link.mark(frame.marker, at_s)
            self._timer.start(math.ceil(1000 * counter.wait_s(time.perf_counter())))
