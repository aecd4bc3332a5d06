"""Scrolling traces."""

import time
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QFrame, QGridLayout, QHBoxLayout, QScrollBar

from rtbci.acquisition.description import Signal
from rtbci.arrays import Floats
from rtbci.dsp.labels import is_bookkeeping
from rtbci.dsp.units import is_unstated, microvolts_per
from rtbci.engine.rings import Ring
from rtbci.gui import theme
from rtbci.gui.theme import Text
from rtbci.gui.trace_buffer import TraceBuffer, quantiles

_LANES = 20  # more channels scroll
_SCALES_UV = (5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
_SPANS_S = (0.5, 2, 5, 10, 20)
_REACH = 4.0  # lanes that a trace may stray, so that one loose electrode can't hide the rest
_RESCALE_EVERY_S = 2.0
_NEEDLE_HZ = 3800  # from here up, single potentials are what matters
_HINT = "Choose a source and a model, then press Start."


class Traces(QFrame):
    """One lane per channel, with its offset removed and otherwise as it was sent."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("panel")
        self._source: tuple[Ring, Floats, float] | None = None
        self._buffer: TraceBuffer | None = None
        self._columns: list[int] = []
        self._labels: list[str] = []
        self._dimmed: list[bool] = []
        self._auto_uv, self._rescale_at, self._unit = 100, 0.0, "µV"

        self._title, self._key = Text("Signal"), Text("", theme.FAINT)
        self._title.setMinimumWidth(1)
        self.scale, self.span = QComboBox(), QComboBox()
        self.scale.addItem("Auto", None)
        for microvolts in _SCALES_UV:
            self.scale.addItem(f"{microvolts} µV", microvolts)
        for seconds in _SPANS_S:
            self.span.addItem(f"{seconds} s", seconds)
        self.span.setCurrentText("10 s")
        self.scale.setToolTip("The distance between two traces")
        self.scale.currentIndexChanged.connect(self._draw)
        self.span.currentIndexChanged.connect(self._lay_out)
        self.scroller = QScrollBar(Qt.Orientation.Vertical)
        self.scroller.valueChanged.connect(self._lay_out)

        self.plot = theme.still_plot()
        self.plot.showGrid(x=True, alpha=0.35)
        self.curves = [pg.PlotCurveItem(connect="finite") for _ in range(_LANES)]
        self._bar = pg.PlotCurveItem(pen=pg.mkPen(theme.TEXT, width=2))
        self.bar_text = pg.TextItem(color=theme.TEXT, anchor=(1, 1))
        self._hint = pg.TextItem(_HINT, color=theme.MUTED, anchor=(0.5, 0.5))
        for item in (*self.curves, self._bar, self.bar_text, self._hint):
            self.plot.addItem(item)

        header = QHBoxLayout()
        header.addWidget(self._title)
        header.addWidget(self._key, 1)
        for name, choice in (("Scale", self.scale), ("Span", self.span)):
            choice.setAccessibleName(name)
            header.addWidget(Text(name, theme.MUTED))
            header.addWidget(choice)
        layout = QGridLayout(self)
        layout.addLayout(header, 0, 0, 1, 2)
        layout.addWidget(self.plot, 1, 0)
        layout.addWidget(self.scroller, 1, 1)
        self.clear()

    def clear(self, hint: str = _HINT) -> None:
        self._source = None
        self._columns, self._labels, self._dimmed = [], [], []
        self._title.setText("Signal")
        self._key.setText("")
        self._hint.setText(hint)
        self._lay_out()

    def show_signal(self, signal: Signal, ring: Ring, model_columns: Sequence[int]) -> None:
        everything = range(len(signal.channels))
        signals = [c for c in everything if not is_bookkeeping(signal.channels[c])]
        self._columns = signals or list(everything)
        units = {signal.units[c] for c in self._columns}
        has_volts = any(map(microvolts_per, units))
        self._unit = "µV" if has_volts else (len(units) == 1 and min(units)[:10].strip()) or "units"
        self._labels = [
            _lane_label(signal.channels[c], signal.units[c], self._unit) for c in self._columns
        ]
        self._dimmed = [bool(model_columns) and c not in model_columns for c in self._columns]
        scales = np.array([microvolts_per(unit) or 1.0 for unit in signal.units])
        self._source, self._rescale_at = (ring, scales, signal.rate), 0.0
        self._title.setText(signal.name)
        self._key.setText("  Grey channels aren't used by the model" * any(self._dimmed))
        self._hint.setText("")
        self.span.setCurrentText("0.5 s" if signal.rate >= _NEEDLE_HZ else "10 s")
        self._lay_out()

    def refresh(self) -> None:
        if self._buffer is not None and self._buffer.update():
            self._draw()

    def _page(self) -> slice:
        return slice(self.scroller.value(), self.scroller.value() + _LANES)

    def _lay_out(self) -> None:
        self.scroller.setRange(0, max(0, len(self._columns) - _LANES))
        self.scroller.setVisible(len(self._columns) > _LANES)
        span_s = self.span.currentData()
        labels = self._labels[self._page()]
        theme.label_seconds(self.plot, span_s, max(span_s // 10, 1) if span_s > 2 else span_s / 5)
        axis = self.plot.getAxis("left")
        axis.setTicks([[(-lane, label) for lane, label in enumerate(labels)]])
        axis.setWidth(max([64] + [self.fontMetrics().horizontalAdvance(x) + 12 for x in labels]))
        # The scale bar has the lane below the last trace, unless that would waste much of the plot.
        bottom = -len(labels) if len(labels) > 4 else min(0, 1 - len(labels))
        self.plot.setYRange(bottom - 0.7, 0.8, padding=0)
        self._bar.setData([0.0, 0.0], [bottom - 0.55, bottom + 0.45])
        self.bar_text.setPos(0, bottom - 0.55)
        self._bar.setVisible(bool(labels))
        self.bar_text.setVisible(bool(labels))
        self._hint.setPos(-span_s / 2, 0)
        for curve in self.curves:
            curve.clear()
        for curve, dimmed in zip(self.curves, self._dimmed[self._page()], strict=False):
            curve.setPen(pg.mkPen(theme.FAINT if dimmed else theme.TRACE, width=1))
        self._buffer = TraceBuffer(*self._source, span_s) if self._source else None
        self.refresh()

    def _draw(self) -> None:
        if self._buffer is None:
            return
        points = self._buffer.points[:, self._columns[self._page()]]
        low, middle, high = quantiles(points, 0.01, 0.5, 0.99)
        lane_uv = self.scale.currentData() or self._auto_scale(high - low)
        lanes = np.clip((points - middle) / lane_uv, -_REACH, _REACH)
        for lane, (curve, values) in enumerate(zip(self.curves, lanes.T, strict=False)):
            curve.setData(self._buffer.ages_s, values - lane, connect="finite")
        self.bar_text.setText(f"{lane_uv} {self._unit}")

    def _auto_scale(self, ranges: Floats) -> int:
        """Fit the typical channel, and stay put while it roughly fits."""
        ranges = ranges[ranges > 0]
        if len(ranges) and time.monotonic() >= self._rescale_at:
            self._rescale_at = time.monotonic() + _RESCALE_EVERY_S
            typical = np.median(ranges)
            if not 0.3 < typical / self._auto_uv < 1.1:
                self._auto_uv = next((uv for uv in _SCALES_UV if uv >= typical), _SCALES_UV[-1])
        return self._auto_uv


def _lane_label(label: str, unit: str, bar_unit: str) -> str:
    """A channel says its unit where the scale bar's doesn't hold for it."""
    label = label.removeprefix("EEG ")[:18]
    fits_bar = microvolts_per(unit) or is_unstated(unit) or unit == bar_unit
    return label if fits_bar else f"{label} ({unit[:10]})"
