"""The trace display, which the monitor and the review of a file share."""

from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu

from rtbci.gui.traces import points, trace_image
from rtbci.gui.traces.page import TracePage
from rtbci.gui.traces.view_box import Drag
from rtbci.gui.widgets.qt_signals import qt_signal

_WHEEL_PAGES, _WHEEL_ROWS = 0.1, 3


class TraceDisplay(TracePage):
    """A page of traces that the mouse moves, selects in and measures.

    The wheel and dragging move through time, and with Ctrl the wheel zooms. With Shift, or over the
    names, the wheel scrolls the channels. Keys are the owner's, which calls `move_by`, `zoom` and
    `step_sensitivity`.

    Signals:
        clicked(time_s): A click among the traces.
        selected(start_s, end_s): The end of a drag with Shift, or of any while `is_selecting`.

    Attributes:
        is_selecting: Whether a plain drag selects a stretch, where it would move the page.
    """

    clicked = qt_signal(float)
    selected = qt_signal(float, float)

    def __init__(self, *, is_live: bool = False) -> None:
        super().__init__(is_live=is_live)
        self.is_selecting = False
        self.controls.measure.toggled.connect(self._on_measure_toggled)
        self.labels.pressed.connect(self._on_label_pressed)
        self.labels.wheel_turned.connect(self._scroll_rows)
        self._box.dragged.connect(self._on_dragged)
        self._box.clicked.connect(self._on_clicked)
        self._box.scrolled.connect(self._on_scrolled)
        self._box.zoomed.connect(self.zoom)
        self.plot.scene().sigMouseMoved.connect(self._on_hover)

    @property
    def _can_move(self) -> bool:
        first_s, last_s = self.limits
        return last_s - first_s > self._box.length_s

    def _on_label_pressed(self, place: int, at: QPoint, is_for_menu: bool) -> None:
        columns = list(dict.fromkeys(self.traces[place].columns))
        if len(columns) == 1 and not is_for_menu:
            self._switch_bad(columns[0])
            return
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for column in columns:
            name = self.channels.name(column)[:40].replace("&", "&&")
            state = "good" if column in self.bad_columns else "bad"
            action = QAction(f"Mark {name} as {state}", menu)
            action.triggered.connect(lambda _, column=column: self._switch_bad(column))
            menu.addAction(action)
        menu.popup(at)

    def _switch_bad(self, column: int) -> None:
        self.set_bad_columns(self.bad_columns ^ {column})

    def _scroll_rows(self, notches: float) -> None:
        scroller = self.scroller
        scroller.setValue(scroller.value() + round(_WHEEL_ROWS * notches))

    def _on_scrolled(self, notches: float, is_shifted: bool) -> None:
        if is_shifted or not self._can_move:
            self._scroll_rows(notches)
        else:
            self.move_by(_WHEEL_PAGES * notches)

    def _on_clicked(self, point: QPointF) -> None:
        if self.controls.measure.isChecked():
            self.measuring.measure(self._rows, point, point)
        else:
            self.clicked.emit(self._box.time_at(point.x()))

    def _on_dragged(self, drag: Drag) -> None:
        if self.controls.measure.isChecked():
            self.measuring.measure(self._rows, drag.first, drag.last)
        elif self.is_selecting or drag.is_shifted:
            edges = sorted(min(max(each.x(), 0), self._box.width()) for each in drag[:2])
            self.notes.selection = () if drag.is_over else edges
            self.notes.update()
            if drag.is_over:
                self.selected.emit(*map(self._box.time_at, edges))
        elif self._can_move:
            self.show_page(drag.start_s)

    def _on_hover(self, scene_point: QPointF) -> None:
        point = self._box.mapFromScene(scene_point)
        if self.controls.measure.isChecked() and self._box.rect().contains(point):
            self.measuring.point_at(self._rows, point)

    def _on_measure_toggled(self, is_on: bool) -> None:
        self._box.setCursor(Qt.CursorShape.CrossCursor if is_on else Qt.CursorShape.ArrowCursor)
        self.measuring.clear()


def warm_up() -> None:
    """Compile or load the kernels. Any thread may call it, so that the first page needn't wait."""
    points.warm_up()
    trace_image.warm_up()
