"""Scrolling traces, with a quality light for each."""

import dataclasses
from collections import deque
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtWidgets import QScrollBar

from rtbci.acquisition.lsl.source import State
from rtbci.core.arrays import Floats
from rtbci.core.errors import listing
from rtbci.core.needle_patterns import pattern_name
from rtbci.dsp import origin, quality
from rtbci.dsp.labels import is_bookkeeping
from rtbci.dsp.units import is_unstated, microvolts_per
from rtbci.engine.remote.messages import DecisionUpdate, MarkerUpdate, ModelFacts, StatusUpdate
from rtbci.formats.stream_description import Signal
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.monitor.traces.trace_buffer import TraceBuffer, quantiles
from rtbci.gui.monitor.traces.trace_controls import SCALES_UV, TraceControls
from rtbci.gui.monitor.traces.trace_image import TraceImage
from rtbci.gui.monitor.traces.trace_markers import TraceMarkers
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel, row, tip
from rtbci.gui.widgets.plot import Plot

_LANES = 20  # more channels scroll
_REACH = 4.0  # rows that a trace may stray, so that one loose electrode can't hide the rest
_SCALE_FRAMES = 90
_ROOM = 0.03  # of the span, right of "now", for the lights
# The shapes say what the colours do.
_LIGHTS = {
    "": ("o", theme.LINE),
    quality.GOOD: ("o", theme.GOOD),
    origin.MAINS: ("t1", theme.CAUTION),
    origin.NO_MUAPS: ("t1", theme.CAUTION),
    origin.UNRELATED: ("t1", theme.CAUTION),
}
_BAD_LIGHT = ("x", theme.BAD)


