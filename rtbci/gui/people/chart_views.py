"""Drawing the charts of progress in the window."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QVBoxLayout, QWidget

from rtbci.engine.head_map import RADIUS, head_outline
from rtbci.experiments.study.charts import MAP_COLOURS, MAP_REACH, Chart, HeadChart, Series
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Text, row
from rtbci.gui.widgets.plot import Plot

_HEIGHT, _HEAD_WIDTH, _PIXELS = 190, 230, 128
_SIGNS = {"points": "●", "line": "―", "dashed": "╌"}


class ChartView(QWidget):
    def __init__(self, chart: Chart) -> None:
        super().__init__()
        self.chart, self.plot = chart, Plot(40)
        self.setAccessibleName(chart.title)
        self.setFixedHeight(_HEIGHT)
        title, column = Line(chart.title, points=9), QVBoxLayout(self)
        keys = [Text(f"{_SIGNS[each.style]} {each.name}", _role(each)) for each in chart.series]
        column.setContentsMargins(0, 0, 8, 0)
        column.setSpacing(0)
        column.addWidget(title)
        column.addLayout(legend := row(*keys, None))
        legend.setSpacing(10)
        column.addWidget(self.plot, 1)
        ticks = chart.y_ticks
        self.plot.getAxis("left").setTicks([[(y, f"{y:g}") for y in ticks]])
        self.plot.getAxis("bottom").setTicks([[(x, str(x)) for x in chart.x_ticks]])
        self.plot.getAxis("bottom").setLabel(chart.x_name)
        self.plot.setXRange(*chart.x_range, padding=0)
        self.plot.setYRange(ticks[0], ticks[-1], padding=0.06)
        self.recolour()

    def recolour(self) -> None:
        chart, plot = self.chart, self.plot
        plot.wipe()
        if chart.span:
            shade = theme.colour_of(theme.RAISED)
            plot.addItem(span := pg.LinearRegionItem(chart.span, movable=False, brush=shade))
            span.setZValue(-1)
            for line in span.lines:
                line.setPen(None)
        for y in chart.y_ticks:
            plot.curve(theme.LINE if y else theme.FAINT).setData([*chart.x_range], [y, y])
        for series in chart.series:
            known = [(x, y) for x, y in zip(chart.x, series.values, strict=True) if y is not None]
            if series.is_level:
                known = [(x + side, y) for x, y in known for side in (-0.5, 0.5)]
            (x, y), colour = np.transpose(known), theme.colour_of(_role(series))
            style = Qt.PenStyle.DashLine if series.style == "dashed" else Qt.PenStyle.SolidLine
            pen = pg.mkPen(colour, width=1 if series.is_level else 2, style=style)
            plot.addItem(pg.PlotCurveItem(x, y, pen=pen, antialias=True))
            if series.style == "points":
                plot.addItem(pg.ScatterPlotItem(x, y, pen=None, brush=colour, size=8))


class HeadView(Plot):
    def __init__(self, head: HeadChart) -> None:
        super().__init__()
        self.head = head
        self.setAccessibleName(f"Scalp map of {head.title}")
        self.setFixedSize(_HEAD_WIDTH, _HEIGHT)
        self.hide_axes()
        self.setAspectLocked()
        table = np.array([pg.mkColor(each).getRgb() for each in MAP_COLOURS], np.uint8)
        count = len(table)
        for levels, place in (
            (head.levels(_PIXELS), (-RADIUS, -RADIUS, 2 * RADIUS, 2 * RADIUS)),
            (np.arange(count, dtype=float)[np.newaxis], (7.0, -3.2, 0.8, 6.4)),
        ):
            image = pg.ImageItem(levels + 0.5, lut=table, levels=(0, count), axisOrder="col-major")
            image.setRect(*place)
            self.addItem(image)
        self.curve(theme.MUTED, 2, antialias=True, connect="finite").setData(*head_outline())
        self.addItem(pg.ScatterPlotItem(pos=head.spots, pen="k", brush="w", size=4))
        for side, sign, y in ((0, "−", -3.2), (1, "+", 3.2)):
            (caption := self.caption((0.5, side), 8)).setPos(7.4, y)
            self.write(caption, f"{sign}{MAP_REACH:g} %", theme.MUTED)
        self.setRange(xRange=(-5.3, 9.4), yRange=(-5.2, 5.8), padding=0)


def _role(series: Series) -> str:
    return theme.MUTED if series.colour is None else theme.class_colour(series.colour)
