"""Many traces as one image. Qt takes several times as long to stroke them as paths."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QImage, QPainter

from rtbci.core.arrays import Floats, Samples
from rtbci.core.jit import kernel
from rtbci.gui.widgets import theme


class TraceImage(pg.GraphicsObject):  # type: ignore[misc]
    """``heights`` is traces × points, evenly spaced across ``area``, in the plot's own units."""

    def __init__(self) -> None:
        super().__init__()
        self.heights: Floats = np.empty((0, 2))
        self._area, self._roles = QRectF(), list[str]()

    def lay_out(self, area: QRectF, roles: Sequence[str]) -> None:
        self.prepareGeometryChange()
        self._area, self._roles = area, list(roles)
        self.show_heights(np.empty((0, 2)))

    def show_heights(self, heights: Floats) -> None:
        self.heights = np.ascontiguousarray(heights[: len(self._roles)])
        self.update()

    def boundingRect(self) -> QRectF:
        return self._area

    def paint(self, painter: QPainter, *_: Any) -> None:
        target, device = painter.transform().mapRect(self._area).toRect(), painter.device()
        ratio = device.devicePixelRatioF() if device else 1.0
        width, height = round(ratio * target.width()), round(ratio * target.height())
        if min(width, height) < 2 or not len(self.heights):
            return
        pixels = np.zeros((height, width), np.uint32)
        colours = np.array(
            [QColor(theme.colour_of(role)).rgba() for role in self._roles], np.uint32
        )
        top, per_unit = self._area.bottom(), height / self._area.height()
        stroke(self.heights, top, per_unit, colours, round(ratio), pixels)
        memory: Any = pixels.data
        image = QImage(memory, width, height, QImage.Format.Format_ARGB32_Premultiplied)
        painter.resetTransform()
        painter.drawImage(target, image)


def warm_up() -> None:
    stroke(np.empty((0, 2)), 0.0, 1.0, np.empty(0, np.uint32), 1, np.empty((2, 2), np.uint32))


@kernel
def stroke(
    heights: Floats, top: float, per_unit: float, colours: Samples, pen: int, pixels: Samples
) -> None:
    """Fill, in each column of pixels, the rows that a trace passes through there."""
    n_rows, n_columns = pixels.shape
    step = (n_columns - 1e-6) / (heights.shape[1] - 1)
    for trace in range(len(heights)):
        for i in range(heights.shape[1] - 1):
            start, end = (
                (top - heights[trace, i]) * per_unit,
                (top - heights[trace, i + 1]) * per_unit,
            )
            if not math.isfinite(start + end):
                continue
            left, slope = i * step, (end - start) / step
            for column in range(int(left), min(int(left + step) + 1, n_columns)):
                a = start + slope * max(column - left, 0.0)
                b = start + slope * min(column + 1 - left, step)
                low, high = max(min(a, b), 0.0), min(max(a, b) + pen, n_rows)
                for row in range(int(min(low, n_rows)), int(max(high, 0.0))):
                    pixels[row, column : column + pen] = colours[trace]