class Traces(Panel):
    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link = link
        self._buffer: TraceBuffer | None = None
        self._shown: Sequence[int] = []
        self._quality: Sequence[str] = ()
        self._frozen_at: int | None = None
        self._auto_uv, self._unit = 100, "µV"
        self._swings: deque[float] = deque(maxlen=_SCALE_FRAMES)

        self.summary, self.controls = Line("", theme.MUTED), TraceControls()
        self.scroller = QScrollBar(Qt.Orientation.Vertical)
        plot = self.plot = Plot()
        self._grid = plot.curve(theme.RAISED, connect="pairs")
        plot.addItem(image := TraceImage())
        self.image = image
        self.notes, self._bar = TraceMarkers(plot), plot.curve(theme.TEXT, 2)
        self.bar_text, self.overlay = plot.caption((1, 1)), plot.caption((0.5, 0.5), 20)
        self.faults = [plot.caption((1, 1), 8) for _ in range(_LANES)]
        self.lights = pg.ScatterPlotItem(size=9, pen=None)
        plot.addItem(self.lights)
        column = self.column()
        column.addLayout(row(self.summary, self.controls, stretch=self.summary))
        column.addLayout(row(plot, self.scroller), 1)

        self.controls.changed.connect(self._lay_out)
        self.controls.scale.currentIndexChanged.connect(self._draw)
        self.controls.freeze.toggled.connect(self._freeze)
        self.scroller.valueChanged.connect(self._lay_out)
        link.started.connect(self._on_started)
        link.connected.connect(self._on_connected)
        link.bound.connect(self._on_bound)
        link.decided.connect(self._on_decided)
        link.marked.connect(self._on_marked)
        link.measured.connect(self._on_measured)
        link.state_changed.connect(self._on_state)
        link.ended.connect(lambda error: self._cover("Failed" if error else "Stopped", theme.MUTED))
        link.frame.connect(self._refresh)

    def step_scale(self, step: int) -> None:
        self.controls.step_scale(step, self._auto_uv)

    def recolour(self) -> None:
        self._show_health()

    def _cover(self, text: str, colour: str) -> None:
        self.overlay.fill = pg.mkBrush(theme.colour_of(theme.PANEL) if text else None)
        self.plot.write(self.overlay, text, colour)

    def _on_started(self) -> None:
        self._quality = ()
        self.notes.clear()
        self._lay_out()
        self._cover("Connecting…", theme.MUTED)

    def _on_connected(self, signal: Signal) -> None:
        everything = range(len(signal.channels))
        columns = [c for c in everything if not is_bookkeeping(signal.channels[c])] or [*everything]
        units = {signal.units[c] for c in columns}
        has_volts = any(microvolts_per(unit) or is_unstated(unit) for unit in units)
        self._unit = "µV" if has_volts else (len(units) == 1 and min(units)[:10].strip()) or "units"
        self._frozen_at = None
        self.controls.show_signal(signal, columns)
        self._cover("", theme.MUTED)

    def _on_bound(self, model: ModelFacts | None) -> None:
        self.controls.model_columns = model.columns if model else []
        self.notes.show_classes(model.shown_classes if model else [])
        self._lay_out()

    def _on_marked(self, marked: MarkerUpdate) -> None:
        signal, text = self._link.signal, marked.text
        is_truth = signal and signal.simulated
        self.notes.add_marker(marked.place, pattern_name(text) if is_truth else text)

    def _on_decided(self, decided: DecisionUpdate) -> None:
        assert self._link.signal is not None
        self.notes.add_decision(decided, self._link.signal.rate)

    def _on_measured(self, measured: StatusUpdate) -> None:
        if measured.status.quality != self._quality:
            self._quality = measured.status.quality
            self._show_health()

    def _on_state(self, state: State) -> None:
        self._cover("" if state is State.RUNNING else f" No signal: {state} ", theme.BAD)

    def _freeze(self, is_frozen: bool) -> None:
        self._frozen_at = self._buffer.end if is_frozen and self._buffer else None

    def _refresh(self) -> None:
        if self._buffer and self.isVisible() and self._buffer.update(self._frozen_at):
            self._draw()

    def _lay_out(self) -> None:
        signal, ring, look, plot = (
            self._link.signal,
            self._link.samples,
            self.controls.trace_settings(),
            self.plot,
        )
        columns = look.columns if signal else []
        self.scroller.setRange(0, max(0, len(columns) - _LANES))
        self.scroller.setVisible(len(columns) > _LANES)
        self._shown = columns[self.scroller.value() :][:_LANES]
        labels = [_lane_label(signal, c, self._unit) for c in self._shown] if signal else []
        span_s = look.span_s
        step_s = max(span_s // 10, 1) if span_s > 2 else span_s / 5
        plot.label_seconds(span_s, step_s, _ROOM)
        axis = plot.getAxis("left")
        axis.setTicks([[(-trace, label) for trace, label in enumerate(labels)]])
        axis.setWidth(max([44] + [self.fontMetrics().horizontalAdvance(x) + 12 for x in labels]))
        # The scale bar has a row below the last trace, unless that would waste much of the plot.
        lowest = -len(labels) if len(labels) > 4 else min(0, 1 - len(labels))
        margin = (1.3 - lowest) / 25
        self._limits = bottom, top = lowest - 0.5 - margin, 0.6 + 1.5 * margin
        plot.setYRange(bottom - margin / 2, top, padding=0)
        ages = np.repeat(-np.arange(0, span_s, step_s), 2)
        self._grid.setData(ages, np.resize([bottom, top], len(ages)))
        self._bar.setData([0.0, 0.0], [lowest - 0.5, lowest + 0.5])
        self.bar_text.setPos(0, lowest - 0.5)
        for item in (self._bar, self.bar_text):
            item.setVisible(bool(labels))
        self.overlay.setPos(-span_s / 2, (bottom + top) / 2)
        used = self.controls.model_columns
        roles = [theme.FAINT if used and c not in used else theme.TRACE for c in self._shown]
        self.image.lay_out(QRectF(-span_s, bottom, span_s, top - bottom), roles)
        self._buffer = None
        self._swings.clear()
        if signal and ring and self._shown:
            scales = np.array([microvolts_per(unit) or 1.0 for unit in signal.units])
            look = dataclasses.replace(look, columns=self._shown)
            self._buffer = TraceBuffer(ring, scales, signal.rate, look)
        else:
            self.notes.draw(-1, 1.0, span_s, bottom, top)
        self._show_health()
        self._refresh()

    def _show_health(self) -> None:
        span_s, signal = self.controls.span.currentData(), self._link.signal
        verdicts = [self._quality[c] if self._quality else "" for c in self._shown]
        lights = [_LIGHTS.get(verdict, _BAD_LIGHT) for verdict in verdicts]
        self.lights.setData(
            [
                {
                    "pos": (_ROOM * span_s / 2, -trace),
                    "symbol": shape,
                    "brush": theme.colour_of(role),
                }
                for trace, (shape, role) in enumerate(lights)
            ]
        )
        for trace, caption in enumerate(self.faults):
            is_bad = trace < len(verdicts) and verdicts[trace] not in ("", quality.GOOD)
            self.plot.write(caption, *(verdicts[trace], lights[trace][1]) if is_bad else ("",))
            caption.setPos(0, -trace - 0.15)
        judged = dict(zip(signal.channels if signal else (), self._quality, strict=False))
        if bad := [label for label, verdict in judged.items() if verdict not in ("", quality.GOOD)]:
            self.summary.show_text(f"Check {listing(bad)}", theme.CAUTION)
        else:
            text = "All channels look good" if any(judged.values()) else ""
            self.summary.show_text(text, theme.MUTED)
        tip(
            self.summary,
            "The lights show what the model makes of its channels. Grey traces aren't among them.",
        )

    def _draw(self) -> None:
        if (buffer := self._buffer) is None or (signal := self._link.signal) is None:
            return
        tail = 0.01 if len(self._shown) > 2 else 0.0  # a needle's few spikes are its signal
        low, middle, high = quantiles(buffer.points, tail, 0.5, 1 - tail)
        spacing_uv = self.controls.scale.currentData() or self._auto_scale(high - low)
        heights = np.clip((buffer.points - middle[:, np.newaxis]) / spacing_uv, -_REACH, _REACH)
        self.image.show_heights(heights - np.arange(len(heights))[:, np.newaxis])
        self.plot.write(self.bar_text, f"{spacing_uv} {self._unit}")
        self.notes.draw(buffer.end, signal.rate, self.controls.span.currentData(), *self._limits)

    def _auto_scale(self, ranges: Floats) -> int:
        """Fit the typical channel's largest recent swing, and stay put while it roughly fits."""
        if len(ranges := ranges[ranges > 0]):
            self._swings.append(float(np.median(ranges)))
            if not 0.35 < (swing := max(self._swings)) / self._auto_uv < 1.3:
                self._auto_uv = next((uv for uv in SCALES_UV if uv >= 0.8 * swing), SCALES_UV[-1])
        return self._auto_uv


def _lane_label(signal: Signal, column: int, bar_unit: str) -> str:
    """A channel says its unit where the scale bar's doesn't hold for it."""
    label, unit = signal.channels[column].removeprefix("EEG ")[:18], signal.units[column]
    fits_bar = microvolts_per(unit) or is_unstated(unit) or unit == bar_unit
    return label if fits_bar else f"{label} ({unit[:10]})"
