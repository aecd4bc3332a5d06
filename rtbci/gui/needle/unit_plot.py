"""Motor units' templates over their potentials: all side by side, or one between cursors."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg

from rtbci.core.motor_unit import TEMPLATE_MS, MotorUnit
from rtbci.gui.needle.corrections import template_times_ms
from rtbci.gui.needle.curves import draw_grid, draw_rows
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.plot import Plot
from rtbci.gui.widgets.qt_signals import qt_signal

DIVISIONS_UP = 4  # in each unit's cell
DIVISION_MS = 5.0

_SIDE_BY_SIDE_MS = 10.0  # to each side of the peak
_MUAPS_DRAWN = 10


def unit_colour(unit: MotorUnit) -> str:
    return theme.class_colour(unit.number - 1)


class UnitPlot(Plot):
    """It counts in milliseconds across and in divisions up, so all units have the same scale."""

    clicked = qt_signal(int)  # a unit's number
    cursors_moved = qt_signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.hide_axes()
        self.templates: list[Any] = []
        self._cells: list[tuple[Any, Any, Any]] = []
        self._centres: dict[int, tuple[float, float]] = {}
        self._grid = self.curve(theme.RAISED)
        bounds = -TEMPLATE_MS, TEMPLATE_MS
        self.cursors = [pg.InfiniteLine(0, movable=True, bounds=bounds) for _ in range(2)]
        for cursor in self.cursors:
            cursor.setZValue(1)
            self.addItem(cursor)
            cursor.sigPositionChangeFinished.connect(self._on_cursor_moved)
        self.scene().sigMouseClicked.connect(self._on_clicked)

    def show_units(
        self, units: Sequence[MotorUnit], division_uv: float, rejected: Collection[int]
    ) -> None:
        """A negative ``division_uv`` draws negative up."""
        n_rows = math.ceil(math.sqrt(len(units) / 3)) or 1
        n_columns = max(3, math.ceil(len(units) / n_rows))
        self._draw(units, division_uv, rejected, n_columns, _SIDE_BY_SIDE_MS)
        for cursor in self.cursors:
            cursor.hide()

    def show_unit(
        self,
        unit: MotorUnit,
        division_uv: float,
        rejected: Collection[int],
        span_ms: tuple[float, float],
    ) -> None:
        self._draw([unit], division_uv, rejected, 1, TEMPLATE_MS)
        for cursor, place_ms in zip(self.cursors, span_ms, strict=True):
            cursor.setValue(place_ms)
            cursor.setPen(theme.colour_of(theme.CAUTION))
            cursor.setHoverPen(theme.colour_of(theme.CAUTION), width=3)
            cursor.show()

    def _draw(
        self,
        units: Sequence[MotorUnit],
        division_uv: float,
        rejected: Collection[int],
        n_columns: int,
        half_ms: float,
    ) -> None:
        n_rows, half_up = max(1, math.ceil(len(units) / n_columns)), DIVISIONS_UP / 2
        right, bottom = (2 * n_columns - 1) * half_ms, half_up - n_rows * DIVISIONS_UP
        self.setRange(xRange=(-half_ms, right), yRange=(bottom, half_up), padding=0.01)
        draw_grid(
            self._grid, np.arange(-half_ms, right + 1, DIVISION_MS), np.arange(bottom, half_up + 1)
        )
        while len(self._cells) < len(units):
            self._cells.append(
                (self.curve(theme.LINE), self.curve(theme.TEXT), self.caption((0, 0)))
            )
        for place, items in enumerate(self._cells):
            for item in items:
                item.setVisible(place < len(units))
        self.templates, self._centres = [cell[1] for cell in self._cells[: len(units)]], {}
        for place, unit in enumerate(units):
            cloud, template, caption = self._cells[place]
            x, y = 2 * half_ms * (place % n_columns), -DIVISIONS_UP * (place // n_columns)
            self._centres[unit.number] = x / half_ms, y / half_up
            times = template_times_ms(unit)
            part = np.abs(times) < 0.96 * half_ms
            rows = np.vstack([unit.template, unit.muaps[-_MUAPS_DRAWN:]])[:, part]
            middle_uv = (rows[0].max() + rows[0].min()) / 2
            heights = y + ((rows - middle_uv) / division_uv).clip(-half_up, half_up)
            is_kept = unit.number not in rejected
            draw_rows(cloud, x + times[part], heights[1:] if is_kept else heights[:0])
            template.setData(x + times[part], heights[0], antialias=True)
            colour = unit_colour(unit) if is_kept else theme.FAINT
            self.set_colour(template, colour, 2 if is_kept else 1)
            self.write(caption, str(unit.number), colour)
            caption.setPos(x - half_ms, y + half_up)

    def _on_cursor_moved(self) -> None:
        self.cursors_moved.emit(*(float(cursor.value()) for cursor in self.cursors))

    def _on_clicked(self, event: Any) -> None:
        point = self.getViewBox().mapSceneToView(event.scenePos())
        x, y = point.x() / _SIDE_BY_SIDE_MS, 2 * point.y() / DIVISIONS_UP
        for number, (centre_x, centre_y) in self._centres.items():
            if abs(x - centre_x) <= 1 and abs(y - centre_y) <= 1:
                self.clicked.emit(number)
                return
