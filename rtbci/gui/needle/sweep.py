"""A triggered sweep, and its cascade."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtGui import QShowEvent

from rtbci.core.arrays import Floats
from rtbci.gui.needle.curves import draw_grid, draw_rows
from rtbci.gui.needle.sensitivity import Sensitivity, voltage_text
from rtbci.gui.needle.trigger import DELAY_SHARE, suggested_level, triggered_sweeps
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel, button, choice, row
from rtbci.gui.widgets.plot import Plot

N_SWEEPS = 10

_DIVISIONS_ACROSS, _DIVISIONS_UP = 10, 3  # the latter to each side of zero
_DIVISIONS_MS = (1, 2, 5, 10)
_CASCADE_SHARE = 0.5  # of a row's height, for one division


class SweepView(Panel):
    """The latest sweeps over each other, and beside them one below the other, the newest on top.

    Attributes:
        sweeps: Those on show, in µV, as sweeps × samples.
    """

    def __init__(self) -> None:
        super().__init__()
        self.sweeps: Floats = np.empty((0, 2))
        self._samples: Floats = np.empty(0)
        self._rate_hz, self._sign, self._division_uv = 1.0, 1, 100
        self._level_uv: float | None = None
        self.caption, self.sensitivity = Line("", theme.MUTED), Sensitivity()
        speeds = [(f"{ms} ms/div", ms) for ms in _DIVISIONS_MS]
        self.speed = choice("Sweep speed", "The width of one division of the grid", speeds)
        self.auto = button(
            "Auto level", "Let the level follow the largest potentials", self._release
        )
        self.overlay, self.cascade = Plot(), Plot()
        for plot in (self.overlay, self.cascade):
            plot.hide_axes()
            plot.setXRange(0, _DIVISIONS_ACROSS, padding=0.01)
        self.overlay.setYRange(-_DIVISIONS_UP, _DIVISIONS_UP, padding=0.01)
        self.cascade.setYRange(-N_SWEEPS - 0.5, 1.5, padding=0)
        draw_grid(
            self.overlay.curve(theme.RAISED),
            range(_DIVISIONS_ACROSS + 1),
            range(-_DIVISIONS_UP, _DIVISIONS_UP + 1),
        )
        self._older, self.newest = self.overlay.curve(theme.FAINT), self.overlay.curve(theme.TEXT)
        self.rows = self.cascade.curve(theme.TRACE)
        self.level = pg.InfiniteLine(0, 0, movable=True, bounds=(-_DIVISIONS_UP, _DIVISIONS_UP))
        self.overlay.addItem(self.level)
        column = self.column()
        column.addLayout(row(self.sensitivity, self.speed, None))
        column.addLayout(row(self.overlay, self.cascade), 1)
        column.addLayout(row(self.caption, self.auto, stretch=self.caption))
        self.level.sigDragged.connect(self._on_dragged)
        for box in (self.sensitivity, self.speed):
            box.currentIndexChanged.connect(self._draw)
        self.recolour()
        self.clear()

    def show_samples(self, samples_uv: Floats, rate_hz: float) -> None:
        """Show the last sweeps in this stretch of one channel, which should last some seconds."""
        samples = np.asarray(samples_uv, float)
        is_finite = np.isfinite(samples)
        baseline = np.median(samples[is_finite][::16]) if is_finite.any() else 0.0
        self._samples, self._rate_hz = np.where(is_finite, samples - baseline, 0.0), rate_hz
        self._draw()

    def set_level(self, level_uv: float | None) -> None:
        """With None, it follows the signal."""
        self._level_uv = level_uv
        self._draw()

    def set_negative_up(self, is_negative_up: bool) -> None:
        self._sign = -1 if is_negative_up else 1
        self._draw()

    def clear(self) -> None:
        """Forget the signal, and what was set for it."""
        self._samples = np.empty(0)
        self.sensitivity.setCurrentIndex(0)
        self.speed.setCurrentIndex(_DIVISIONS_MS.index(2))
        self.set_level(None)

    def recolour(self) -> None:
        colour = theme.colour_of(theme.CAUTION)
        self.level.setPen(colour)
        self.level.setHoverPen(colour, width=3)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._draw()

    def _on_dragged(self) -> None:
        self.set_level(self._sign * self.level.value() * self._division_uv)

    def _release(self) -> None:
        self.set_level(None)

    def _draw(self) -> None:
        samples, level_uv = self._samples, self._level_uv
        self.auto.setVisible(level_uv is not None)
        if level_uv is None:
            level_uv = suggested_level(samples) if len(samples) else 0.0
        sweep_s = _DIVISIONS_ACROSS * self.speed.currentData() / 1000
        self.sweeps = triggered_sweeps(samples, self._rate_hz, level_uv, sweep_s, N_SWEEPS)
        if not self.level.moving:  # or the level would run away from the mouse
            peaks = np.abs(self.sweeps).max(axis=1)
            peak_uv = max(float(np.median(peaks)) if len(peaks) else 0.0, abs(level_uv))
            self._division_uv = self.sensitivity.division_uv(peak_uv / _DIVISIONS_UP)
            self.level.setValue(self._sign * level_uv / self._division_uv)
        heights = self._sign * self.sweeps / self._division_uv
        x = np.linspace(0, _DIVISIONS_ACROSS, heights.shape[1], endpoint=False)
        draw_rows(self.newest, x, heights[:1])
        draw_rows(self._older, x, heights[1:])
        draw_rows(self.rows, x, _CASCADE_SHARE * heights - np.arange(len(heights))[:, np.newaxis])
        self.level.setSpan(0, DELAY_SHARE if len(heights) else 1)
        state = "Trigger at" if len(heights) else "Nothing reaches"
        scale = f"{voltage_text(self._division_uv)}/div"
        self.caption.setText(
            f"{scale}. {state} {level_uv:.0f} µV: drag the line." if len(samples) else ""
        )
