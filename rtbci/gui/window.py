"""The main window. It only shows what the engine's process reports."""

import re
import time

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QHBoxLayout, QMainWindow, QSplitter, QVBoxLayout, QWidget

from rtbci.acquisition.source import State
from rtbci.decision import Decision
from rtbci.engine.alarm_edges import strongest
from rtbci.engine.messages import Connected, Decided, Ended, Marked, Measured, Noticed
from rtbci.engine.plan import Plan
from rtbci.engine.process import EngineProcess
from rtbci.engine.watcher import watch_streams
from rtbci.gui import theme
from rtbci.gui.banner import Banner
from rtbci.gui.chooser import Chooser
from rtbci.gui.decision_panel import DecisionPanel
from rtbci.gui.effort import EffortView
from rtbci.gui.history import History
from rtbci.gui.motor_units import MotorUnits
from rtbci.gui.status_bar import StatusBar
from rtbci.gui.traces import Traces

_FRAME_MS = 33
_STOP_PATIENCE_S = 3.0
_SIMULATED = "SIMULATED person. This shows the live path working, and says nothing of its accuracy."
_HINTED = re.compile("--(channels|unit|rate|stream|salvage)")
_TROUBLE = {
    State.STALLED: "No samples are arriving. Check the amplifier.",
    State.LOST: "The sender has gone. Decoding resumes when it returns.",
}


