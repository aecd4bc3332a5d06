"""The live traces, which Freeze holds and scrolls back through."""

import math
from collections.abc import Sequence

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QScrollBar

from rtbci.acquisition.lsl.source import State
from rtbci.core.errors import listing
from rtbci.core.needle_patterns import pattern_name
from rtbci.dsp import quality
from rtbci.engine.remote.messages import (
    DecisionUpdate,
    GapUpdate,
    MarkerUpdate,
    ModelFacts,
    StatusUpdate,
)
from rtbci.formats.stream_description import Signal
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.monitor.traces.signal_history import SignalHistory
from rtbci.gui.monitor.traces.trace_markers import GAP_COLOUR, TraceMarkers
from rtbci.gui.traces.display import TraceDisplay
from rtbci.gui.traces.time_axis import age_text
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel, button, clock_text, row, tip

_UNKNOWN_GAP_S = 0.5
_SCROLL_STEPS = 100  # to a second
_ALARM_AT = 0.7  # of the page, since a model sees the signal before it raises its alarm


class Traces(Panel):
    """The display's times count from the newest sample, or while frozen from a fixed moment."""

    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link = link
        self._history: SignalHistory | None = None
        self._origin_s, self._origin_place, self._origin_text = 0.0, 0, "now"
        self._drawn_end = 0  # the place after the last sample that the display has
        self._limited_at = 0  # the newest place when the limits of scrolling were last set
        self._covering = "", theme.MUTED
        self._is_stale = self._was_alarm = False
        self._quality: Sequence[str] = ()

        display = self.display = TraceDisplay(is_live=True)
        display.time_text = lambda at_s: age_text(at_s) if round(at_s, 3) else self._origin_text
        self.controls, self.notes = display.controls, TraceMarkers(display)
        self.summary, self.overlay = Line("", theme.MUTED), display.plot.caption((0.5, 0.5), 20)
        tip(
            self.summary,
            "Each light shows a channel's quality. The model has no use for grey traces.",
        )
        self.overlay.setZValue(2)
        self.freeze = button("Freeze", "Hold the picture and scroll back; all else goes on (F)")
        self.freeze.setCheckable(True)
        self.time_scroller = QScrollBar(Qt.Orientation.Horizontal)
        self.time_scroller.setObjectName("traces")
        self.time_scroller.setAccessibleName("Time")
        self.time_scroller.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.time_scroller.hide()
        column = self.column()
        column.addLayout(row(self.summary, self.controls, self.freeze, stretch=self.summary))
        column.addWidget(display, 1)
        column.addWidget(self.time_scroller)

        display.signal_wanted.connect(self._give_signal)
        display.range_changed.connect(self._on_range)
        display.bad_changed.connect(self._summarise)
        display.noticed.connect(lambda text: link.noticed.emit(text, False))
        self.controls.measure.toggled.connect(self._on_measure)
        self.freeze.toggled.connect(self._on_freeze)
        self.time_scroller.valueChanged.connect(lambda at: display.show_page(at / _SCROLL_STEPS))
        link.started.connect(self._on_started)
        link.connected.connect(self._on_connected)
        link.bound.connect(self._on_bound)
        link.decided.connect(self._on_decided)
        link.marked.connect(self._on_marked)
        link.interrupted.connect(self._on_gap)
        link.measured.connect(self._on_measured)
        link.state_changed.connect(self._on_state)
        link.ended.connect(lambda error: self._cover("Failed" if error else "Stopped", theme.MUTED))
        link.frame.connect(self._refresh)
        self._follow()

    def step_scale(self, step: int) -> None:
        self.display.step_sensitivity(step)

    def show_alarm(self, place: int) -> None:
        """Freeze at the signal of the alarm that began at a place."""
        if not (self._history and self._history.kept_around(place)):
            self._link.noticed.emit("The signal of that alarm is no longer in memory.", False)
            return
        self.freeze.setChecked(True)
        self._stand_at(place, self._history.time_of(place), "alarm")
        self.display.show_page(-_ALARM_AT * self.controls.page_s)

    def recolour(self) -> None:
        self._cover(*self._covering)

    # What the engine tells

    def _on_started(self) -> None:
        self._history, self._quality, self._was_alarm = None, (), False
        self.notes.clear()
        self.freeze.setChecked(False)
        self.display.show_channels([], [], 1.0, 0, 0)
        self._cover("Connecting…", theme.MUTED)

    def _on_connected(self, signal: Signal) -> None:
        assert self._link.samples is not None
        self._history = SignalHistory(self._link.samples, len(signal.channels), signal.rate)
        self.freeze.setChecked(False)
        self.display.show_channels(signal.channels, signal.units, signal.rate, 0, 0)
        self.display.show_verdicts(())
        self._cover("", theme.MUTED)

    def _on_bound(self, model: ModelFacts | None) -> None:
        self.display.show_model_columns(model.columns if model else [])
        self.notes.show_classes(model.shown_classes if model else [])

    def _on_marked(self, marked: MarkerUpdate) -> None:
        signal, text = self._link.signal, marked.text
        is_truth = signal and signal.simulated
        self.notes.add_marker(marked.place, pattern_name(text) if is_truth else text)
        self._draw_notes()

    def _on_decided(self, decided: DecisionUpdate) -> None:
        assert self._link.signal is not None
        self.notes.add_decision(decided, self._link.signal.rate)
        if decided.decision.alarm and not self._was_alarm and self._history:
            self._history.keep_clip(decided.place)
            self.notes.add_marker(decided.place, "alarm", theme.ALARM)
        self._was_alarm = bool(decided.decision.alarm)

    def _on_gap(self, gap: GapUpdate) -> None:
        if self._history:
            self._history.add_gap(gap.place, gap.length_s or _UNKNOWN_GAP_S)
            self.notes.add_marker(gap.place, _gap_text(gap), GAP_COLOUR)
            self.notes.break_strip(gap.place)
            # Samples may come a frame before the news of their gap, and at a file's start none do.
            self._is_stale |= gap.place < self._drawn_end or gap.position_s is not None

    def _on_measured(self, measured: StatusUpdate) -> None:
        if measured.status.quality != self._quality:
            self._quality = measured.status.quality
            self.display.show_verdicts(self._quality)
            self._summarise()

    def _on_state(self, state: State) -> None:
        self._cover("" if state is State.RUNNING else f" No signal: {state} ", theme.BAD)

    # The page

    def _refresh(self) -> None:
        if not (history := self._history):
            return
        is_new = history.update()
        if not self.isVisible():
            self._is_stale |= is_new
        elif self.freeze.isChecked():
            if is_new and history.end - self._limited_at >= self.display.channels.rate_hz:
                self._limit_time()
        elif self._is_stale:
            self._follow()
        elif is_new:
            before_s, self._origin_s = self._origin_s, history.end_s
            stretches = history.stretches(self._drawn_end, history.end, self._origin_s)
            self._drawn_end = history.end
            self.display.append(stretches, before_s - self._origin_s)
            self._draw_notes()

    def _give_signal(self, start_s: float, end_s: float) -> None:
        if not (history := self._history):
            return
        if not self.freeze.isChecked():
            self._origin_s, self._is_stale = history.end_s, False
        first, end = (history.place_at(self._origin_s + at_s) for at_s in (start_s, end_s))
        self._drawn_end = min(end + 1, history.end)
        self.display.show_stretches(history.stretches(first - 1, end + 1, self._origin_s))
        self._draw_notes()

    def _draw_notes(self) -> None:
        if history := self._history:
            first = history.place_at(self._origin_s + self.display.time_range[0])
            self.notes.show_places(
                first, self._drawn_end, lambda place: history.time_of(place) - self._origin_s
            )

    def _follow(self) -> None:
        self._origin_text, self._is_stale = "now", False
        self.display.set_limits(0, 0)
        self.display.show_page(0)

    def _stand_at(self, place: int, time_s: float, text: str) -> None:
        self._origin_place, self._origin_s, self._origin_text = place, time_s, text
        self._limit_time()

    def _limit_time(self) -> None:
        """Let the page go as far as signal is kept, including what came after the freeze."""
        history = self._history
        kept = history.kept_around(self._origin_place) if history else None
        first_s, last_s = (at_s - self._origin_s for at_s in kept) if kept else (0.0, 0.0)
        self._limited_at = history.end if history else 0
        self.display.set_limits(first_s, last_s)
        self._place_scroller()

    def _place_scroller(self) -> None:
        (first_s, last_s), page_s = self.display.limits, self.controls.page_s
        scroller, last = self.time_scroller, math.ceil(_SCROLL_STEPS * (last_s - page_s))
        scroller.blockSignals(True)
        scroller.setRange(min(math.floor(_SCROLL_STEPS * first_s), last), last)
        scroller.setPageStep(round(_SCROLL_STEPS * page_s))
        scroller.setSingleStep(max(1, scroller.pageStep() // 10))
        scroller.setValue(round(_SCROLL_STEPS * self.display.time_range[0]))
        scroller.blockSignals(False)

    def _on_range(self, start_s: float, end_s: float) -> None:
        self.overlay.setPos((start_s + end_s) / 2, 0.5)
        self._place_scroller()

    def _on_freeze(self, is_frozen: bool) -> None:
        history = self._history
        if is_frozen:
            if history:
                history.hold()
            self._stand_at(history.end if history else 0, self._origin_s, "frozen")
            self.display.show_page(self.display.time_range[0])
        else:
            if history:
                history.release()
            self.controls.measure.setChecked(False)
            self._follow()
        self.time_scroller.setVisible(is_frozen)
        if is_frozen:
            self.time_scroller.setFocus()
        self._cover(*self._covering)

    def _on_measure(self, is_on: bool) -> None:
        """Nobody can measure a moving picture."""
        if is_on:
            self.freeze.setChecked(True)

    def _cover(self, text: str, colour: str) -> None:
        """While frozen, the page is of the past, and what is wrong now shouldn't hide it."""
        self._covering = text, colour
        shown = "" if self.freeze.isChecked() else text
        self.overlay.fill = pg.mkBrush(theme.colour_of(theme.PANEL) if shown else None)
        self.display.plot.write(self.overlay, shown, colour)

    def _summarise(self) -> None:
        name, marked = self.display.channels.name, self.display.bad_columns
        faulty = [
            name(column)
            for column, verdict in enumerate(self._quality)
            if verdict not in ("", quality.GOOD) and column not in marked
        ]
        if faulty:
            self.summary.show_text(f"Check {listing(faulty)}", theme.CAUTION)
        elif marked:
            names = [name(column) for column in sorted(marked)]
            self.summary.show_text(f"Marked bad: {listing(names)}", theme.MUTED)
        else:
            self.summary.show_text(
                "All channels look good" if any(self._quality) else "", theme.MUTED
            )


def _gap_text(gap: GapUpdate) -> str:
    if gap.position_s is not None:
        return f"from {clock_text(gap.position_s + 0.01)}"
    if not gap.length_s:
        return "gap"
    return f"{gap.length_s:.0f} s lost" if gap.length_s >= 10 else f"{gap.length_s:.2g} s lost"
