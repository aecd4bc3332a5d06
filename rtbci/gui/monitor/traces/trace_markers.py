"""Markers, gaps and decisions, drawn on the traces' time axis."""

import bisect
import math
from collections import deque
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from PyQt6.QtCore import QLineF, QRectF
from PyQt6.QtGui import QColor, QPainter, QPen

from rtbci.core.text import class_title
from rtbci.engine.remote.messages import DecisionUpdate
from rtbci.gui.traces.display import TraceDisplay
from rtbci.gui.traces.guides import PixelItem, write
from rtbci.gui.widgets import theme

GAP_COLOUR = theme.CAUTION

_KEPT = 50_000
_LONGEST_REACH_S = 5.0
_LONGEST_CAPTION, _CAPTION_POINTS, _STRIP_HEIGHT = 24, 8, 7


class TraceMarkers(PixelItem):
    """A marker is a line with its text. A decision colours a strip, back to the one before.

    Attributes:
        captions: The texts on the page, newest first, each with its time and colour.
    """

    def __init__(self, display: TraceDisplay) -> None:
        super().__init__(display.plot.getViewBox(), 0.5)
        self._display = display
        self._markers: list[tuple[int, str, str]] = []  # the place, text and colour, in order
        self._runs: deque[tuple[int, int, str]] = deque(maxlen=_KEPT)
        self.clear()

    def clear(self) -> None:
        self._markers.clear()
        self._runs.clear()
        self._classes: list[str] = []
        self.captions: list[tuple[float, str, str]] = []
        self.strips: list[tuple[float, float, str]] = []
        self.update()

    def show_classes(self, classes: Sequence[str]) -> None:
        self._classes = list(classes)
        self._runs.clear()

    def add_marker(self, place: int, text: str, colour: str = "") -> None:
        colour = colour or self._role(text, theme.TEXT)
        text = class_title(text) if text in self._classes else text
        marker = place, " ".join(text.split())[:_LONGEST_CAPTION], colour
        bisect.insort(self._markers, marker, key=itemgetter(0))
        if len(self._markers) > _KEPT:
            del self._markers[: _KEPT // 10]

    def add_decision(self, decided: DecisionUpdate, rate_hz: float) -> None:
        role, start = self._role(decided.decision.label, theme.FAINT), decided.place
        if self._runs and decided.place - self._runs[-1][1] < _LONGEST_REACH_S * rate_hz:
            start = self._runs.pop()[0] if self._runs[-1][2] == role else self._runs[-1][1]
        self._runs.append((start, decided.place, role))

    def break_strip(self, place: int) -> None:
        """Let no decision's colour reach across a gap before this place."""
        self._runs.append((place, place, ""))

    def show_places(self, first: int, end: int, time_of: Callable[[int], float]) -> None:
        """Draw what lies between two places."""
        low, high = (bisect.bisect_left(self._markers, (place,)) for place in (first, end + 1))
        shown = reversed(self._markers[low:high])
        self.captions = [(time_of(place), text, role) for place, text, role in shown]
        self.strips = []
        for start, stop, role in reversed(self._runs):
            if stop < first:
                break
            if role and start < end:
                self.strips.append((time_of(start), time_of(stop), role))
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        (start_s, end_s), size = self._display.time_range, self.size()
        per_s, font = size.width() / (end_s - start_s), painter.font()
        font.setPointSize(_CAPTION_POINTS)
        painter.setFont(font)
        for from_s, to_s, role in self.strips:
            left, right = (min(max(at_s, start_s), end_s) - start_s for at_s in (from_s, to_s))
            strip = QRectF(per_s * left, size.height() - 1, per_s * (right - left), -_STRIP_HEIGHT)
            painter.fillRect(strip, QColor(theme.colour_of(role)))
        # A gap's caption has the lower edge to itself, since a marker often comes with a seek.
        lower = size.height() - _STRIP_HEIGHT - painter.fontMetrics().height()
        free_from = {0.0: math.inf, lower: math.inf}
        for at_s, text, role in self.captions:
            x, y = per_s * (at_s - start_s), lower if role == GAP_COLOUR else 0.0
            line_colour = theme.colour_of(theme.MUTED if role == theme.TEXT else role)
            painter.setPen(QPen(QColor(line_colour), 0))
            painter.drawLine(QLineF(x, 0, x, size.height()))
            right = x + painter.fontMetrics().horizontalAdvance(text) + 7
            if right < free_from[y]:  # where they crowd, the newest has the room
                write(painter, text, right, y + painter.fontMetrics().height() / 2, role)
                free_from[y] = x

    def _role(self, label: str, otherwise: str) -> str:
        return (
            theme.class_colour(self._classes.index(label)) if label in self._classes else otherwise
        )