class MainWindow(QMainWindow):
    connected = pyqtSignal(arguments=[])
    ended = pyqtSignal(str, arguments=["error"])  # empty when there was none

    def __init__(self, *, local_only: bool = False) -> None:
        super().__init__()
        self.setWindowTitle("rtbci")
        self.resize(1280, 720)
        self.engine: EngineProcess | None = None
        self._link: Connected | None = None
        self._state = State.RUNNING
        self._kill_at: float | None = None

        self.chooser = Chooser(local_only=local_only)
        self.simulated, self.notice, self.alarm = Banner(), Banner(), Banner()
        self.traces, self.history, self.decision = Traces(), History(), DecisionPanel()
        self.units, self.effort = MotorUnits(), EffortView()
        self.status = StatusBar()
        self._arrange()
        self.chooser.start.clicked.connect(self._toggle)

        self._watcher = watch_streams()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._timer.start(_FRAME_MS)

    def start(self, plan: Plan) -> None:
        self.chooser.choose(plan)
        self.chooser.show_running(True)
        for banner in (self.simulated, self.notice, self.alarm):
            banner.announce("")
        self.traces.clear("Connecting… The first start also compiles, for some seconds.")
        self.decision.clear()
        self.history.show_classes([])
        self.status.show_state("Connecting")
        self.status.show_figures(None)
        self._link, self._state, self._kill_at = None, State.RUNNING, None
        self.engine = EngineProcess(plan)

    def stop(self) -> None:
        if self.engine is not None:
            self.engine.child.ask_to_stop()
            self._kill_at = time.monotonic() + _STOP_PATIENCE_S
            self.chooser.start.setEnabled(False)

    def closeEvent(self, event: QCloseEvent | None) -> None:  # noqa: N802 (Qt's name)
        self._timer.stop()
        self.hide()
        children = [self._watcher, *([self.engine.child] if self.engine else [])]
        for child in children:
            child.ask_to_stop()
        for child in children:
            child.close(_STOP_PATIENCE_S)
        self.engine = None
        super().closeEvent(event)

    def _arrange(self) -> None:
        plots = self._plots = QSplitter(Qt.Orientation.Vertical)
        plots.setChildrenCollapsible(False)
        plots.setHandleWidth(8)
        for view in (self.traces, self.units, self.effort, self.history):
            plots.addWidget(view)
        self._show_views(units=False, effort=False)
        body = QHBoxLayout()
        body.addWidget(plots, 1)
        body.addWidget(self.decision)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(10, 10, 10, 2)
        column.setSpacing(8)
        for widget in (self.chooser, self.simulated, self.notice, self.alarm):
            column.addWidget(widget)
        column.addLayout(body, 1)
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)

    def _show_views(self, *, units: bool, effort: bool) -> None:
        for view, is_wanted in ((self.units, units), (self.effort, effort)):
            view.clear()
            view.setVisible(is_wanted)
        self.decision.sites.setVisible(units)
        traces = 320 if units else 500 if effort else 700
        self._plots.setSizes([traces, 400 * units, 250 * effort, 250])

    def _toggle(self) -> None:
        if self.engine is None:
            self.start(self.chooser.plan())
        else:
            self.stop()

    def _tick(self) -> None:
        for adverts in self._watcher.receive():
            self.chooser.show_streams(adverts)
        if (engine := self.engine) is None:
            return
        for message in engine.poll():
            match message:
                case Connected():
                    self._on_connected(message, engine)
                case Decided(decision):
                    self._on_decided(message.at_s, decision)
                case Marked(text):
                    self.decision.show_marker(text)
                    self.history.add_marker(message.at_s, text)
                case Measured():
                    self._on_measured(message)
                case Noticed(text):
                    self.notice.announce(text)
                case Ended(error):
                    self._on_ended(engine, error)
        if self.engine and self._kill_at is not None and time.monotonic() > self._kill_at:
            engine.child.close(0)  # it is still compiling or reading a file
            self._on_ended(engine, "")
        self.traces.refresh()
        for view in (self.history, self.effort):
            view.refresh(time.monotonic())

    def _on_connected(self, link: Connected, engine: EngineProcess) -> None:
        assert engine.samples is not None
        self._link, simulated = link, link.signal.simulated
        self.simulated.announce(_SIMULATED if simulated else "")
        self.traces.show_signal(link.signal, engine.samples, link.model_columns)
        self.decision.show_model(link.classes, link.card, simulated=simulated)
        self.history.show_classes(link.classes, "true" if simulated else "marker")
        self._show_views(units=link.has_motor_units, effort=link.has_effort)
        if link.has_motor_units:
            self.decision.sites.keep_for((link.classes, link.card, simulated))
        self._show_running()
        self.connected.emit()

    def _on_decided(self, at_s: float, decision: Decision) -> None:
        assert self._link is not None
        self.decision.show_decision(decision)
        self.history.add_decision(at_s, decision)
        if self._link.has_motor_units:
            self.units.show_decision(decision)
        if self._link.has_effort:
            self.effort.add_decision(at_s, decision)
        where = f" Strongest at {strongest(decision)}." if decision.channel_scores else ""
        text = f"ALARM: {self._link.alarm_label}.{where}"
        self.alarm.announce(text if decision.alarm else "", theme.BAD)

    def _on_measured(self, message: Measured) -> None:
        assert self._link is not None
        self.status.show_figures(message.status, self._link.signal.rate)
        before, self._state = self._state, message.status.state
        if self._state is before:
            return
        if self._state in _TROUBLE:
            self.status.show_state(self._state.title(), theme.BAD)
            self.decision.show_no_decision(self._state, _TROUBLE[self._state], theme.BAD)
            self.history.add_break(message.at_s)
            self.effort.add_break(message.at_s)
            self.units.clear()
        elif self._state is State.RUNNING:
            self.notice.announce("")
            self._show_running()

    def _show_running(self) -> None:
        self.status.show_state("Running", theme.GOOD)
        has_model = self._link is not None and bool(self._link.classes)
        detail = "Waiting for a full window of signal." if has_model else "No model is chosen."
        self.decision.show_no_decision("–", detail)

    def _on_ended(self, engine: EngineProcess, error: str) -> None:
        engine.child.ask_to_stop()  # it is already leaving, and multiprocessing reaps it
        self.engine = None
        self.alarm.announce("")
        self.chooser.show_running(False)
        word = "Failed" if error else "Finished" if self._kill_at is None else "Stopped"
        self.status.show_state(word, theme.BAD if error else theme.MUTED)
        self.decision.show_no_decision(word.lower(), "")
        if error:
            hint = " Those options are under Channels…" * bool(_HINTED.search(error))
            self.notice.announce(error + hint, theme.BAD)
        if self._link is None:
            self.traces.clear()
        self.ended.emit(error)
