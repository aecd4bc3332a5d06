"""Needle EMG's motor units: each template over its MUAPs, and when each unit fired."""

from collections.abc import Sequence

import numpy as np
from PyQt6.QtWidgets import QGridLayout

from rtbci.core.errors import counted
from rtbci.core.motor_unit import MotorUnit
from rtbci.engine.remote.messages import DecisionUpdate
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel, Text
from rtbci.gui.widgets.plot import Plot

_CELLS = 8
_SHOWN_MS = 12.0  # to each side of the peak
_CELL_WIDTH = 0.92
_REACH = 0.75  # of a cell's height, beyond which other units' potentials are cut off


class MotorUnits(Panel):
    """Each template fills its own cell, so its amplitude is in the caption, not in its height."""

    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self.title = Line("", theme.MUTED)
        self.shapes, self.raster = Plot(), Plot(24)
        for side in ("left", "bottom"):
            self.shapes.hideAxis(side)
        self.shapes.setYRange(-1.5, _REACH, padding=0)
        self._clouds, self.templates, self._ticks = (
            [plot.curve(theme.LINE, connect="finite") for _ in range(_CELLS)]
            for plot in (self.shapes, self.shapes, self.raster)
        )
        self.captions = [self.shapes.caption((0.5, 1), 8) for _ in range(_CELLS)]
        for cell, caption in enumerate(self.captions):
            caption.setPos(cell, -1.5)
        layout = QGridLayout(self)
        layout.addWidget(self.title, 0, 0)
        layout.addWidget(Text("Firings", theme.MUTED), 0, 1)
        for column, (plot, share) in enumerate(((self.shapes, 7), (self.raster, 3))):
            layout.addWidget(plot, 1, column)
            layout.setColumnStretch(column, share)
        self.clear()
        for change in (link.bound, link.state_changed):
            change.connect(self.clear)
        link.decided.connect(self._on_decided)
        self._link = link

    def clear(self) -> None:
        self.title.setText("Motor units")
        for curve in (*self._clouds, *self.templates, *self._ticks):
            curve.clear()
        for caption in self.captions:
            caption.setText("")
        self._lay_out([], 4)

    def _on_decided(self, decided: DecisionUpdate) -> None:
        if not (self._link.model and self._link.model.has_motor_units):
            return
        self.clear()
        decision = decided.decision
        if not (units := decision.motor_units):
            return
        busiest = sorted(units, key=lambda unit: -len(unit.firing_times))[:_CELLS]
        shown = sorted(busiest, key=lambda unit: unit.number)
        rest = f", {_CELLS} shown" * (len(units) > _CELLS)
        self.title.setText(
            f"Motor units: {len(units)}{rest}, {decision.polyphasic_share:.0%} polyphasic. "
            f"Each is drawn {2 * _SHOWN_MS:g} ms wide."
        )
        for cell, unit in enumerate(shown):
            self._draw(cell, unit, decision.time)
        oldest_s = decision.time - min(unit.firing_times[0] for unit in shown)
        self._lay_out(shown, max(1, int(np.ceil(oldest_s))))

    def _lay_out(self, units: Sequence[MotorUnit], span_s: int) -> None:
        self.shapes.setXRange(-0.5, max(len(units), 5) - 0.5, padding=0)
        self.raster.setYRange(0.5 - max(len(units), 3), 0.5, padding=0)
        rows = [(-cell, str(unit.number)) for cell, unit in enumerate(units)]
        self.raster.getAxis("left").setTicks([rows])
        self.raster.label_seconds(span_s, max(1, span_s // 4), room=0.08)

    def _draw(self, cell: int, unit: MotorUnit, now: float) -> None:
        colour = theme.class_colour(unit.number - 1)
        middle, half = len(unit.template) // 2, round(_SHOWN_MS * unit.template_rate_hz / 1000)
        part = slice(middle - half, middle + half + 1)
        template = unit.template[part]
        x = cell + _CELL_WIDTH * np.linspace(-0.5, 0.5, len(template))
        centre, size = (template.max() + template.min()) / 2, max(np.ptp(template), 1e-9) / 1.2
        muaps = ((unit.muaps[:, part] - centre) / size).clip(-_REACH, _REACH)
        muaps[:, -1] = np.nan  # parts one from the next
        self._clouds[cell].setData(np.tile(x, len(muaps)), muaps.ravel())
        self.templates[cell].setData(x, (template - centre) / size, antialias=True)
        self.shapes.set_colour(self.templates[cell], colour)
        self.raster.set_colour(self._ticks[cell], colour)
        self.shapes.write(
            self.captions[cell],
            f"Unit {unit.number}, {unit.firing_rate_hz:.0f}/s\n"
            f"{unit.duration_ms:.1f} ms\n{unit.amplitude_uv:.0f} µV\n"
            f"{counted(unit.phases, 'phase')}",
            colour,
        )
        ages = np.repeat(np.subtract(unit.firing_times, now), 2)
        heights = np.resize([-0.35, 0.35], len(ages)) - cell
        self._ticks[cell].setData(ages, heights, connect="pairs")
