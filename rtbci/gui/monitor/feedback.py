"""The neurofeedback value beside its threshold."""

import math
import time
from collections import deque

import numpy as np

from rtbci.core.decision import Feedback
from rtbci.engine.remote.messages import DecisionUpdate, ModelFacts
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel
from rtbci.gui.widgets.plot import Plot
from rtbci.models.stages.feedback import REWARD, FeedbackStage

_SPAN_S, _EVERY_S = 20.0, 0.05
_LIMIT_DB, _REWARD_DB, _INHIBIT_DB = 15.0, 21.0, -21.0


class FeedbackView(Panel):
    """Strips above and below the curve show when a reward was given, and when it was inhibited."""

    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link, self._due_s = link, 0.0
        self.title, self._plot = Line("", theme.MUTED), Plot(70)
        self._plot.setYRange(_INHIBIT_DB - 3, _REWARD_DB + 3, padding=0)
        ticks = [(-10, "−10 dB"), (0, "baseline"), (10, "+10 dB")]
        self._plot.getAxis("left").setTicks(
            [[(_INHIBIT_DB, "inhibit"), *ticks, (_REWARD_DB, "reward")]]
        )
        self._plot.label_seconds(_SPAN_S, 5, room=0.04)
        self._plot.curve(theme.RAISED).setData([-_SPAN_S, 0], [0, 0])
        styles = (theme.TRACE, 1), (theme.TEXT, 1), (theme.class_colour(1), 6), (theme.CAUTION, 6)
        self.curves = [self._plot.curve(*style, antialias=style[1] == 1) for style in styles]
        column = self.column()
        column.addWidget(self.title)
        column.addWidget(self._plot)
        self._on_bound(None)
        link.started.connect(lambda: self._on_bound(None))
        link.bound.connect(self._on_bound)
        link.decided.connect(self._on_decided)
        link.state_changed.connect(lambda: self._add(time.perf_counter(), Feedback(), False))
        link.frame.connect(self._refresh)

    @staticmethod
    def suits(model: ModelFacts) -> bool:
        return bool(model.recipe and FeedbackStage.of(model.recipe))

    def _on_bound(self, model: ModelFacts | None) -> None:
        self._rows: deque[list[float]] = deque()
        for curve in self.curves:
            curve.clear()
        stage = FeedbackStage.of(model.recipe) if model and model.recipe else None
        if model and stage and (signal := self._link.signal):
            bands = filter(None, (stage.reward_band_hz, stage.ratio_band_hz))
            measure = " over ".join(f"{low:g} to {high:g} Hz" for low, high in bands)
            sites = ", ".join(signal.channels[column] for column in model.columns)
            side = "above" if stage.reward_direction == "up" else "below"
            self.title.setText(f"{measure} at {sites}, rewarded {side} the threshold")

    def _on_decided(self, decided: DecisionUpdate) -> None:
        if feedback := decided.decision.feedback:
            self._add(decided.window_end_s, feedback, decided.decision.label == REWARD)

    def _add(self, at_s: float, feedback: Feedback, is_rewarded: bool) -> None:
        rows = self._rows
        values = np.clip([feedback.value_db, feedback.threshold_db], -_LIMIT_DB, _LIMIT_DB)
        reward = _REWARD_DB if is_rewarded else math.nan
        rows.append([at_s, *values, reward, _INHIBIT_DB if feedback.inhibited else math.nan])
        while rows[0][0] < at_s - _SPAN_S:
            rows.popleft()

    def _refresh(self, now_s: float) -> None:
        if now_s < self._due_s or not (self._rows and self.isVisible() and self._link.engine):
            return
        self._due_s = now_s + _EVERY_S
        times, *columns = np.array(self._rows).T
        for curve, values in zip(self.curves, columns, strict=True):
            curve.setData(times - now_s, values, connect="finite")
