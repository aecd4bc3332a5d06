"""The traces, with every other view docked around them."""

from PyQt6.QtCore import QByteArray, Qt, QTimer
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QDockWidget, QMainWindow, QPlainTextEdit, QTabWidget, QWidget

from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote.messages import ModelFacts
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.panel import ExperimentPanel
from rtbci.gui.monitor.alarms import Alarms
from rtbci.gui.monitor.decision_panel import DecisionPanel
from rtbci.gui.monitor.effort import EffortView
from rtbci.gui.monitor.history import History
from rtbci.gui.monitor.motor_units import MotorUnits
from rtbci.gui.monitor.outputs_panel import OutputsPanel
from rtbci.gui.monitor.spectral.analyser import Analyser
from rtbci.gui.monitor.spectral.scalp_map import ScalpMap
from rtbci.gui.monitor.spectral.views import BandPowers, Spectrogram, Spectrum
from rtbci.gui.monitor.timing_panel import TimingPanel
from rtbci.gui.monitor.traces.view import Traces
from rtbci.gui.preferences import Preferences

_SIDE_WIDTH, _BOTTOM_HEIGHT = 350, 190


class Monitor(QMainWindow):
    """``docks`` has each panel by its name."""

    def __init__(self, link: EngineLink, preferences: Preferences) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self._link, analyser = link, Analyser(link)
        self._has_units = False
        self.traces, self.decision, self.history = Traces(link), DecisionPanel(link), History(link)
        self.alarms, self.units, self.effort = Alarms(link), MotorUnits(link), EffortView(link)
        self.experiment = ExperimentPanel(link, preferences)
        self.outputs, self.timing = OutputsPanel(link, preferences), TimingPanel(link)
        self.spectrum, self.spectrogram = Spectrum(analyser), Spectrogram(analyser)
        self.bands, self.scalp = BandPowers(analyser), ScalpMap(analyser)
        self.messages = QPlainTextEdit()
        self.messages.setReadOnly(True)
        self.messages.setMaximumBlockCount(500)
        self.messages.setPlaceholderText("Warnings and errors are listed here.")
        self._groups: list[dict[str, QWidget]] = [
            {"Decision": self.decision, "Experiment": self.experiment}
            | {"Outputs": self.outputs, "Timing": self.timing},
            {"Trend": self.history, "Alarms": self.alarms, "Motor units": self.units}
            | {"Contraction": self.effort, "Messages": self.messages},
            {"Spectrum": self.spectrum, "Spectrogram": self.spectrogram}
            | {"Bands": self.bands, "Scalp map": self.scalp},
        ]
        self.docks: dict[str, QDockWidget] = {}
        for name, view in (pair for group in self._groups for pair in group.items()):
            dock = self.docks[name] = QDockWidget(name, self)
            dock.setObjectName(name)
            dock.setWidget(view)
        self.setCentralWidget(self.traces)
        self.setDockNestingEnabled(True)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.setCorner(Qt.Corner.BottomRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)
        self.reset_layout()
        self._is_sized = self.restoreState(QByteArray(preferences.layout))
        self.set_movable(False)
        self.experiment.sham_begun.connect(self.outputs.switch_off)
        link.started.connect(self._on_started)
        link.bound.connect(self._on_bound)

    def bring_up(self, name: str) -> None:
        self.docks[name].show()
        self.docks[name].raise_()

    def set_movable(self, is_movable: bool) -> None:
        """Title bars take room, so they show only while the panels are being arranged."""
        for dock in self.docks.values():
            if blank := dock.titleBarWidget():
                blank.deleteLater()
            dock.setTitleBarWidget(None if is_movable or dock.isFloating() else QWidget(dock))

    def reset_layout(self) -> None:
        areas = Qt.DockWidgetArea
        for group, area in zip(
            self._groups,
            (areas.RightDockWidgetArea, *[areas.BottomDockWidgetArea] * 2),
            strict=True,
        ):
            first, *others = (self.docks[name] for name in group)
            for dock in (first, *others):
                self.removeDockWidget(dock)
                dock.setFloating(False)
            self.addDockWidget(area, first)
            first.show()
            for dock in others:
                self.tabifyDockWidget(first, dock)
                dock.show()
            first.raise_()
        self._is_sized = False
        self._on_bound(self._link.model)
        if self.isVisible():
            self._size_docks()

    def _size_docks(self) -> None:
        lower = "Motor units" if self._has_units else "Trend"
        side, trend, spectrum = (self.docks[name] for name in ("Decision", lower, "Spectrum"))
        room, share = self.width() - _SIDE_WIDTH, 0.64 if self._has_units else 0.58
        widths = [_SIDE_WIDTH, round(share * room), round((1 - share) * room)]
        height = self.height() // 2 if self._has_units else _BOTTOM_HEIGHT
        self.resizeDocks([side, trend, spectrum], widths, Qt.Orientation.Horizontal)
        self.resizeDocks([trend], [height], Qt.Orientation.Vertical)
        self._is_sized = True

    def _on_started(self, plan: Plan) -> None:
        if plan.origin is not Origin.STREAM:
            self.bring_up("Experiment" if plan.origin is Origin.PRACTICE else "Decision")
        self._on_bound(None)

    def _on_bound(self, model: ModelFacts | None) -> None:
        """Show the view that belongs to the model, and no other model's."""
        own = {
            "Alarms": bool(model and model.alarm_label) or self.alarms.banner.isVisible(),
            "Motor units": bool(model and model.has_motor_units),
            "Contraction": bool(model and model.has_effort),
        }
        for name, is_wanted in own.items():
            self.docks[name].setVisible(is_wanted)
        if own["Motor units"] or self._has_units:  # a needle has no classes to plot
            self.docks["Trend"].setVisible(not own["Motor units"])
        self.docks[next((name for name in own if own[name]), "Trend")].raise_()
        if model and model.has_motor_units != self._has_units:
            self._has_units = model.has_motor_units
            QTimer.singleShot(0, self._size_docks)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        if not self._is_sized:
            QTimer.singleShot(0, self._size_docks)
