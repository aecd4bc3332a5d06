"""What lies over the traces: annotations, alarms, gaps, and the handles that move an annotation."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRect, QRectF, Qt
from PyQt6.QtGui import QPainter

from rtbci.core.recording import Event
from rtbci.gui.review.lanes import Lane, colour, paint_gaps, write
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.review.overview import SMALL_POINTS
from rtbci.gui.traces.display import TraceDisplay
from rtbci.gui.traces.time_axis import elapsed_text
from rtbci.gui.widgets import theme
from rtbci.review.finding import Finding, Kind
from rtbci.review.review import Change

_BAND_HEIGHT = 14
_MOST_BANDS, _MOST_SHOWN = 3, 400
_LABEL_WIDTH = 160


class Marks(pg.GraphicsWidget):  # type: ignore[misc]
    """Each annotation is a band along the top, and the first model's alarms tint the signal."""

    def __init__(self, link: ReviewLink, display: TraceDisplay) -> None:
        view_box = display.plot.getViewBox()
        super().__init__(view_box)
        self._link, self._display = link, display
        self._findings: list[Finding] = []
        self._times = np.empty((0, 2))
        self.setZValue(0.5)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        view_box.sigResized.connect(lambda: self.resize(view_box.size()))
        link.changed.connect(self._on_changed)
        link.selection_changed.connect(lambda: self.update())

    def annotation_at(self, time_s: float) -> Finding | None:
        """Return the shortest one that is there, or within a few pixels."""
        start_s, end_s = self._display.time_range
        slack_s = 4 * (end_s - start_s) / max(self.size().width(), 1)
        near = [f for f in self._within(time_s - slack_s, time_s + slack_s) if f.event]
        return min(near, key=lambda each: each.end_s - each.onset_s, default=None)

    def paint(self, painter: QPainter, *_: Any) -> None:
        if not (review := self._link.review):
            return
        size, selected = self.size().toSize(), self._link.selected
        lane = Lane(QRect(0, 0, size.width(), size.height()), *self._display.time_range)
        font = painter.font()
        font.setPointSize(SMALL_POINTS)
        painter.setFont(font)
        for box, length_s in paint_gaps(painter, lane, review.file):
            text = (
                f"gap of {length_s:.3g} s"
                if length_s < 60
                else f"gap of {elapsed_text(round(length_s))}"
            )
            if painter.fontMetrics().horizontalAdvance(text) < box.width():
                painter.setPen(colour(theme.MUTED))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        shown = self._within(lane.start_s, lane.end_s)
        for each in shown:
            if each.kind is Kind.ALARM and each.run == review.runs[0].title:
                painter.fillRect(lane.part(each.onset_s, each.end_s), colour(theme.ALARM, 18))
        if selected and selected.kind is not Kind.ALARM and not selected.event:
            painter.fillRect(lane.part(selected.onset_s, selected.end_s), colour(theme.TEXT, 14))
        annotations = [each for each in shown if each.event]
        self._paint_bands(painter, lane, annotations[:: len(annotations) // _MOST_SHOWN + 1])

    def _paint_bands(self, painter: QPainter, lane: Lane, annotations: list[Finding]) -> None:
        """One that overlaps an earlier one, or its label, goes a row lower."""
        free_from = [-np.inf] * _MOST_BANDS
        for each in annotations:
            role, box = self._link.colour_of(each.label), lane.part(each.onset_s, each.end_s)
            for time_s in {each.onset_s, each.end_s}:
                edge = QRectF(lane.x_of(time_s), 0, 1, lane.box.height())
                painter.fillRect(edge, colour(role, 150))
            row = next((k for k, x in enumerate(free_from) if x <= box.left() + 1), None)
            if row is None:
                continue
            band = QRectF(box.left(), row * _BAND_HEIGHT, box.width(), _BAND_HEIGHT)
            if each.end_s == each.onset_s:
                needed = painter.fontMetrics().horizontalAdvance(each.label[:100]) + 8
                band.setWidth(min(needed, _LABEL_WIDTH))
            painter.fillRect(band, colour(theme.PANEL))
            painter.fillRect(band, colour(role, 150 if each == self._link.selected else 80))
            write(painter, band.adjusted(3, 0, 0, 0), each.label, theme.TEXT)
            free_from[row] = band.right()

    def _within(self, start_s: float, end_s: float) -> list[Finding]:
        onsets, ends = self._times.T
        return [self._findings[k] for k in np.flatnonzero((onsets <= end_s) & (ends >= start_s))]

    def _on_changed(self, changes: Change) -> None:
        if Change.FINDINGS in changes and self._link.review:
            kinds = (Kind.ANNOTATION, Kind.ALARM)
            self._findings = [each for each in self._link.review.findings if each.kind in kinds]
            self._times = np.reshape([each[:2] for each in self._findings], (-1, 2))
        self.update()


class Handles:
    """The selected annotation's edges can be dragged, and all of it by the top of the page.

    Lower down a drag moves the page as ever, so that reading never changes an annotation.
    """

    def __init__(self, link: ReviewLink, display: TraceDisplay) -> None:
        self._link, self._is_placing = link, False
        self.stretch = pg.LinearRegionItem(span=(0.92, 1), swapMode="sort")
        self.point = pg.InfiniteLine(movable=True)
        self.stretch.setCursor(Qt.CursorShape.OpenHandCursor)
        for line in (*self.stretch.lines, self.point):
            line.setSpan(0, 1)
            line.setCursor(Qt.CursorShape.SizeHorCursor)
        for item in (self.stretch, self.point):
            display.add_item(item)
        self.stretch.sigRegionChangeFinished.connect(lambda: self._move(*self.stretch.getRegion()))
        self.point.sigPositionChangeFinished.connect(lambda: self._move(*[self.point.value()] * 2))
        link.selection_changed.connect(self._place)
        self._place()

    def _place(self) -> None:
        event = self._link.selected_event
        self.stretch.setVisible(bool(event and event.duration))
        self.point.setVisible(bool(event and not event.duration))
        if event is None:
            return
        role, self._is_placing = self._link.colour_of(event.label), True
        self.stretch.setRegion((event.onset, event.onset + event.duration))
        self.point.setValue(event.onset)
        self._is_placing = False
        self.stretch.setBrush(colour(role, 40))
        self.stretch.setHoverBrush(colour(role, 80))
        for line in (*self.stretch.lines, self.point):
            line.setPen(colour(role), width=2)
            line.setHoverPen(colour(role), width=4)

    def _move(self, onset_s: float, end_s: float) -> None:
        if not self._is_placing and (old := self._link.selected_event):
            new = Event(round(onset_s, 3), round(end_s - onset_s, 3), old.label)
            self._link.edit(lambda annotations: annotations.replace(old, new))
