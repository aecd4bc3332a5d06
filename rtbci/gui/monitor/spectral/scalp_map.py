"""A band's power across the head."""

import numpy as np
import pyqtgraph as pg

from rtbci.core.arrays import Floats
from rtbci.dsp.labels import parse_label
from rtbci.dsp.scalp import place
from rtbci.gui.monitor.spectral.analyser import BANDS, Analyser, Spectra
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Panel, Text, choice, row
from rtbci.gui.widgets.plot import Plot

_RADIUS, _PIXELS = 5.0, 96
_FEWEST = 4
_REACH = 3.7  # farther from every electrode, nothing is known


class ScalpMap(Panel):
    """Seen from above, with the nose at the top. A bipolar channel lies between its electrodes."""

    def __init__(self, analyser: Analyser) -> None:
        super().__init__()
        self._analyser, self._rows = analyser, list[int]()
        self.band = choice("Band", "Whose power is shown", [(name, name) for name in BANDS])
        self.band.setCurrentText("Alpha")
        self.legend, self.plot = Text("", theme.MUTED, wrap=True), Plot()
        self.image = pg.ImageItem(colorMap=pg.colormap.get("viridis"), axisOrder="col-major")
        self._dots = pg.ScatterPlotItem(size=5, pen="k", brush="w")
        for item in (self.image, self._dots):
            self.plot.addItem(item)
        turn = np.linspace(0, 2 * np.pi, 90)
        outline = self.plot.curve(theme.MUTED, 2, antialias=True, connect="finite")
        outline.setData(
            _RADIUS * np.r_[np.cos(turn), np.nan, -0.14, 0, 0.14],
            _RADIUS * np.r_[np.sin(turn), np.nan, 0.99, 1.14, 0.99],
        )
        for side in ("left", "bottom"):
            self.plot.hideAxis(side)
        self.plot.setAspectLocked()
        self.plot.setRange(xRange=(-5.3, 5.3), yRange=(-5.2, 5.8), padding=0)
        side_panel = Panel()
        notes = side_panel.column()
        notes.addLayout(row(self.band, None))
        notes.addWidget(self.legend)
        notes.addStretch()
        layout = row(self.plot, side_panel)
        layout.setContentsMargins(6, 2, 2, 2)
        for index in range(2):
            layout.setStretch(index, 1)
        self.setLayout(layout)
        analyser.reset.connect(self._reset)
        analyser.analysed.connect(self._take)

    def _reset(self) -> None:
        spots = {k: spot for k, label in enumerate(self._analyser.labels) if (spot := _spot(label))}
        self._rows = list(spots) if len(spots) >= _FEWEST else []
        self.image.clear()
        self._dots.clear()
        self.legend.setText("" if self._rows else f"It needs {_FEWEST} channels with 10-20 names.")
        if self._rows:
            places = np.array(list(spots.values()))
            self._weights = _weights(places)
            self._dots.setData(*places.T)

    def _take(self, spectra: Spectra) -> None:
        if not (self._rows and self.isVisible()):
            return
        powers = spectra.band(self.band.currentData())[self._rows]
        # A dead electrode would take up the whole range of colours.
        powers = np.maximum(powers, max(np.median(powers) / 30, 1e-9))
        levels = np.log10(powers)
        image = (self._weights * levels).sum(axis=2)
        self.image.setImage(image, levels=(levels.min(), levels.max() + 1e-6))
        self.image.setRect(-_RADIUS, -_RADIUS, 2 * _RADIUS, 2 * _RADIUS)
        strongest = self._analyser.labels[self._rows[int(powers.argmax())]]
        self.legend.setText(
            f"Dark is {powers.min():.1f} µV², and bright is {powers.max():.1f} µV².\n\n"
            f"Strongest at {strongest[:30]}."
        )


def _spot(label: str) -> tuple[float, float] | None:
    site = parse_label(label)
    ends = [place(site.electrode), place(site.electrode if site.is_referential else site.reference)]
    if ends[0] is None or ends[1] is None:
        return None
    return (ends[0][0] + ends[1][0]) / 2, -(ends[0][1] + ends[1][1]) / 2


def _weights(places: Floats) -> Floats:
    """Return pixels × pixels × channels, by inverse distance, and NaN where nothing is drawn."""
    axis = np.linspace(-_RADIUS, _RADIUS, _PIXELS)
    x, y = axis[:, np.newaxis, np.newaxis], axis[np.newaxis, :, np.newaxis]
    squares = (x - places[:, 0]) ** 2 + (y - places[:, 1]) ** 2
    weights = (squares + 0.8) ** -2.5
    is_drawn = (x**2 + y**2 < _RADIUS**2) & (squares.min(axis=2, keepdims=True) < _REACH**2)
    return np.where(is_drawn, weights / weights.sum(axis=2, keepdims=True), np.nan)
