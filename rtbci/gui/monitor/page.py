"""The traces, with every other view docked around them."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDockWidget, QMainWindow, QPlainTextEdit, QTabWidget, QWidget

from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote.messages import ModelFacts
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.panel import ExperimentPanel
from rtbci.gui.monitor.alarms import Alarms
from rtbci.gui.monitor.decision_panel import DecisionPanel
from rtbci.gui.monitor.dock_sizes import DockSizes
from rtbci.gui.monitor.effort import EffortView
from rtbci.gui.monitor.history import History
from rtbci.gui.monitor.method_views import method_views
from rtbci.gui.monitor.needle import NeedleViews
from rtbci.gui.monitor.outputs_panel import OutputsPanel
from rtbci.gui.monitor.spectral.analyser import Analyser
from rtbci.gui.monitor.spectral.scalp_map import ScalpMap
from rtbci.gui.monitor.spectral.views import BandPowers, Spectrogram, Spectrum
from rtbci.gui.monitor.timing_panel import TimingPanel
from rtbci.gui.monitor.traces.view import Traces
from rtbci.gui.preferences import Preferences


class Monitor(QMainWindow):
    """``docks`` has each panel by its name."""

    def __init__(self, link: EngineLink, preferences: Preferences) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self._link, analyser = link, Analyser(link)
        needle = self.needle = NeedleViews(link)
        self.traces = Traces(link)
        self.decision, self.history = DecisionPanel(link, needle), History(link)
        self.alarms, self.units, self.effort = Alarms(link), needle.units, EffortView(link)
        self.methods = method_views(link)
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
            | {"Firings": needle.firings, "Contraction": self.effort}
            | self.methods
            | {"Messages": self.messages},
            {"Spectrum": self.spectrum, "Spectrogram": self.spectrogram}
            | {"Bands": self.bands, "Scalp map": self.scalp, "Sweep": needle.sweep},
        ]
        self.docks: dict[str, QDockWidget] = {}
        for name, view in (pair for group in self._groups for pair in group.items()):
            dock = self.docks[name] = QDockWidget(name, self)
            dock.setObjectName(name)
            dock.setWidget(view)
        self.setCentralWidget(self.traces)
        self.setDockNestingEnabled(True)
        self.setAnimated(False)  # so that a panel has its size as soon as it is dropped
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.setCorner(Qt.Corner.BottomRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)
        self.sizes = DockSizes(self, self.docks)
        self.reset_layout()
        if self.sizes.restore(preferences.layout):
            self._place_newer_panels(preferences.layout)
        self.set_movable(False)
        self.alarms.chosen.connect(self.traces.show_alarm)
        display = self.traces.display
        display.bad_changed.connect(lambda: analyser.set_bad_columns(display.bad_columns))
        bad = self.experiment.controller.runs.bad_channels
        display.bad_changed.connect(lambda: setattr(bad, "marked", display.bad_columns))
        display.controls.negative_up.toggled.connect(self.needle.set_negative_up)
        self.traces.freeze.toggled.connect(lambda is_on: setattr(self.needle, "is_frozen", is_on))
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
        self.sizes.reset()
        self._on_bound(self._link.model)

    def _place_newer_panels(self, layout: bytes) -> None:
        """A stored layout leaves those that it doesn't name in areas of their own."""
        for group in self._groups:
            for name in group:
                if name.encode("utf-16-be") not in layout:
                    self.tabifyDockWidget(self.docks[next(iter(group))], self.docks[name])

    def _on_started(self, plan: Plan) -> None:
        self.messages.clear()
        if plan.origin is not Origin.STREAM:
            self.bring_up("Experiment" if plan.origin is Origin.PRACTICE else "Decision")
        self._on_bound(None)

    def _on_bound(self, model: ModelFacts | None) -> None:
        """Show the views that belong to the model and the signal, and no others."""
        has_units = bool(model and model.has_motor_units)
        is_needle = self.needle.column is not None
        own = {name: bool(model and view.suits(model)) for name, view in self.methods.items()} | {
            "Motor units": has_units,
            "Contraction": bool(model and model.has_effort),
            "Alarms": bool(model and model.alarm_label) or self.alarms.has_any,
            "Trend": not has_units,  # a needle has no classes to plot
        }
        if is_needle == self.docks["Sweep"].isHidden():  # a needle has come, or gone
            for name in ("Bands", "Scalp map"):
                self.docks[name].setVisible(not is_needle)
            self.docks["Spectrum"].raise_()
        for name, is_wanted in (own | {"Firings": has_units, "Sweep": is_needle}).items():
            self.docks[name].setVisible(is_wanted)
        self.docks[next(name for name in own if own[name])].raise_()
        if is_needle:
            self.docks["Sweep"].raise_()
        if self._link.signal:
            self.sizes.set_for_needle(is_needle)
        self.sizes.apply_soon()
