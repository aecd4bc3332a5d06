"""A band's power across the head."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtGui import QShowEvent

from rtbci.core.errors import listing
from rtbci.engine.head_map import FEWEST_FOR_MAP, RADIUS, head_outline, head_spots, map_weights
from rtbci.gui.monitor.spectral.analyser import BANDS, Analyser, Spectra
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Panel, Text, choice, row
from rtbci.gui.widgets.plot import Plot

_FEWEST, _PIXELS = FEWEST_FOR_MAP, 96
_BAR_X, _BAR_REACH = 7.4, 3.2


class ScalpMap(Panel):
    """Seen from above, with the nose at the top. A bipolar channel lies between its electrodes.

    A channel that is not sound has a cross, and no part in the colours.
    """

    def __init__(self, analyser: Analyser) -> None:
        super().__init__()
        self._analyser, self._rows = analyser, list[int]()
        self._spots: dict[int, tuple[float, float]] = {}
        self._spectra: Spectra | None = None
        self.band = choice("Band", "Whose power is shown", [(name, name) for name in BANDS])
        self.band.setCurrentText("Alpha")
        self.legend, self.plot = Text("", theme.MUTED, wrap=True), Plot()
        self.image = pg.ImageItem(colorMap=pg.colormap.get("viridis"), axisOrder="col-major")
        self.dots = pg.ScatterPlotItem(pen="k", brush="w")
        self.colour_bar = pg.ImageItem(
            np.linspace(0, 1, 64)[np.newaxis],
            colorMap=self.image.getColorMap(),
            axisOrder="col-major",
        )
        self.colour_bar.setRect(_BAR_X - 0.4, -_BAR_REACH, 0.8, 2 * _BAR_REACH)
        for item in (self.image, self.dots, self.colour_bar):
            self.plot.addItem(item)
        self.bar_ends = [self.plot.caption((0.5, side), 8) for side in (0, 1)]
        for caption, y in zip(self.bar_ends, (-_BAR_REACH, _BAR_REACH), strict=True):
            caption.setPos(_BAR_X, y)
        outline = self.plot.curve(theme.MUTED, 2, antialias=True, connect="finite")
        outline.setData(*head_outline())
        for side in ("left", "bottom"):
            self.plot.hideAxis(side)
        self.plot.setAspectLocked()
        self.plot.setRange(xRange=(-5.3, 10), yRange=(-5.2, 5.8), padding=0)
        side_panel = Panel()
        notes = side_panel.column()
        notes.addLayout(row(self.band, None))
        notes.addWidget(self.legend)
        notes.addStretch()
        layout = row(self.plot, side_panel)
        layout.setContentsMargins(6, 2, 2, 2)
        layout.setStretch(0, 3)
        layout.setStretch(1, 2)
        self.setLayout(layout)
        self._reset()
        self.band.currentIndexChanged.connect(self._draw)
        analyser.reset.connect(self._reset)
        analyser.analysed.connect(self._take)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._draw()

    def _reset(self) -> None:
        spots = head_spots(self._analyser.labels)
        self._spots = spots if len(spots) >= _FEWEST else {}
        self._spectra, self._rows = None, []
        self._clear()
        for each in (self.plot, self.band):
            each.setVisible(bool(self._spots))
        if self._spots or not self._analyser.labels:
            self.legend.clear()
        elif self._analyser.is_emg:
            self.legend.setText("This is EMG, so there is no scalp to map.")
        else:
            self.legend.setText(f"A map needs {_FEWEST} channels with 10-20 names, such as C3.")

    def _clear(self) -> None:
        for item in (self.image, self.dots):
            item.clear()
        self.colour_bar.hide()
        for caption in self.bar_ends:
            self.plot.write(caption, "")

    def _take(self, spectra: Spectra) -> None:
        self._spectra = spectra
        self._draw()

    def _draw(self) -> None:
        if not ((spectra := self._spectra) and self._spots and self.isVisible()):
            return
        labels, unit = self._analyser.labels, self._analyser.unit
        rows = [k for k in self._spots if spectra.is_sound[k]]
        if len(rows) < _FEWEST:
            self._clear()
            self._rows = []
            self.legend.setText(f"A map needs {_FEWEST} sound channels, and {len(rows)} are left.")
            return
        if rows != self._rows:
            places = np.array([self._spots[k] for k in rows])
            self._rows, self._weights = rows, map_weights(places, _PIXELS)
            sound, left_out = {"symbol": "o", "size": 5}, {"symbol": "x", "size": 9}
            self.dots.setData(
                [
                    {"pos": spot} | (sound if k in rows else left_out)
                    for k, spot in self._spots.items()
                ]
            )
        powers = np.maximum(spectra.band(self.band.currentData())[rows], 1e-9)
        levels = np.log10(powers)
        self.image.setImage(self._weights @ levels, levels=(levels.min(), levels.max() + 1e-6))
        self.image.setRect(-RADIUS, -RADIUS, 2 * RADIUS, 2 * RADIUS)
        self.colour_bar.show()
        for caption, power in zip(self.bar_ends, (powers.min(), powers.max()), strict=True):
            figure = f"{power:.0f}" if power >= 10 else f"{power:.2g}"
            self.plot.write(caption, f"{figure} {unit}²", theme.MUTED)
        text = f"Strongest at {labels[rows[int(powers.argmax())]][:30]}."
        if others := [labels[k][:30] for k in self._spots if k not in rows]:
            text += f"\nLeft out: {listing(others, 4)}."
        self.legend.setText(text)
