"""The spectrum at the frequencies of flickering targets."""

from collections import deque
from typing import Any

import numpy as np

from rtbci.core.frequencies import frequency_of
from rtbci.engine.remote.messages import DecisionUpdate, ModelFacts
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.monitor.spectral.analyser import periodogram
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel
from rtbci.gui.widgets.plot import Plot
from rtbci.models.stages.ssvep import SsvepStage

_BESIDE_HZ = 3.0
_LOW_DB, _HIGH_DB = -6.0, 24.0
_MOST_CHOICES = 6


class TargetsView(Panel):
    """Power over that of the neighbouring frequencies, with each target and its double marked."""

    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link, self.title, self._plot = link, Line("", theme.MUTED), Plot(48)
        self._plot.setYRange(_LOW_DB, _HIGH_DB + 3, padding=0)
        self._plot.getAxis("left").setTicks([[(0, "0 dB"), (10, "10"), (20, "20")]])
        column = self.column()
        column.addWidget(self.title)
        column.addWidget(self._plot)
        self._on_bound(None)
        link.started.connect(lambda: self._on_bound(None))
        link.bound.connect(self._on_bound)
        link.decided.connect(self._on_decided)

    @staticmethod
    def suits(model: ModelFacts) -> bool:
        return bool(model.recipe and SsvepStage.of(model.recipe))

    def _on_bound(self, model: ModelFacts | None) -> None:
        self._model = model if model and self.suits(model) else None
        self._choices: deque[str] = deque(maxlen=_MOST_CHOICES)
        self._plot.wipe()
        classes = self._model.classes if self._model else []
        targets = {k: hz for k, name in enumerate(classes) if (hz := frequency_of(name))}
        for k, hz in targets.items():
            for harmonic in (1, 2):
                line = self._plot.curve(theme.class_colour(k), 4 - harmonic)
                line.setData([harmonic * hz] * 2, [_LOW_DB, _HIGH_DB + 3])
                line.setOpacity(0.6 / harmonic)
        self.curve: Any = self._plot.curve(theme.TRACE, antialias=True)
        if targets:
            self._range = max(min(targets.values()) - 4, 1.0), 2 * max(targets.values()) + 3
            self._plot.setXRange(*self._range, padding=0)
            levels = [[(n * hz, f"{n * hz:g}") for hz in targets.values()] for n in (1, 2)]
            self._plot.getAxis("bottom").setTicks([levels[0] + levels[1]])
        self._show_title()

    def _on_decided(self, decided: DecisionUpdate) -> None:
        model, ring, signal = self._model, self._link.samples, self._link.signal
        if not (model and ring and signal):
            return
        if (selection := decided.decision.selection) and selection.is_final:
            self._choices.append(selection.choice)
            self._show_title()
        if not self.isVisible():
            return
        length = round(model.window_s * signal.rate)
        rows = ring.read(decided.place + 1 - length, decided.place + 1)[0]
        if selection is None or len(rows) < length:
            self.curve.clear()
            return
        hz, power = periodogram(rows.T[model.columns], signal.rate, 2 * length)
        levels = 10 * np.log10(power.mean(axis=0) + 1e-30)
        shown = np.flatnonzero((self._range[0] <= hz) & (hz <= self._range[1]))
        reach = round(_BESIDE_HZ / hz[1])
        beside = levels.take(shown[:, np.newaxis] + np.arange(-reach, reach + 1), mode="clip")
        above = levels[shown] - np.median(beside, axis=1)
        self.curve.setData(hz[shown], above.clip(_LOW_DB, _HIGH_DB))

    def _show_title(self) -> None:
        chosen = f". Chosen: {', '.join(self._choices)}" if self._choices else ""
        self.title.setText(f"Power above the background, by Hz{chosen}")
