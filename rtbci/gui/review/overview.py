"""The whole recording at a glance. A click goes there."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PyQt6.QtCore import QEvent, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap
from PyQt6.QtWidgets import QToolTip, QWidget

from rtbci.core.errors import listing
from rtbci.gui.review import lanes
from rtbci.gui.review.lanes import Lane, colour, write
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.traces.time_axis import elapsed_text, ticks
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import as_tip
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.review.review import Review

SMALL_POINTS = 8

_TITLE_WIDTH, _MARGIN, _SPACING, _AXIS_HEIGHT = 112, 6, 3, 15
_RUN_HEIGHT, _THIN_HEIGHT, _SPECTRUM_HEIGHT = 30, 11, 36
_TICK_DISTANCE = 90
_LONG_STEPS_S = (900, 1800, 3600, 2 * 3600, 3 * 3600, 6 * 3600, 12 * 3600, 24 * 3600)
_MOST_RUNS = 4


class _Row(NamedTuple):
    title: str
    height: int
    paint: Callable[[QPainter, Lane], None]


class Overview(QWidget):
    """The lanes are painted once for each change, so that moving the page costs nothing here."""

    pressed = qt_signal(float)

    def __init__(self, link: ReviewLink) -> None:
        super().__init__()
        self._link, self._page = link, (0.0, 0.0)
        self._picture: QPixmap | None = None
        self.setAccessibleName("Overview")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        link.changed.connect(lambda _: self.recolour())

    def show_page(self, start_s: float, end_s: float) -> None:
        self._page = start_s, end_s
        self.update()

    def x_of(self, time_s: float) -> float:
        return self._whole(self.width()).x_of(time_s)

    def recolour(self) -> None:
        self._picture = None
        heights = sum(row.height + _SPACING for row in self._rows())
        self.setFixedHeight(_MARGIN + heights + _AXIS_HEIGHT)
        self.update()

    def picture(self, width: int, scale: float) -> QPixmap:
        """Return it at another width, with this many pixels to each of the screen's."""
        picture = self._lanes(width, scale)
        with QPainter(picture) as painter:
            self._paint_page(painter, width)
        return picture

    def paintEvent(self, event: QPaintEvent | None) -> None:
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.size() != self.size() * ratio:
            self._picture = self._lanes(self.width(), ratio)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            self._paint_page(painter, self.width())

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and event.buttons() & Qt.MouseButton.LeftButton and self._link.review:
            self.pressed.emit(self._time_at(event.position().x()))

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and self._link.review:
            text = self._describe(self._link.review, self._time_at(event.pos().x()))
            QToolTip.showText(event.globalPos(), as_tip(text), self)
            return True
        return super().event(event)

    def _lanes(self, width: int, scale: float) -> QPixmap:
        picture = QPixmap(QSize(width, self.height()) * scale)
        picture.setDevicePixelRatio(scale)
        picture.fill(colour(theme.PANEL))
        if review := self._link.review:
            with QPainter(picture) as painter:
                self._paint_lanes(painter, review, self._whole(width))
        return picture

    def _paint_page(self, painter: QPainter, width: int) -> None:
        painter.setPen(QPen(colour(theme.TEXT), 1))
        painter.setBrush(colour(theme.TEXT, 45))
        painter.drawRect(self._whole(width).part(*self._page).adjusted(0, -3, 0, 0))

    def _whole(self, own_width: int) -> Lane:
        width = max(own_width - _TITLE_WIDTH - _MARGIN, 1)
        box = QRect(_TITLE_WIDTH, _MARGIN, width, self.height() - _MARGIN - _AXIS_HEIGHT)
        return Lane(box, 0.0, self._link.review.file.duration_s if self._link.review else 1.0)

    def _time_at(self, x: float) -> float:
        box, _, duration_s = self._whole(self.width())
        return min(max((x - box.left()) / box.width(), 0.0), 1.0) * duration_s

    def _describe(self, review: Review, time_s: float) -> str:
        events = review.annotations.overlapping(time_s, time_s + 1e-6)
        parts = [elapsed_text(round(time_s, 1)), *(event.label[:60] for event in events[:3])]
        if survey := review.survey:
            column = int(time_s / review.file.duration_s * len(survey.bad_share))
            labels = review.file.track.channels
            if faults := survey.faults.get(column):
                parts.append(listing((f"{labels[c]} {each}" for c, each in faults.items()), 5))
        return " · ".join(parts)

    def _rows(self) -> list[_Row]:
        if not (review := self._link.review):
            return []
        link, survey = self._link, review.survey
        spans = [
            (each.onset, each.onset + each.duration, link.colour_of(each.label))
            for each in review.annotations.events
        ]

        def paint_bad_signal(painter: QPainter, lane: Lane) -> None:
            if survey:
                lanes.paint_bad_signal(painter, lane.box, survey)

        def paint_spectrogram(painter: QPainter, lane: Lane) -> None:
            if survey:
                lanes.paint_spectrogram(painter, lane.box, survey)

        return [
            *(
                _Row(run.title, _RUN_HEIGHT, partial(lanes.paint_run, link=link, run=run))
                for run in review.runs[:_MOST_RUNS]
            ),
            _Row("Annotations", _THIN_HEIGHT, partial(lanes.paint_spans, spans=spans)),
            _Row("Bad signal", _THIN_HEIGHT, paint_bad_signal),
            _Row(
                f"0 to {survey.top_hz:.0f} Hz" if survey else "Spectrum",
                _SPECTRUM_HEIGHT,
                paint_spectrogram,
            ),
        ]

    def _paint_lanes(self, painter: QPainter, review: Review, whole: Lane) -> None:
        font, top = self.font(), _MARGIN
        font.setPointSize(SMALL_POINTS)
        painter.setFont(font)
        for title, height, paint in self._rows():
            lane = whole._replace(box=QRect(whole.box.left(), top, whole.box.width(), height))
            room = QRectF(2, top - 3, _TITLE_WIDTH - _MARGIN - 2, height + 6)
            write(painter, room, title, theme.MUTED, at_right=True)
            painter.fillRect(lane.box, colour(theme.BACKGROUND))
            paint(painter, lane)
            lanes.paint_gaps(painter, lane, review.file)
            top += height + _SPACING
        for time_s in _ticks(whole.end_s, whole.box.width() / _TICK_DISTANCE):
            x, text = whole.x_of(time_s), elapsed_text(time_s)
            painter.fillRect(QRectF(x, top - _SPACING, 1, 7), colour(theme.FAINT))
            if x + painter.fontMetrics().horizontalAdvance(text) < whole.box.right():
                write(
                    painter, QRectF(x + 3, top - 2, _TICK_DISTANCE, _AXIS_HEIGHT), text, theme.MUTED
                )


def _ticks(duration_s: float, most: float) -> list[float]:
    """Long recordings have theirs at whole hours."""
    least_s = duration_s / max(most, 2)
    if not _LONG_STEPS_S[0] / 1.5 < least_s <= _LONG_STEPS_S[-1]:
        return ticks(0, duration_s, most)
    step_s = next(step for step in _LONG_STEPS_S if step >= least_s)
    return [float(time_s) for time_s in range(0, int(duration_s) + 1, step_s)]
