"""The spectrum, the spectrogram and the band powers, of one channel or of all."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtGui import QShowEvent

from rtbci.core.arrays import Floats
from rtbci.gui.monitor.spectral.analyser import BANDS, EVERY_S, Analyser, Spectra
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel, choice, row, tip
from rtbci.gui.widgets.plot import Plot

_HISTORY_S = 30
_MOST_POINTS = 20_000


class _View(Panel):
    def __init__(self, analyser: Analyser) -> None:
        super().__init__()
        self._analyser, self.title, self.plot = analyser, Line("", theme.MUTED), Plot(40)
        self.channel = choice("Channel", "One channel, or the median of the sound ones", letters=10)
        column = self.column()
        column.setSpacing(0)
        column.addLayout(row(self.title, self.channel, stretch=self.title))
        column.addWidget(self.plot, 1)
        self._spectra: Spectra | None = None
        self.channel.currentIndexChanged.connect(self._refresh)
        analyser.reset.connect(self._reset)
        analyser.analysed.connect(self._take)

    def _reset(self) -> None:
        self._spectra = None
        self.channel.clear()
        self.channel.addItems(["All channels", *self._analyser.labels])
        self.title.clear()
        self._clear()

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._refresh()

    def _take(self, spectra: Spectra) -> None:
        self._spectra = spectra
        self._refresh()

    def _refresh(self) -> None:
        if self._spectra and self.isVisible():
            self._draw(self._spectra)

    def _clear(self) -> None:
        raise NotImplementedError

    def _draw(self, spectra: Spectra) -> None:
        raise NotImplementedError

    def _chosen(self, by_channel: Floats, spectra: Spectra) -> Floats:
        if (index := self.channel.currentIndex()) > 0:
            return np.asarray(by_channel[index - 1])
        counted = by_channel[spectra.is_sound] if spectra.is_sound.any() else by_channel
        return np.asarray(np.median(counted, axis=0))


class Spectrum(_View):
    """The chosen spectrum, before that of every channel."""

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.sound = self.plot.curve(theme.LINE, connect="finite")
        self.left_out = self.plot.curve(theme.BAD, connect="finite")
        self.left_out.setOpacity(0.6)
        self.curve = self.plot.curve(theme.class_colour(0), antialias=True)

    def _clear(self) -> None:
        for curve in (self.sound, self.left_out, self.curve):
            curve.setData([], [])

    def _draw(self, spectra: Spectra) -> None:
        hz, decibels = spectra.hz[1:], 10 * np.log10(spectra.smooth[:, 1:])
        chosen = self._chosen(decibels, spectra)
        self.curve.setData(hz, chosen)
        # With very many points, neighbouring frequencies give their highest.
        starts = np.arange(0, len(hz), -(-decibels.size // _MOST_POINTS))
        highest = np.maximum.reduceat(decibels, starts, axis=1)
        parted = np.pad(highest, ((0, 0), (0, 1)), constant_values=np.nan)
        for curve, rows in ((self.sound, spectra.is_sound), (self.left_out, ~spectra.is_sound)):
            curve.setData(np.tile(np.append(hz[starts], 0), rows.sum()), parted[rows].ravel())
        peak = max(chosen.max() + 2, min(decibels.max(), chosen.max() + 30))
        top = 10 * np.ceil(peak / 10)
        bottom = max(10 * np.floor(chosen.min() / 10 - 0.2), top - 90)
        self.plot.setRange(xRange=(0, 1.04 * hz[-1]), yRange=(bottom, top + 2), padding=0)
        self.title.setText(f"dB of 1 {self._analyser.unit}²/Hz, against Hz")


class Spectrogram(_View):
    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.image = pg.ImageItem(colorMap=pg.colormap.get("viridis"), axisOrder="col-major")
        self.plot.addItem(self.image)
        self.plot.label_seconds(_HISTORY_S, 10, room=0.05)
        self._columns: Floats | None = None
        self.channel.currentIndexChanged.connect(self._clear)

    def _clear(self) -> None:
        self._columns = None
        self.image.clear()

    def _take(self, spectra: Spectra) -> None:
        if self._columns is None:
            self._columns = np.full((round(_HISTORY_S / EVERY_S), len(spectra.hz)), np.nan)
        elif self._spectra and spectra.latest is self._spectra.latest:
            return  # only the bad channels have changed
        newest = 10 * np.log10(self._chosen(spectra.latest, spectra))
        self._columns = np.vstack([self._columns[1:], newest])
        super()._take(spectra)

    def _draw(self, spectra: Spectra) -> None:
        if self._columns is None:
            return
        high = float(np.nanpercentile(self._columns, 99))
        low, step = max(float(np.nanpercentile(self._columns, 5)), high - 40) - 1, spectra.hz[1]
        self.image.setImage(self._columns, levels=(low, high))
        self.image.setRect(-_HISTORY_S, -step / 2, _HISTORY_S, spectra.hz[-1] + step)
        self.plot.setYRange(0, spectra.hz[-1], padding=0.04)
        self.title.setText(f"Hz, from {low:.0f} dB (dark) to {high:.0f} dB (bright)")


class BandPowers(_View):
    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.bars = pg.BarGraphItem(x=range(len(BANDS)), height=0, width=0.6, pen=pg.mkPen(None))
        self.plot.addItem(self.bars)
        self._figures = [self.plot.caption((0.5, 1), 8) for _ in BANDS]
        tip(self.plot, ", ".join(f"{name} {low}–{high} Hz" for name, (low, high) in BANDS.items()))
        self.plot.getAxis("bottom").setTicks([list(enumerate(BANDS))])
        self.plot.hideAxis("left")
        self.plot.setRange(xRange=(-0.5, len(BANDS) - 0.5), yRange=(0, 1.1), padding=0)

    def _clear(self) -> None:
        self.bars.setOpts(height=np.zeros(len(BANDS)))
        for figure in self._figures:
            self.plot.write(figure, "")

    def _draw(self, spectra: Spectra) -> None:
        powers = np.array([self._chosen(spectra.band(name), spectra) for name in BANDS])
        shares = powers / max(powers.sum(), 1e-12)
        self.bars.setOpts(height=shares, brush=theme.colour_of(theme.class_colour(0)))
        is_narrow = self.plot.width() < len(BANDS) * self.fontMetrics().horizontalAdvance(
            "00%, 0000"
        )
        between, room = ("\n", 1.5) if is_narrow else (", ", 1.0)
        self.plot.setYRange(0, room * (1.1 if shares.max() > 0.55 else 0.72), padding=0)
        for k, (figure, power, share) in enumerate(zip(self._figures, powers, shares, strict=True)):
            amount = f"{power:.3g}" if power < 100 else f"{power:.0f}"
            self.plot.write(figure, f"{share:.0%}{between}{amount}")
            figure.setPos(k, share)
        caveat = "; these bands are EEG's" if self._analyser.is_emg else ""
        self.title.setText(f"Share and power in {self._analyser.unit}²{caveat}")
