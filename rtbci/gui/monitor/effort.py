"""A contraction's level, and its median frequency as a trend of fatigue."""

import math
import time
from collections import deque

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QGridLayout, QWidget

from rtbci.engine.remote.messages import DecisionUpdate
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel
from rtbci.gui.widgets.plot import Plot

_LEVEL_S, _TREND_S = 10.0, 120.0
_TREND_EVERY_S = 0.25


class EffortView(Panel):
    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self.level_title, self.trend_title = Line("", theme.MUTED), Line("", theme.MUTED)
        self._level_plot, self._trend_plot = Plot(48), Plot(36)
        self._level_plot.setYRange(-0.08, 1.1, padding=0)
        self._level_plot.getAxis("left").setTicks([[(0, "0"), (0.5, "50 %"), (1, "100 %")]])
        self._level_plot.label_seconds(_LEVEL_S, 2.5, room=0.08)
        self._trend_plot.label_seconds(_TREND_S, 30, room=0.08)
        self.level = self._level_plot.curve(theme.GOOD, connect="finite", antialias=True)
        # Dots in each gesture's colour, since only the same gesture's values can be compared.
        self.trend = pg.ScatterPlotItem(size=3, pen=None)
        self._trend_plot.addItem(self.trend)
        layout = QGridLayout(self)
        cells: tuple[QWidget, ...] = (
            self.level_title,
            self.trend_title,
            self._level_plot,
            self._trend_plot,
        )
        for place, widget in enumerate(cells):
            layout.addWidget(widget, *divmod(place, 2))
            layout.setColumnStretch(place % 2, 1)
        self.clear()
        link.bound.connect(self.clear)
        link.decided.connect(self._on_decided)
        link.state_changed.connect(self._add_break)
        link.frame.connect(self._refresh)

    def clear(self) -> None:
        self._levels: deque[tuple[float, float]] = deque()
        self._medians: deque[tuple[float, float, int]] = deque()
        self._brushes: dict[int, object] = {}
        self._trend_due_s = 0.0
        self.level.clear()
        self.trend.clear()
        self._show_figures(math.nan, math.nan)

    def _on_decided(self, decided: DecisionUpdate) -> None:
        if (decision := decided.decision).level is None:
            return
        at_s = decided.at_s
        level, median_hz = decision.level or 0.0, decision.median_frequency_hz or math.nan
        self._levels.append((at_s, level))
        is_due = not self._medians or at_s - self._medians[-1][0] >= _TREND_EVERY_S
        if is_due and math.isfinite(median_hz):
            gesture = list(decision.probabilities).index(decision.label)
            self._brushes.setdefault(
                gesture, pg.mkBrush(theme.colour_of(theme.class_colour(gesture)))
            )
            self._medians.append((at_s, median_hz, gesture))
        self._show_figures(level, median_hz)

    def _add_break(self) -> None:
        self._levels.append((time.perf_counter(), math.nan))
        self._show_figures(math.nan, math.nan)

    def _refresh(self, now_s: float) -> None:
        for rows, span_s in ((self._levels, _LEVEL_S), (self._medians, _TREND_S)):
            while len(rows) > 1 and rows[0][0] < now_s - span_s:
                rows.popleft()
        if not self.isVisible():
            return
        if self._levels:
            times, levels = np.array(self._levels).T
            self.level.setData(times - now_s, levels, connect="finite")
        if self._medians and now_s >= self._trend_due_s:
            self._trend_due_s = now_s + _TREND_EVERY_S
            times, medians, _ = np.array(self._medians).T
            brushes = [self._brushes[gesture] for *_, gesture in self._medians]
            self.trend.setData(times - now_s, medians, brush=brushes)
            self._trend_plot.setYRange(0.85 * medians.min(), 1.15 * medians.max(), padding=0)

    def _show_figures(self, level: float, median_hz: float) -> None:
        share = f": {level:.0%}" if math.isfinite(level) else ""
        self.level_title.setText(f"Contraction level{share}")
        figure = f": {median_hz:.0f} Hz" if math.isfinite(median_hz) else ""
        self.trend_title.setText(f"Median frequency (sinks with fatigue){figure}")
