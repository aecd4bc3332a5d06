"""A plot that only its owner moves or scales, and that follows the theme."""

import math
from typing import Any

import pyqtgraph as pg

from rtbci.gui.widgets import theme

_LABEL_GAP = 10


class Plot(pg.PlotWidget):  # type: ignore[misc]
    def __init__(self, left_width: int = 56, view_box: Any = None) -> None:
        super().__init__(enableMenu=False, viewBox=view_box)
        self._pens: dict[Any, tuple[str, int]] = {}
        self._caption_colours: dict[Any, str] = {}
        self._seconds: tuple[float, float, float] | None = None
        self.getViewBox().sigResized.connect(self._label_seconds)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.disableAutoRange()
        self.setMinimumSize(120, 70)
        self.getPlotItem().layout.setContentsMargins(2, 6, 0, 0)
        self.getAxis("left").setWidth(left_width)
        self.recolour()

    def hide_axes(self) -> None:
        for side in ("left", "bottom"):
            self.hideAxis(side)

    def curve(self, colour: str, width: int = 1, **options: Any) -> Any:
        """Add a curve. Pens over one pixel wide are slow, so keep those curves short."""
        self.addItem(curve := pg.PlotCurveItem(**options))
        self.set_colour(curve, colour, width)
        return curve

    def set_colour(self, curve: Any, colour: str, width: int = 1) -> None:
        self._pens[curve] = colour, width
        pen = pg.mkPen(theme.colour_of(colour), width=width)
        pen.setCapStyle(pg.QtCore.Qt.PenCapStyle.FlatCap)
        curve.setPen(pen)

    def caption(self, anchor: tuple[float, float], points: int = 0) -> Any:
        self.addItem(item := pg.TextItem(anchor=anchor))
        if points:
            font = self.font()
            font.setPointSize(points)
            item.setFont(font)
        return item

    def write(self, caption: Any, text: str, colour: str = theme.TEXT) -> None:
        if text != caption.toPlainText() or self._caption_colours.get(caption) != colour:
            self._caption_colours[caption] = colour
            caption.setText(text, theme.colour_of(colour))

    def wipe(self) -> None:
        self.clear()
        self._pens, self._caption_colours = {}, {}

    def label_seconds(self, span_s: float, step_s: float, room: float = 0.02) -> None:
        """Run the bottom axis from ``span_s`` ago to now, with a share of it as room for "now"."""
        self._seconds = span_s, step_s, room
        self._label_seconds()

    def _label_seconds(self) -> None:
        """In a narrow plot, leave out as many labels as would overlap."""
        if self._seconds is None:
            return
        span_s, step_s, room = self._seconds
        width, advance = max(self.getViewBox().width(), 50), self.fontMetrics().horizontalAdvance
        needed = advance(f"−{span_s - step_s:g} s") + _LABEL_GAP
        room = max(room, _LABEL_GAP / 4 / width + advance("now") / (2 * width - advance("now")))
        every = math.ceil(needed * (1 + room) * span_s / (step_s * width))
        ages = [k * step_s for k in range(every, round(span_s / step_s), every)]
        self.getAxis("bottom").setTicks([[(-age, f"−{age:g} s") for age in ages] + [(0, "now")]])
        self.setXRange(-span_s, room * span_s, padding=0)

    def recolour(self) -> None:
        self.setBackground(theme.colour_of(theme.PANEL))
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(theme.colour_of(theme.LINE))
            self.getAxis(side).setTextPen(theme.colour_of(theme.MUTED))
        for curve, pen in self._pens.items():
            self.set_colour(curve, *pen)
        for caption, colour in self._caption_colours.items():
            caption.setColor(theme.colour_of(colour))
