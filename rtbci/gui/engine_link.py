"""The window's link to the engine's process. Views listen to it, and know nothing of each other."""

import time
from pathlib import Path

import msgspec
from PyQt6.QtCore import QObject, Qt, QTimer

from rtbci.acquisition.lsl.source import State
from rtbci.engine.listener import Status
from rtbci.engine.plan import Plan
from rtbci.engine.remote import messages
from rtbci.engine.remote.messages import Mark, Order
from rtbci.engine.remote.process import EngineProcess
from rtbci.engine.remote.rings import Ring
from rtbci.engine.remote.sham import withheld
from rtbci.formats.stream_description import Signal
from rtbci.gui.widgets.frame_pace import FramePace
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal

_PATIENCE_S = 3.0
_RECORDING_PATIENCE_S = 20.0  # for a slow disk


class EngineLink(OwnedObject):
    """Its attributes are up to date before a signal tells of them."""

    started = qt_signal(Plan)
    connected = qt_signal(Signal)
    bound = qt_signal(object)  # the model's facts, or None
    decided = qt_signal(messages.DecisionUpdate)  # under sham, every one is unknown
    truly_decided = qt_signal(messages.DecisionUpdate)  # for scoring, and never to be shown
    sham_changed = qt_signal(bool)
    marked = qt_signal(messages.MarkerUpdate)
    interrupted = qt_signal(messages.GapUpdate)
    measured = qt_signal(messages.StatusUpdate)
    state_changed = qt_signal(State)
    recorded = qt_signal(messages.Recorded)
    devices_set = qt_signal(messages.DevicesSet)
    noticed = qt_signal(str, bool)  # a sentence, and whether it is an error
    ended = qt_signal(str)  # the error, if there was one
    ticked = qt_signal(float)
    frame = qt_signal(float)  # at each tick, unless the views must stand still

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.engine: EngineProcess | None = None
        self.plan: Plan | None = None
        self._next: Plan | None = None
        self._kill_at: float | None = None
        self.is_sham, self.is_still, self._n_models_awaited = False, False, 0
        self._forget()
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._pace = FramePace()
        self._timer.start(self._pace.interval_ms)

    @property
    def is_connected(self) -> bool:
        return self.engine is not None and self.signal is not None and not self.is_stopping

    @property
    def is_stopping(self) -> bool:
        return self._kill_at is not None

    @property
    def is_loading_model(self) -> bool:
        """Whether another model is about to take the place of `model`."""
        return self._n_models_awaited > 0

    @property
    def coming_plan(self) -> Plan | None:
        """The one that was last started, even if an earlier run has yet to end."""
        return self._next or self.plan

    def start(self, plan: Plan) -> None:
        """End any run first."""
        if self.engine:
            self.stop()
            self._next = plan
            return
        self._forget()
        self.plan, self.engine = plan, EngineProcess(plan)
        self.started.emit(plan)

    def stop(self) -> None:
        self._next = None
        if self.engine and not self.is_stopping:
            self.engine.child.ask_to_stop()
            self._kill_at = time.perf_counter() + self._patience_s()

    def send(self, order: Order) -> None:
        if self.engine and not self.is_stopping:
            self._n_models_awaited += isinstance(order, messages.UseModel)
            self.engine.child.send(order)

    def mark(self, text: str, at_s: float | None = None) -> None:
        self.send(Mark(text, at_s or time.perf_counter()))

    def mark_result(self, text: str) -> None:
        """Mark what the true decisions came to. Under sham, that is only recorded."""
        self.send(Mark(text, time.perf_counter(), self.is_sham))

    def set_sham(self, is_on: bool) -> None:
        if is_on != self.is_sham:
            self.is_sham = is_on
            self.send(messages.SetSham(is_on))
            self.sham_changed.emit(is_on)

    def close(self) -> None:
        self._timer.stop()
        if self.engine:
            self.engine.child.close(self._patience_s())
        self.engine = None

    def _patience_s(self) -> float:
        return _RECORDING_PATIENCE_S if self.recording else _PATIENCE_S

    def _forget(self) -> None:
        self.signal: Signal | None = None
        self.samples: Ring | None = None
        self.duration_s: float | None = None  # a file's
        self.model: messages.ModelFacts | None = None
        self.status = Status(State.RUNNING)
        self.recording: Path | None = None
        self.is_sham, self._kill_at, self._n_models_awaited = False, None, 0

    def _tick(self) -> None:
        if engine := self.engine:
            for message in engine.poll():
                self._take(message, engine)
            if self.engine is engine and time.perf_counter() > (self._kill_at or float("inf")):
                engine.child.close(0)  # it is still compiling or reading a file
                self._take(messages.Ended(), engine)
        self.ticked.emit(now := time.perf_counter())
        if not self.is_still:
            self.frame.emit(now)
        if self._pace.note(now, time.thread_time(), is_live=self.is_connected):
            self._timer.setInterval(self._pace.interval_ms)

    def _take(self, message: messages.Message, engine: EngineProcess) -> None:
        match message:
            case messages.Connected(signal, duration_s):
                self.signal, self.samples, self.duration_s = signal, engine.samples, duration_s
                self.connected.emit(signal)
            case messages.Bound(model):
                self.model, self._n_models_awaited = model, max(0, self._n_models_awaited - 1)
                self.bound.emit(model)
            case messages.DecisionUpdate(decision):
                # One of the last model's may still have been on its way.
                if self.model and list(decision.probabilities) == self.model.classes:
                    self.truly_decided.emit(message)
                    if self.is_sham:
                        message = msgspec.structs.replace(message, decision=withheld(decision))
                    self.decided.emit(message)
            case messages.MarkerUpdate():
                self.marked.emit(message)
            case messages.GapUpdate():
                self.interrupted.emit(message)
            case messages.StatusUpdate(status):
                before, self.status = self.status.state, status
                self.measured.emit(message)
                if status.state not in (before, State.ENDED):
                    self.state_changed.emit(status.state)
            case messages.NoticeUpdate(text, is_error):
                self.noticed.emit(text, is_error)
            case messages.Recorded(path, is_on):
                self.recording = path if is_on else None
                self.recorded.emit(message)
            case messages.DevicesSet():
                self.devices_set.emit(message)
            case messages.Ended(error):
                self._end(engine, error)
                return
        if error := getattr(message, "error", ""):
            self.noticed.emit(error, True)

    def _end(self, engine: EngineProcess, error: str) -> None:
        engine.child.ask_to_stop()  # it is already leaving, and multiprocessing reaps it
        self.engine, path, self.recording = None, self.recording, None
        if path:
            self.recorded.emit(messages.Recorded(path, False))
        if error:
            self.noticed.emit(error, True)
        self.ended.emit(error)
        plan, self._next = self._next, None
        if plan:
            self.start(plan)
