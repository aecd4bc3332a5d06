"""When each motor unit fired."""

import math
from typing import Any

import numpy as np

from rtbci.core.decision import Decision
from rtbci.gui.needle.unit_plot import unit_colour
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Panel
from rtbci.gui.widgets.plot import Plot


class FiringsView(Panel):
    """A row of ticks for each unit, up to the decision's time."""

    def __init__(self) -> None:
        super().__init__()
        self.plot = Plot(32)
        self.ticks: list[Any] = []
        self.column().addWidget(self.plot)
        self.show_decision(None)

    def show_decision(self, decision: Decision | None) -> None:
        units, now_s = (decision.motor_units, decision.time) if decision else ((), 0.0)
        while len(self.ticks) < len(units):
            self.ticks.append(self.plot.curve(theme.LINE))
        for curve in self.ticks[len(units) :]:
            curve.clear()
        for place, (unit, curve) in enumerate(zip(units, self.ticks, strict=False)):
            ages = np.repeat(np.subtract(unit.firing_times, now_s), 2)
            curve.setData(ages, np.resize([-0.35, 0.35], len(ages)) - place, connect="pairs")
            self.plot.set_colour(curve, unit_colour(unit))
        span_s = max(1, math.ceil(max((now_s - u.firing_times[0] for u in units), default=4)))
        self.plot.label_seconds(span_s, max(1, span_s // 4), room=0.04)
        self.plot.setYRange(0.5 - max(len(units), 3), 0.5, padding=0)
        self.plot.getAxis("left").setTicks([[(-k, str(u.number)) for k, u in enumerate(units)]])
