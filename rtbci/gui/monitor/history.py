"""The probabilities over the last minute."""

import math
import time
from collections import deque
from typing import Any

import numpy as np
import pyqtgraph as pg

from rtbci.core.decision import UNKNOWN, Decision
from rtbci.engine.remote.messages import DecisionUpdate, MarkerUpdate, ModelFacts
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Panel
from rtbci.gui.widgets.plot import Plot

_SPAN_S = 60.0
_MARKER_LEVEL = 1.2
_FINEST_S = 0.1  # about a pixel and a half


class History(Panel):
    """A line per class, broken where there was no decision. A strip shows a replay's state."""

    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link, self.plot, self._due_s = link, Plot(50), 0.0
        self.plot.setYRange(-0.1, 1.32, padding=0)
        self.plot.label_seconds(_SPAN_S, 10, room=0.035)
        self.column().addWidget(self.plot)
        self._on_bound(None)
        link.started.connect(lambda: self._on_bound(None))
        link.bound.connect(self._on_bound)
        link.decided.connect(self._on_decided)
        link.marked.connect(self._on_marked)
        link.state_changed.connect(self._add_break)
        link.frame.connect(self._refresh)

    def _on_bound(self, model: ModelFacts | None) -> None:
        classes = self._classes = model.shown_classes if model else []
        self._marker_title = (
            "true" if self._link.signal and self._link.signal.simulated else "marker"
        )
        self._rows: deque[list[float]] = deque()  # time, whether unknown, the probabilities
        self._shown: Decision | None = None
        self._markers: deque[tuple[float, str]] = deque()
        self.plot.wipe()
        for level in (0.0, 0.5, 1.0):
            self._curve(theme.RAISED, 1).setData([-_SPAN_S, 0], [level, level])
        self.lines = [self._curve(theme.class_colour(k), 1) for k in range(len(classes))]
        self._strips = [self._curve(theme.class_colour(k), 6) for k in range(len(classes))]
        self._unknown = pg.ScatterPlotItem(symbol="x", size=8, pen=None)
        self.plot.addItem(self._unknown)
        self._label_axis()

    def _on_decided(self, decided: DecisionUpdate) -> None:
        shown, decision, at_s = self._shown, decided.decision, decided.at_s
        if shown and shown.label == decision.label and abs(decision.time - shown.time) < _FINEST_S:
            return
        self._shown = decision
        values = [decision.probabilities[name] for name in self._classes]
        self._rows.append([at_s, decision.label == UNKNOWN, *values])

    def _add_break(self) -> None:
        at_s = time.perf_counter()
        self._rows.append([at_s, False, *[math.nan] * len(self._classes)])
        self._markers.append((at_s, ""))

    def _on_marked(self, marked: MarkerUpdate) -> None:
        self._markers.append((marked.at_s, marked.text))
        self._label_axis()

    def _refresh(self, now_s: float) -> None:
        rows, markers = self._rows, self._markers
        # One entry beyond the edge stays, so that lines reach it.
        while len(rows) > 1 and rows[1][0] < now_s - _SPAN_S:
            rows.popleft()
        while len(markers) > 1 and markers[1][0] < now_s - _SPAN_S:
            markers.popleft()
        if now_s < self._due_s or not (self.isVisible() and self._link.engine):
            return
        self._due_s = now_s + _FINEST_S
        if rows:
            times, unknown, *probabilities = np.array(rows).T
            for line, values in zip(self.lines, probabilities, strict=True):
                line.setData(times - now_s, values, connect="finite")
            ages = times[unknown > 0] - now_s
            self._unknown.setData(
                ages, np.full(len(ages), 0.5), brush=theme.colour_of(theme.CAUTION)
            )
        edges = np.array([at_s for at_s, _ in markers] + [now_s]) - now_s
        for name, strip in zip(self._classes, self._strips, strict=True):
            spans = [edges[k : k + 2] for k, (_, text) in enumerate(markers) if text == name]
            x = np.ravel(spans).clip(-_SPAN_S, 0)
            strip.setData(x, np.full(len(x), _MARKER_LEVEL), connect="pairs")

    def _curve(self, colour: str, width: int) -> Any:
        return self.plot.curve(colour, width, antialias=True)

    def _label_axis(self) -> None:
        ticks = [(0.0, "0"), (0.5, "0.5"), (1.0, "1")]
        if any(text in self._classes for _, text in self._markers):
            ticks.append((_MARKER_LEVEL, self._marker_title))
        self.plot.getAxis("left").setTicks([ticks])
