"""What the mouse does on the trace display: moving, selecting, measuring and marking channels."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu

from rtbci.gui.traces.rows import Rows
from rtbci.gui.traces.view_box import Drag, TraceViewBox
from rtbci.gui.widgets.qt_signals import OwnedObject

if TYPE_CHECKING:
    from rtbci.gui.traces.display import TraceDisplay

_WHEEL_PAGES, _WHEEL_ROWS = 0.1, 3


class TraceMouse(OwnedObject):
    def __init__(
        self, display: "TraceDisplay", box: TraceViewBox, rows: Callable[[], Rows]
    ) -> None:
        super().__init__(display)
        self._display, self._box, self._rows = display, box, rows
        self._measure, self._cursor = display.controls.measure, display.measuring
        self._measure.toggled.connect(self._on_measure_toggled)
        display.labels.pressed.connect(self._on_label_pressed)
        display.labels.wheel_turned.connect(self._scroll_rows)
        display.plot.scene().sigMouseMoved.connect(self._on_hover)
        box.dragged.connect(self._on_dragged)
        box.clicked.connect(self._on_clicked)
        box.scrolled.connect(self._on_scrolled)
        box.zoomed.connect(display.zoom)

    @property
    def _can_move(self) -> bool:
        first_s, last_s = self._display.limits
        return last_s - first_s > self._box.length_s

    def _on_label_pressed(self, place: int, at: QPoint, is_for_menu: bool) -> None:
        display = self._display
        columns = list(dict.fromkeys(display.traces[place].columns))
        if len(columns) == 1 and not is_for_menu:
            self._switch_bad(columns[0])
            return
        menu = QMenu(display)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for column in columns:
            name = display.channels.name(column)[:40].replace("&", "&&")
            state = "good" if column in display.bad_columns else "bad"
            action = QAction(f"Mark {name} as {state}", menu)
            action.triggered.connect(lambda _, column=column: self._switch_bad(column))
            menu.addAction(action)
        menu.popup(at)

    def _switch_bad(self, column: int) -> None:
        self._display.set_bad_columns(self._display.bad_columns ^ {column})

    def _scroll_rows(self, notches: float) -> None:
        scroller = self._display.scroller
        scroller.setValue(scroller.value() + round(_WHEEL_ROWS * notches))

    def _on_scrolled(self, notches: float, is_shifted: bool) -> None:
        if is_shifted or not self._can_move:
            self._scroll_rows(notches)
        else:
            self._display.move_by(_WHEEL_PAGES * notches)

    def _on_clicked(self, point: QPointF) -> None:
        if self._measure.isChecked():
            self._cursor.measure(self._rows(), point, point)
        else:
            self._display.clicked.emit(self._box.time_at(point.x()))

    def _on_dragged(self, drag: Drag) -> None:
        display = self._display
        if self._measure.isChecked():
            self._cursor.measure(self._rows(), drag.first, drag.last)
        elif display.is_selecting or drag.is_shifted:
            edges = sorted(min(max(each.x(), 0), self._box.width()) for each in drag[:2])
            display.notes.selection = () if drag.is_over else edges
            display.notes.update()
            if drag.is_over:
                display.selected.emit(*map(self._box.time_at, edges))
        elif self._can_move:
            display.show_page(drag.start_s)

    def _on_hover(self, scene_point: QPointF) -> None:
        point = self._box.mapFromScene(scene_point)
        if self._measure.isChecked() and self._box.rect().contains(point):
            self._cursor.point_at(self._rows(), point)

    def _on_measure_toggled(self, is_on: bool) -> None:
        self._box.setCursor(Qt.CursorShape.CrossCursor if is_on else Qt.CursorShape.ArrowCursor)
        self._cursor.clear()
