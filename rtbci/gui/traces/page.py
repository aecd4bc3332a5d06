"""Laying out and drawing a page of traces. `display.py` adds the mouse."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtWidgets import QScrollBar, QWidget

from rtbci.gui.traces import scale, time_axis
from rtbci.gui.traces.channels import Channels, Stretch
from rtbci.gui.traces.controls import TraceControls
from rtbci.gui.traces.cursor import MeasuringCursor
from rtbci.gui.traces.guides import Grid, Notes
from rtbci.gui.traces.montages import Trace, averaged_columns
from rtbci.gui.traces.points import TracePoints
from rtbci.gui.traces.row_labels import RowLabels
from rtbci.gui.traces.rows import ChannelStates, Rows, label_of
from rtbci.gui.traces.trace_image import TraceImage
from rtbci.gui.traces.view_box import TraceViewBox
from rtbci.gui.widgets.controls import row
from rtbci.gui.widgets.plot import Plot
from rtbci.gui.widgets.qt_signals import qt_signal

# In pixels. The margins are for the caller's captions above, and the scale bar and a strip below.
_TOP_MARGIN, _BOTTOM_MARGIN, _LOWEST_ROW = 14, 24, 13
_BAR_HEIGHTS = (12, 40)


class TracePage(QWidget):
    """Shows a page of signal in a montage, and asks its owner for the samples.

    ::

        display = TraceDisplay()
        layout.addWidget(display.controls)  # a widget of its own, to put anywhere
        layout.addWidget(display)
        display.signal_wanted.connect(
            lambda start_s, end_s: display.show_stretches(read(start_s, end_s))
        )
        display.show_channels(labels, units, rate_hz, 0, duration_s)
        display.show_page(120)

    Times are seconds on any clock that the owner likes. What lies between two stretches is a gap.

    The owner lays its own pyqtgraph items over the traces with `add_item`. Their x is the time, and
    their y runs from 0 at the bottom to 1 at the top, whatever channels are shown. An item that
    takes the mouse, such as a movable region, has it before the display does.

    Signals:
        signal_wanted(start_s, end_s): Answer with `show_stretches`, at once or later. It comes
            whenever the page, the montage, the filters or the rows change, and it starts `lead_s`
            before the page, so it may reach beyond the signal.
        range_changed(start_s, end_s): The page has moved or changed its length, by any cause.
        bad_changed(): `bad_columns` has changed.
        noticed(sentence): The file of the user's montages can't be read.

    Attributes:
        time_text: Gives the text of a time, for the axis and the cursor.
        limits: The first and last time that a page may show.
    """

    signal_wanted = qt_signal(float, float)
    range_changed = qt_signal(float, float)
    bad_changed = qt_signal()
    noticed = qt_signal(str)

    def __init__(self, *, is_live: bool = False) -> None:
        """A signal that is shorter than the page lies at its left, or if live at its right."""
        super().__init__()
        self._is_live = is_live
        self.time_text: Callable[[float], str] = time_axis.elapsed_text
        self.controls, self.labels = TraceControls(), RowLabels()
        self.scroller = QScrollBar(Qt.Orientation.Vertical)
        self.scroller.setObjectName("traces")
        self.scroller.setAccessibleName("Channels")
        self._box = TraceViewBox()
        self.plot = Plot(view_box=self._box)
        self.plot.hideAxis("left")
        self.plot.getPlotItem().layout.setContentsMargins(2, 4, time_axis.LABEL_ROOM, 0)
        self.plot.getAxis("bottom").setStyle(hideOverlappingLabels=False)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.image, self.grid, self.notes = TraceImage(), Grid(self._box), Notes(self._box)
        self.plot.addItem(self.image)
        layout = row(self.labels, self.plot, self.scroller, stretch=self.plot)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        self.setLayout(layout)
        self._auto = scale.AutoSensitivity()
        self.measuring = MeasuringCursor(self._box, self.image, lambda at_s: self.time_text(at_s))
        self.show_channels([], [], 1.0)

        controls = self.controls
        controls.traces_changed.connect(self._on_traces_changed)
        controls.filters_changed.connect(self._on_traces_changed)
        controls.size_changed.connect(self._on_size_changed)
        controls.page_changed.connect(self._on_page_changed)
        controls.noticed.connect(self.noticed)
        self.scroller.valueChanged.connect(lambda: self._lay_out())
        self._box.sigResized.connect(self._on_resized)

    # The source

    def show_channels(
        self,
        labels: Sequence[str],
        units: Sequence[str],
        rate_hz: float,
        first_s: float = 0.0,
        last_s: float = math.inf,
    ) -> None:
        """Begin a new source at its first page, with nothing left of the last one."""
        self.channels = Channels(labels, units, rate_hz)
        self._averaged, self._states = averaged_columns(self.channels), ChannelStates()
        self.limits = first_s, last_s
        self.controls.show_channels(self.channels)
        self.controls.measure.setChecked(False)
        self._take_traces()
        self._rows = Rows(self.channels, [], 0, 1)
        self.scroller.blockSignals(True)
        self.scroller.setValue(0)
        self.scroller.blockSignals(False)
        self.show_page(first_s)
        self.bad_changed.emit()

    def show_stretches(self, stretches: Sequence[Stretch]) -> None:
        """Replace the signal with these stretches, which are in the order of their times."""
        self._points = self._new_points()
        self._take(stretches, is_live=False)

    def append(self, stretches: Sequence[Stretch], shift_s: float = 0.0) -> None:
        """Move the signal on show by ``shift_s``, and add later stretches to it.

        This is for live signal, whose times count back from its newest sample.
        """
        self._points.shift(shift_s)
        self._take(stretches, is_live=True)

    @property
    def lead_s(self) -> float:
        """How much signal before the page the filters need to settle."""
        return self.controls.filters.lead_s

    @property
    def traces(self) -> list[Trace]:
        """Those on the screen, from the top."""
        return self._rows.traces

    # Time

    @property
    def time_range(self) -> tuple[float, float]:
        return self._box.start_s, self._box.start_s + self._box.length_s

    def set_limits(self, first_s: float, last_s: float) -> None:
        """Keep later pages within these times. The present page stays."""
        self.limits = first_s, last_s

    def show_page(self, start_s: float, length_s: float | None = None) -> None:
        """Go there, within the limits. A length is rounded up to one that the controls offer."""
        if length_s is not None:
            self.controls.choose_page(length_s)
        (first_s, last_s), length_s = self.limits, self.controls.page_s
        if self._is_live:
            start_s = min(max(start_s, first_s), last_s - length_s)
        else:
            start_s = max(min(start_s, last_s - length_s), first_s)
        self._box.show_time(start_s, length_s)
        self.image.cover(*self.time_range)
        self._label_time()
        self.range_changed.emit(*self.time_range)
        self._lay_out()

    def move_by(self, pages: float) -> None:
        self.show_page(self._box.start_s + pages * self._box.length_s)

    def zoom(self, steps: int, about_s: float | None = None) -> None:
        """Take a longer page for positive steps. A time, or else the middle, keeps its place."""
        (start_s, end_s), length_s = self.time_range, self.controls.page_after(steps)
        about_s = (start_s + end_s) / 2 if about_s is None else about_s
        self.show_page(about_s - (about_s - start_s) * length_s / (end_s - start_s), length_s)

    def x_of(self, time_s: float) -> float:
        """Return where a time lies, in pixels from this widget's left edge."""
        return self._box_corner().x() + self._box.x_of(time_s)

    def time_at(self, x: float) -> float:
        return self._box.time_at(x - self._box_corner().x())

    def add_item(self, item: Any, *, behind: bool = False) -> None:
        """Lay a pyqtgraph item over the traces, or behind them."""
        item.setZValue(-1 if behind else 1)
        self.plot.addItem(item, ignoreBounds=True)

    def remove_item(self, item: Any) -> None:
        self.plot.removeItem(item)

    # Channels

    @property
    def bad_columns(self) -> frozenset[int]:
        """The columns that are marked bad, and so left out of the average."""
        return self._states.bad

    def set_bad_columns(self, columns: Collection[int]) -> None:
        if frozenset(columns) != self._states.bad:
            self._states.bad = frozenset(columns)
            self._lay_out()
            self.bad_changed.emit()

    def show_model_columns(self, columns: Collection[int]) -> None:
        """Draw the traces in grey that a model has no use for. With no columns, none is grey."""
        self._states.used = frozenset(columns)
        self.controls.show_model_columns(self._states.used)
        self._show_states()
        self._draw()

    def show_verdicts(self, verdicts: Sequence[str]) -> None:
        """Give each column a quality light. With no verdicts, the lights are grey."""
        self._states.verdicts = verdicts
        self._show_states()
        self._draw()

    @property
    def sensitivity(self) -> float:
        """In µV to the millimetre, or in the channels' own unit if none is a voltage."""
        return float(self.controls.sensitivity.currentData() or self._auto.per_mm)

    @property
    def pixels_per_mm(self) -> float:
        """By what the screen says of its size. Projectors and virtual screens say nonsense."""
        screen = self.screen()
        dots_per_inch = screen.physicalDotsPerInchY() if screen else 0
        return (dots_per_inch if 50 <= dots_per_inch <= 300 else 96) / 25.4

    def step_sensitivity(self, step: int) -> None:
        """A step of −1 draws the traces larger."""
        self.controls.step_sensitivity(step, self.sensitivity)

    # Drawing

    def _take_traces(self) -> None:
        self._every_trace = self.controls.traces
        self._auto.forget()
        self.labels.make_room([label_of(trace, self.channels) for trace in self._every_trace])

    def _lay_out(self) -> None:
        """Place the rows, and ask for their signal."""
        room = max(self._box.height() - _TOP_MARGIN - _BOTTOM_MARGIN, _LOWEST_ROW)
        count = min(self.controls.rows.currentData() or room // _LOWEST_ROW, len(self._every_trace))
        count = max(int(count), 1)
        self.scroller.blockSignals(True)
        self.scroller.setRange(0, max(len(self._every_trace) - count, 0))
        self.scroller.setPageStep(count)
        self.scroller.blockSignals(False)
        self.scroller.setVisible(self.scroller.maximum() > 0)
        traces = self._every_trace[self.scroller.value() :][:count]
        self._rows = Rows(self.channels, traces, _TOP_MARGIN, room / count)
        self.grid.rows = self._rows.group_edges()
        self._show_states()
        self.show_stretches([])
        if traces:
            self.signal_wanted.emit(self._box.start_s - self.lead_s, self.time_range[1])

    def _new_points(self) -> TracePoints:
        average = [column for column in self._averaged if column not in self._states.bad]
        bin_s = self._box.length_s / max(self._box.width() * self.devicePixelRatioF(), 100)
        return TracePoints(self.channels, self.traces, average, self.controls.filters, bin_s)

    def _take(self, stretches: Sequence[Stretch], *, is_live: bool) -> None:
        if self.traces:
            self._points.add(stretches, self._box.start_s)
        self._rows.measure(self._points)
        row_mm = self._rows.height / self.pixels_per_mm
        self._auto.fit(self._rows.typical_swings(), row_mm, is_live=is_live)
        self.measuring.clear()
        self._draw()

    def _draw(self) -> None:
        rows, notes = self._rows, self.notes
        per_unit = self.pixels_per_mm / self.sensitivity
        is_negative_up = self.controls.negative_up.isChecked()
        placement = rows.placement(per_unit, is_negative_up=is_negative_up)
        self.image.show_points(self._points.times, self._points.values, placement, rows.roles)
        bar = scale.round_up(float(np.clip(rows.height / 2, *_BAR_HEIGHTS)) / per_unit)
        unit, polarity = self.channels.unit, "negative up, " if is_negative_up else ""
        text = f"{polarity}{self.sensitivity:g} {unit}/mm    {bar:g} {unit}"
        notes.bar_text, notes.bar_height = text if len(self._points.times) else "", bar * per_unit
        notes.remarks = rows.remarks()
        notes.update()

    def _show_states(self) -> None:
        self._rows.show_states(self._states)
        top = self._box_corner().y() + self._rows.top
        self.labels.show_rows(self._rows.labels, top, self._rows.height)

    def _label_time(self) -> None:
        width, text_width = self._box.width(), self.fontMetrics().horizontalAdvance
        ticks = time_axis.labelled_ticks(*self.time_range, width, self.time_text, text_width)
        self.grid.columns = [self._box.x_of(at_s) for at_s, _ in ticks]
        self.plot.getAxis("bottom").setTicks([ticks])

    def _box_corner(self) -> QPointF:
        return QPointF(self.plot.pos()) + QPointF(self._box.scenePos())

    # The controls

    def _on_traces_changed(self) -> None:
        self._take_traces()
        self._lay_out()

    def _on_size_changed(self) -> None:
        if self.controls.sensitivity.currentData() is None:
            self._auto.forget()
        self._take([], is_live=False)

    def _on_page_changed(self) -> None:
        self.show_page(self._box.start_s)

    def _on_resized(self) -> None:
        self._label_time()
        self._lay_out()
