"""The probabilities over the last minute."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QFrame, QVBoxLayout

from rtbci.decision import UNKNOWN, Decision
from rtbci.gui import theme
from rtbci.gui.theme import Text

_SPAN_S = 60.0
_MARKER_LEVEL = 1.2
_FINEST_S = 0.1  # about a pixel and a half


class History(QFrame):
    """A line per class, broken where there was no decision. A strip shows a replay's state."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.plot = theme.still_plot()
        self.plot.setYRange(-0.1, 1.32, padding=0)
        theme.label_seconds(self.plot, _SPAN_S, 10)
        layout = QVBoxLayout(self)
        layout.addWidget(Text("Probability"))
        layout.addWidget(self.plot)
        self.show_classes([])

    def show_classes(self, classes: Sequence[str], marker_title: str = "") -> None:
        self._classes, self._marker_title = classes, marker_title
        self._rows: deque[list[float]] = deque()  # time, whether unknown, the probabilities
        self._shown: Decision | None = None
        self._markers: deque[tuple[float, str]] = deque()
        self.plot.clear()
        for level in (0.0, 0.5, 1.0):
            self._curve(theme.RAISED, 1).setData([-_SPAN_S, 0], [level, level])
        width = 2 if len(classes) <= 3 else 1  # wide pens are slow to draw
        self.lines = [self._curve(theme.class_colour(k), width) for k in range(len(classes))]
        self._strips = [self._curve(theme.class_colour(k), 6) for k in range(len(classes))]
        self._unknown = pg.ScatterPlotItem(symbol="x", size=8, pen=None, brush=theme.CAUTION)
        self.plot.addItem(self._unknown)
        self._label_axis()

    def add_decision(self, at_s: float, decision: Decision) -> None:
        shown = self._shown
        if shown and shown.label == decision.label and abs(decision.time - shown.time) < _FINEST_S:
            return
        self._shown = decision
        self._rows.append([at_s, decision.label == UNKNOWN, *decision.probabilities.values()])

    def add_break(self, at_s: float) -> None:
        self._rows.append([at_s, False, *[math.nan] * len(self._classes)])
        self._markers.append((at_s, ""))

    def add_marker(self, at_s: float, text: str) -> None:
        self._markers.append((at_s, text))
        self._label_axis()

    def refresh(self, now_s: float) -> None:
        rows, markers = self._rows, self._markers
        # One entry beyond the edge stays, so that lines reach it.
        while len(rows) > 1 and rows[1][0] < now_s - _SPAN_S:
            rows.popleft()
        while len(markers) > 1 and markers[1][0] < now_s - _SPAN_S:
            markers.popleft()
        if rows:
            times, unknown, *probabilities = np.array(rows).T
            for line, values in zip(self.lines, probabilities, strict=True):
                line.setData(times - now_s, values, connect="finite")
            ages = times[unknown > 0] - now_s
            self._unknown.setData(ages, np.full(len(ages), 0.5))
        edges = np.array([at_s for at_s, _ in markers] + [now_s]) - now_s
        for name, strip in zip(self._classes, self._strips, strict=True):
            spans = [edges[k : k + 2] for k, (_, text) in enumerate(markers) if text == name]
            x = np.ravel(spans).clip(-_SPAN_S, 0)
            strip.setData(x, np.full(len(x), _MARKER_LEVEL), connect="pairs")

    def _curve(self, colour: str, width: int) -> Any:
        pen = pg.mkPen(colour, width=width)
        pen.setCapStyle(pg.QtCore.Qt.PenCapStyle.FlatCap)
        curve = pg.PlotCurveItem(pen=pen, antialias=True)
        self.plot.addItem(curve)
        return curve

    def _label_axis(self) -> None:
        ticks = [(0.0, "0"), (0.5, "0.5"), (1.0, "1")]
        if any(text in self._classes for _, text in self._markers):
            ticks.append((_MARKER_LEVEL, self._marker_title))
        self.plot.getAxis("left").setTicks([ticks])
