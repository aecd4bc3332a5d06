"""Many traces as one image. Qt takes several times as long to stroke them as paths."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QImage, QPainter

from rtbci.core.arrays import Floats, Ints, Samples
from rtbci.core.jit import kernel
from rtbci.gui.widgets import theme

_SHADES = np.uint64(8)  # of a colour, for pixels that a line covers in part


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
        centres, gains, middles, reaches = self.placement
        scaled = Placement(ratio * centres, ratio * gains, middles, ratio * reaches)
        draw_traces(x, self.values, scaled, self._roles, max(1, round(ratio)), self._pixels)
        memory: Any = self._pixels.data
        image = QImage(memory, width, height, QImage.Format.Format_ARGB32_Premultiplied)
        painter.resetTransform()
        painter.drawImage(target, image)


def draw_traces(
    x: Floats, values: Floats, placement: Placement, roles: Sequence[str], pen: int, pixels: Samples
) -> None:
    """Fill, in each column of pixels, the rows that a trace passes through there.

    ``x`` is each point's place in pixels, in rising order, and ``pen`` is the lines' width.
    """
    if len(x) < 2:
        return
    # A line crosses each edge between two columns at a share of the way from a point to the next.
    edges = np.arange(pixels.shape[1] + 1.0)
    before = (np.searchsorted(x, edges) - 1).clip(0, len(x) - 2)
    shares = (edges - x[before]) / np.maximum(x[before + 1] - x[before], 1e-9)
    shares[(edges < x[0]) | (edges > x[-1])] = np.nan
    columns = np.floor(x.clip(-1, pixels.shape[1])).astype(np.int64)
    lows, highs = np.empty((2, pixels.shape[1]))
    values, places = np.ascontiguousarray(values), np.transpose(placement).tolist()
    for row in sorted(range(len(values)), key=lambda row: roles[row] != theme.FAINT):
        centre, gain, middle, reach = places[row]
        _find_extremes(values[row], columns, before, shares, lows, highs)
        shades = _shades(theme.colour_of(roles[row]))
        _fill(lows, highs, centre, gain, middle, reach, shades, pen, pixels)


def warm_up() -> None:
    pixels = np.zeros((2, 2), np.uint32)
    draw_traces(
        np.arange(2.0), np.zeros((1, 2)), Placement(*np.ones((4, 1))), [theme.TRACE], 1, pixels
    )


@functools.cache
def _shades(name: str) -> Samples:
    """Return a colour from clear to opaque, premultiplied."""
    colour = QColor(name)
    opacities = (
        np.linspace(0, 1, int(_SHADES) + 1) ** 0.7
    )  # or a line between two rows looks dimmer
    parts = np.outer(opacities, [255, colour.red(), colour.green(), colour.blue()])
    return np.asarray(parts.astype(np.uint32) @ np.array([2**24, 2**16, 2**8, 1], np.uint32))


@kernel
def _find_extremes(
    values: Floats, columns: Ints, before: Ints, shares: Floats, lows: Floats, highs: Floats
) -> None:
    """Give each column the range of its points and of the line at its edges, passing over NaN."""
    left = math.nan
    for edge in range(len(before)):
        i = np.uint64(before[edge])
        right = values[i] + shares[edge] * (values[i + np.uint64(1)] - values[i])
        if edge:
            lows[edge - 1] = _lower(left, _lower(right, math.inf))
            highs[edge - 1] = _higher(left, _higher(right, -math.inf))
        left = right
    for point in range(len(values)):
        if 0 <= columns[point] < len(lows):
            column = np.uint64(columns[point])
            lows[column] = _lower(values[point], lows[column])
            highs[column] = _higher(values[point], highs[column])


@kernel
def _fill(
    lows: Floats,
    highs: Floats,
    centre: float,
    gain: float,
    middle: float,
    reach: float,
    shades: Samples,
    pen: int,
    pixels: Samples,
) -> None:
    """The ends of a column's run are as opaque as they are covered. Heights count in shades."""
    lowest = max(centre - reach, 0.5 * pen)
    highest = min(centre + reach, len(pixels) - 0.5 * pen - 1)
    for first in range(len(lows)):
        a, b = centre + gain * (lows[first] - middle), centre + gain * (highs[first] - middle)
        if not (lows[first] <= highs[first] and lowest <= highest):
            continue
        top = np.uint64(_SHADES * (_lower(_higher(_lower(a, b), lowest), highest) - 0.5 * pen))
        bottom = np.uint64(_SHADES * (_lower(_higher(_higher(a, b), lowest), highest) + 0.5 * pen))
        upper, lower = top // _SHADES, bottom // _SHADES
        for each in range(first, min(first + pen, len(lows))):
            column = np.uint64(each)
            pixels[upper, column] = max(pixels[upper, column], shades[_SHADES - top % _SHADES])
            pixels[lower, column] = max(pixels[lower, column], shades[bottom % _SHADES])
            for row in range(upper + np.uint64(1), lower):
                pixels[row, column] = shades[_SHADES]


@kernel
def _lower(value: float, otherwise: float) -> float:
    return value if value < otherwise else otherwise


@kernel
def _higher(value: float, otherwise: float) -> float:
    return value if value > otherwise else otherwise
