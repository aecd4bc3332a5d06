"""The averaged responses to flashes, and what has been spelled."""

from collections import deque

import numpy as np

from rtbci.core.decision import UNKNOWN
from rtbci.core.flashes import FLASH_CLASSES, first_word
from rtbci.dsp.units import microvolts_per
from rtbci.engine.remote.messages import DecisionUpdate, ModelFacts
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel, button, choice, row
from rtbci.gui.widgets.plot import Plot
from rtbci.models.stages.flashes import FlashStage

_BEFORE_S, _SMOOTH_S = 0.1, 0.04
_MOST_SYMBOLS = 40
_PREFERRED = ("pz", "cz")


class ResponsesView(Panel):
    """A flash counts for the class that its marker names, or else for the one that was decided."""

    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link, self._plot = link, Plot(48)
        self.title, self.spelled = Line("", theme.MUTED), Line(points=12)
        self.channel = choice("Channel", "The channel whose responses are drawn", letters=6)
        self.clear = button("Clear", "Begin the averages and the text anew", self._restart)
        self.curves = [self._plot.curve(theme.class_colour(k), 2, antialias=True) for k in (0, 1)]
        self._captions = [self._plot.caption((1, k)) for k in (0, 1)]
        column = self.column()
        column.setSpacing(0)
        column.addLayout(row(self.title, self.channel, self.clear, stretch=self.title))
        column.addWidget(self._plot, 1)
        column.addWidget(self.spelled)
        self._on_bound(None)
        self.channel.currentIndexChanged.connect(self._draw)
        link.started.connect(lambda: self._on_bound(None))
        link.bound.connect(self._on_bound)
        link.decided.connect(self._on_decided)

    @staticmethod
    def suits(model: ModelFacts) -> bool:
        return bool(model.recipe and FlashStage.of(model.recipe))

    def _on_bound(self, model: ModelFacts | None) -> None:
        signal = self._link.signal
        self._columns = model.columns if model and signal and self.suits(model) else []
        self._rate = signal.rate if signal else 1.0
        window_s = model.window_s if model and self._columns else 0.0
        self._times = np.arange(-round(_BEFORE_S * self._rate), window_s * self._rate) / self._rate
        self._restart()
        self.channel.clear()
        if signal and self._columns:
            self._scales = np.array([microvolts_per(signal.units[c]) or 1 for c in self._columns])
            names = [signal.channels[column] for column in self._columns]
            self.channel.addItems(names)
            folded = [name.casefold() for name in names]
            self.channel.setCurrentIndex(
                next((folded.index(x) for x in _PREFERRED if x in folded), 0)
            )
            self._plot.setXRange(-_BEFORE_S, window_s, padding=0.02)
            ticks = [(t, f"{t:.1f} s" if t else "flash") for t in np.arange(0, window_s, 0.2)]
            self._plot.getAxis("bottom").setTicks([ticks])

    def _restart(self) -> None:
        self._sums = np.zeros((2, len(self._times), len(self._columns)))
        self.counts, self._is_by_decision = [0, 0], False
        self._symbols: deque[str] = deque(maxlen=_MOST_SYMBOLS)
        self.spelled.setText("")
        self._draw()

    def _on_decided(self, decided: DecisionUpdate) -> None:
        decision, ring = decided.decision, self._link.samples
        if not (self._columns and ring and (flash := decision.flash)):
            return
        if selection := decision.selection:
            if selection.is_final:
                self._symbols.append(selection.choice)
            lead = f"leading: {selection.choice} ({selection.probability:.2f})"
            self.spelled.setText(f"{''.join(self._symbols)}    {lead}".strip())
        first = decided.place + round((flash.onset + self._times[0] - decision.time) * self._rate)
        epoch = ring.read(first, first + len(self._times))[0][:, self._columns] * self._scales
        if (
            decision.label == UNKNOWN
            or len(epoch) < len(self._times)
            or not np.isfinite(epoch).all()
        ):
            return
        word = first_word(flash.label)
        self._is_by_decision |= word not in FLASH_CLASSES
        k = FLASH_CLASSES.index(word if word in FLASH_CLASSES else decision.label)
        self._sums[k] += epoch - epoch[self._times <= 0].mean(axis=0)
        self.counts[k] += 1
        self._draw()

    def _draw(self) -> None:
        source = ", grouped by decision" if self._is_by_decision else ""
        self.title.setText(f"Mean response in µV{source}")
        column, reach, largest = self.channel.currentIndex(), round(_SMOOTH_S * self._rate / 2), 2.0
        for curve, sums, count in zip(self.curves, self._sums, self.counts, strict=True):
            if not count or column < 0:
                curve.clear()
                continue
            padded = np.pad(sums[:, column] / count, reach, "edge")
            mean = np.convolve(padded, np.full(2 * reach + 1, 1 / (2 * reach + 1)), "valid")
            curve.setData(self._times, mean)
            largest = max(largest, np.abs(mean).max())
        self._plot.setYRange(-1.15 * largest, 1.15 * largest, padding=0)
        for k, caption in enumerate(reversed(self._captions)):
            text = f"{FLASH_CLASSES[k]}: {self.counts[k]}" if self.counts[k] else ""
            self._plot.write(caption, text, theme.class_colour(k))
            caption.setPos(self._times[-1] if len(self._times) else 0, (2 * k - 1) * 1.15 * largest)
