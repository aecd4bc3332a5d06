"""Many traces as one image. Qt takes several times as long to stroke them as paths."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QImage, QPainter

from rtbci.core.arrays import Floats, Samples
from rtbci.core.jit import kernel
from rtbci.gui.widgets import theme

_SHADES = 8  # of a colour, for pixels that a line covers in part


class Placement(NamedTuple):
    """Where each trace lies, in pixels from the top: ``centre + gain × (value − middle)``.

    Attributes:
        reaches: How far it may stray from its centre.
    """

    centres: Floats
    gains: Floats
    middles: Floats
    reaches: Floats

    def heights(self, row: int, values: Floats) -> Floats:
        offsets = self.gains[row] * (values - self.middles[row])
        return np.asarray(self.centres[row] + offsets.clip(-self.reaches[row], self.reaches[row]))


class TraceImage(pg.GraphicsObject):  # type: ignore[misc]
    """Fills its view. Traces in the colour `theme.FAINT` lie behind the others."""

    def __init__(self) -> None:
        super().__init__()
        self._area, self._roles = QRectF(), list[str]()
        self._pixels = np.zeros((0, 0), np.uint32)
        self.show_points(np.empty(0), np.empty((0, 0)), Placement(*np.empty((4, 0))), [])

    def cover(self, start_s: float, end_s: float) -> None:
        self.prepareGeometryChange()
        self._area = QRectF(start_s, 0, end_s - start_s, 1)

    def show_points(
        self, times: Floats, values: Floats, placement: Placement, roles: Sequence[str]
    ) -> None:
        """``values`` is traces × points."""
        self.times, self.values, self.placement, self._roles = times, values, placement, list(roles)
        self.update()

    def boundingRect(self) -> QRectF:
        return self._area

    def paint(self, painter: QPainter, *_: Any) -> None:
        target, device = painter.transform().mapRect(self._area).toRect(), painter.device()
        ratio = device.devicePixelRatioF() if device else 1.0
        width, height = round(ratio * target.width()), round(ratio * target.height())
        if min(width, height) < 2 or not self.values.size:
            return
        if self._pixels.shape != (height, width):
            self._pixels = np.empty((height, width), np.uint32)
        self._pixels.fill(0)
        x = (self.times - self._area.left()) * (width / self._area.width())
        pen = max(1, round(ratio))
        shades = {role: _shades(role) for role in set(self._roles)}
        for row in sorted(range(len(self.values)), key=lambda k: self._roles[k] != theme.FAINT):
            centre, gain, middle, reach = (float(each[row]) for each in self.placement)
            values, colours = np.ascontiguousarray(self.values[row]), shades[self._roles[row]]
            centre, gain, reach = ratio * centre, ratio * gain, ratio * reach
            stroke(x, values, centre, gain, middle, reach, colours, pen, self._pixels)
        memory: Any = self._pixels.data
        image = QImage(memory, width, height, QImage.Format.Format_ARGB32_Premultiplied)
        painter.resetTransform()
        painter.drawImage(target, image)


def _shades(role: str) -> Samples:
    """Return a colour from clear to opaque, premultiplied."""
    colour = QColor(theme.colour_of(role))
    opacities = np.linspace(0, 1, _SHADES + 1) ** 0.7  # or a line between two rows looks dimmer
    parts = np.outer(opacities, [255, colour.red(), colour.green(), colour.blue()])
    return np.asarray(parts.astype(np.uint32) @ np.array([2**24, 2**16, 2**8, 1], np.uint32))


def warm_up() -> None:
    pixels = np.empty((2, 2), np.uint32)
    stroke(np.empty(0), np.empty(0), 0.0, 1.0, 0.0, 1.0, np.zeros(2, np.uint32), 1, pixels)


@kernel
def stroke(
    x: Floats,
    values: Floats,
    centre: float,
    gain: float,
    middle: float,
    reach: float,
    shades: Samples,
    pen: int,
    pixels: Samples,
) -> None:
    """Fill, in each column of pixels, the rows that a trace passes through there."""
    n_columns = pixels.shape[1]
    open_column, low, high = -1, 0.0, 0.0
    for i in range(len(x) - 1):
        start, end = gain * (values[i] - middle), gain * (values[i + 1] - middle)
        left, right = x[i], x[i + 1]
        if not (math.isfinite(start + end) and 0 <= right >= left and left < n_columns):
            continue
        slope = (end - start) / max(right - left, 1e-9)
        for column in range(int(max(left, 0.0)), int(min(right, n_columns - 1)) + 1):
            a = start + slope * max(column - left, 0.0)
            b = end - slope * max(right - column - 1, 0.0)
            if column != open_column:
                _fill(pixels, open_column, low, high, centre, reach, shades, pen)
                open_column, low, high = column, a, a
            low, high = min(low, a, b), max(high, a, b)
    _fill(pixels, open_column, low, high, centre, reach, shades, pen)


@kernel
def _fill(
    pixels: Samples,
    column: int,
    low: float,
    high: float,
    centre: float,
    reach: float,
    shades: Samples,
    pen: int,
) -> None:
    if column < 0:
        return
    top = max(centre + min(max(low, -reach), reach) - pen / 2, 0.0)
    bottom = min(centre + min(max(high, -reach), reach) + pen / 2, len(pixels))
    for row in range(int(top), math.ceil(bottom)):
        share = min(row + 1, bottom) - max(row, top)
        shade = shades[int(max(share, 0.0) * (len(shades) - 1) + 0.5)]
        for each in range(column, min(column + pen, pixels.shape[1])):
            if shade >> 24 >= pixels[row, each] >> 24:
                pixels[row, each] = shade
