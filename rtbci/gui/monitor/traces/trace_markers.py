"""Markers and decisions, drawn on the traces' time axis."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from rtbci.engine.remote.messages import DecisionUpdate
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.plot import Plot

_CAPTIONS = 10
_KEPT = 4000
_LONGEST_REACH_S = 5.0


class TraceMarkers:
    """A marker is a line with its text. A decision colours a strip, back to the one before."""

    def __init__(self, plot: Plot) -> None:
        self._plot, self._classes = plot, list[str]()
        self._markers: deque[tuple[int, str]] = deque(maxlen=_KEPT)
        self._runs: deque[tuple[int, int, str]] = deque(maxlen=_KEPT)
        self.lines = plot.curve(theme.MUTED, connect="pairs")
        self.captions = [plot.caption((0, 0), 8) for _ in range(_CAPTIONS)]
        self.strips = {role: plot.curve(role, 7, connect="pairs") for role in _roles()}

    def clear(self) -> None:
        self._markers.clear()
        self._runs.clear()

    def show_classes(self, classes: Sequence[str]) -> None:
        self._classes = list(classes)
        self._runs.clear()

    def add_marker(self, place: int, text: str) -> None:
        self._markers.append((place, text))

    def add_decision(self, decided: DecisionUpdate, rate_hz: float) -> None:
        role, start = self._role(decided.decision.label, theme.FAINT), decided.place
        if self._runs and decided.place - self._runs[-1][1] < _LONGEST_REACH_S * rate_hz:
            start = self._runs.pop()[0] if self._runs[-1][2] == role else self._runs[-1][1]
        self._runs.append((start, decided.place, role))

    def draw(self, end: int, rate_hz: float, span_s: float, bottom: float, top: float) -> None:
        first = end - span_s * rate_hz
        shown = [
            ((place - end) / rate_hz, text)
            for place, text in self._markers
            if first <= place <= end
        ]
        ages = np.repeat([age for age, _ in shown], 2)
        if len(ages) or len(self.lines.getData()[0]):
            self.lines.setData(ages, np.resize([bottom, top], len(ages)))
        free_from, captions = np.inf, iter(self.captions)
        seconds_per_letter = 6.5 * span_s / max(self._plot.width(), 1)
        for age, text in reversed(shown):  # where they crowd, the newest has the room
            text = " ".join(text.split())[:24]
            if age + seconds_per_letter * len(text) < free_from and (
                caption := next(captions, None)
            ):
                self._plot.write(caption, text, self._role(text, theme.TEXT))
                caption.setPos(age, top)
                free_from = age
        for caption in captions:
            self._plot.write(caption, "")
        runs = [run for run in self._runs if run[1] > first and run[0] < end]
        for role, strip in self.strips.items():
            places = np.ravel([run[:2] for run in runs if run[2] == role]).clip(first, end)
            if len(places) or len(strip.getData()[0]):
                strip.setData((places - end) / rate_hz, np.full(len(places), bottom))

    def _role(self, label: str, otherwise: str) -> str:
        return (
            theme.class_colour(self._classes.index(label)) if label in self._classes else otherwise
        )


def _roles() -> list[str]:
    return [theme.FAINT, *map(theme.class_colour, range(theme.N_CLASS_COLOURS))]
