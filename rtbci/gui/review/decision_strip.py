"""Each model's probabilities under the traces, on the page's own time axis."""

from PyQt6.QtCore import QRect, QRectF
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from rtbci.core.decision import UNKNOWN
from rtbci.gui.review import lanes
from rtbci.gui.review.lanes import Lane, colour, write
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.review.overview import SMALL_POINTS
from rtbci.gui.traces.display import TraceDisplay
from rtbci.gui.widgets import theme
from rtbci.review.run import Run, RunState

_LANE_HEIGHT, _CAPTION_HEIGHT, _SPACING = 26, 16, 3
_ROW_HEIGHT = _CAPTION_HEIGHT + _LANE_HEIGHT + _SPACING
_MOST_RUNS = 2
_MOST_CLASSES_NAMED = 8


class DecisionStrip(QWidget):
    """Above each lane stands the decision at the cursor, and the key to its colours."""

    def __init__(self, link: ReviewLink, display: TraceDisplay) -> None:
        super().__init__()
        self._link, self._display = link, display
        link.changed.connect(lambda _: self._on_changed())
        link.cursor_moved.connect(lambda _: self.update())
        display.range_changed.connect(lambda *_: self.update())

    @property
    def _runs(self) -> list[Run]:
        return self._link.review.runs[:_MOST_RUNS] if self._link.review else []

    def caption(self, run: Run) -> str:
        subject = (
            f"{run.title}, at the cursor" if self._runs[1:] or not run.model else "At the cursor"
        )
        return f"{subject}: {self._decision_text(run)}"

    def _decision_text(self, run: Run) -> str:
        assert self._link.review
        file, table = self._link.review.file, run.table
        count = int(file.timeline.place_of(self._link.cursor_s + 1e-6))
        is_beyond = not len(table) or count > table.ends[-1]
        if is_beyond and run.state is not RunState.COMPLETE:
            return "not decoded this far"
        if (row := table.row_at(count)) is None:
            return "no decision yet"
        decision = table.decision(row)
        if run.withholds_class and decision.label != UNKNOWN:
            return "no pattern, unless the muscle under Sites is the model's own"
        parts = [run.title_of(decision.label)]
        if decision.label != UNKNOWN:
            parts[0] += f" {decision.probabilities[decision.label]:.2f}"
        parts += filter(None, ["alarm on" if decision.alarm else "", decision.reason])
        return ", ".join(parts)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if not (review := self._link.review):
            return
        start_s, end_s = self._display.time_range
        left, right = (round(self._display.x_of(each)) for each in (start_s, end_s))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour(theme.PANEL))
            font = self.font()
            font.setPointSize(SMALL_POINTS + 1)
            painter.setFont(font)
            for place, run in enumerate(self._runs):
                top = place * _ROW_HEIGHT
                key_left = self._paint_key(painter, run, right, top)
                room = QRectF(left, top, key_left - left, _CAPTION_HEIGHT)
                write(painter, room, self.caption(run), theme.TEXT)
                box = QRect(left, top + _CAPTION_HEIGHT, max(right - left, 1), _LANE_HEIGHT)
                lane = Lane(box, start_s, end_s)
                painter.fillRect(box, colour(theme.BACKGROUND))
                lanes.paint_run(painter, lane, self._link, run)
                lanes.paint_gaps(painter, lane, review.file)
                cursor = QRectF(lane.x_of(self._link.cursor_s), box.top(), 1, box.height())
                painter.fillRect(cursor, colour(theme.TEXT))

    def _paint_key(self, painter: QPainter, run: Run, right: float, top: int) -> float:
        """Paint from the right, for up to two thirds of the width, and return where it ends."""
        names = [run.alarm] if run.alarm in run.table.classes else run.table.classes
        named = [] if run.withholds_class else names[:_MOST_CLASSES_NAMED]
        entries = [(run.title_of(name)[:20], self._link.colour_of(name)) for name in named]
        for name, role in reversed(entries + ([("alarm", theme.ALARM)] if run.alarm else [])):
            width = painter.fontMetrics().horizontalAdvance(name) + 4
            if right - width < self.width() / 3:
                break
            write(painter, QRectF(right - width, top, width, _CAPTION_HEIGHT), name, theme.MUTED)
            painter.fillRect(QRectF(right - width - 11, top + 4, 8, 8), colour(role))
            right -= width + 18
        return right

    def _on_changed(self) -> None:
        self.setFixedHeight(len(self._runs) * _ROW_HEIGHT)
        self.update()
