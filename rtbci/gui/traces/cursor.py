"""The measuring cursor, drawn on the traces."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from rtbci.gui.traces.guides import PixelItem
from rtbci.gui.traces.measuring import Measurement, measure
from rtbci.gui.traces.rows import Rows
from rtbci.gui.traces.trace_image import TraceImage
from rtbci.gui.traces.view_box import TraceViewBox
from rtbci.gui.widgets import theme

_COLOUR = theme.class_colour(1)
_TEXT_DISTANCE = 40  # pixels from the points


class MeasuringCursor(PixelItem):
    """It follows the pointer. What has been measured by dragging stays until the next click."""

    def __init__(
        self, view_box: TraceViewBox, image: TraceImage, time_text: Callable[[float], str]
    ) -> None:
        super().__init__(view_box, 2)
        self._box, self._image, self._time_text = view_box, image, time_text
        self._rows: Rows | None = None
        self.measurement: Measurement | None = None

    @property
    def text(self) -> str:
        if not ((found := self.measurement) and (rows := self._rows)):
            return ""
        return found.text(rows.traces[found.row].label[:30], rows.units[found.row], self._time_text)

    def clear(self) -> None:
        if self.measurement:
            self.measurement = None
            self.update()

    def point_at(self, rows: Rows, point: QPointF) -> None:
        if not (self.measurement and self.measurement.end_s > self.measurement.start_s):
            self.measure(rows, point, point)

    def measure(self, rows: Rows, first: QPointF, last: QPointF) -> None:
        """Measure the trace in whose row the first point lies."""
        if rows.traces:
            row, image = int(np.abs(rows.centres - first.y()).argmin()), self._image
            from_s, to_s = self._box.time_at(first.x()), self._box.time_at(last.x())
            self._rows = rows
            self.measurement = measure(row, image.times, image.values[row], from_s, to_s)
            self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        if not (found := self.measurement):
            return
        values, size = np.array([found.start_value, found.end_value]), self.size()
        heights = self._image.placement.heights(found.row, values)
        columns = self._box.x_of(found.start_s), self._box.x_of(found.end_s)
        colour = QColor(theme.colour_of(_COLOUR))
        for x, y in zip(columns, heights, strict=True):
            painter.setPen(QPen(colour, 0, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(x, 0, x, size.height()))
            painter.setPen(QPen(colour, 2))
            painter.drawEllipse(QPointF(x, y), 3, 3)
        metrics = painter.fontMetrics()
        width, height = metrics.horizontalAdvance(self.text) + 14, metrics.height() + 8
        left = max(min((sum(columns) - width) / 2, size.width() - width - 1), 0)
        above, below = heights.min() - _TEXT_DISTANCE - height, heights.max() + _TEXT_DISTANCE
        box = QRectF(
            left, above if above > 0 else min(below, size.height() - height), width, height
        )
        painter.fillRect(box, QColor(theme.colour_of(theme.PANEL)))
        painter.setPen(QPen(colour, 0))
        painter.drawRect(box)
        painter.setPen(QColor(theme.colour_of(theme.TEXT)))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.text)
