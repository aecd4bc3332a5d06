"""The page of signal: the traces with their marks, the decisions under them, and the cursor."""

import bisect
import itertools

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QVBoxLayout, QWidget

from rtbci.core.errors import RtbciError, about
from rtbci.dsp.quality import GOOD
from rtbci.gui.review.decision_strip import DecisionStrip
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.review.marks import Handles, Marks
from rtbci.gui.traces.channels import Stretch
from rtbci.gui.traces.display import TraceDisplay
from rtbci.gui.widgets import theme
from rtbci.review.file import ReviewFile
from rtbci.review.finding import Finding
from rtbci.review.review import Change, Review

_LEAD_IN = 0.2  # of a page, which is shown before whatever is gone to


class SignalView(QWidget):
    """The cursor stays on the page: each follows the other."""

    def __init__(self, link: ReviewLink) -> None:
        super().__init__()
        self._link, self._start_s = link, 0.0
        self._verdicts: list[str] = []
        self._columns: tuple[int, ...] = ()
        display = self.display = TraceDisplay()
        self.strip, self.marks = DecisionStrip(link, display), Marks(link, display)
        self.handles, self._cursor = Handles(link, display), pg.InfiniteLine()
        display.add_item(self._cursor)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(display, 1)
        column.addWidget(self.strip)
        self.recolour()
        display.signal_wanted.connect(self._read)
        display.range_changed.connect(self._on_range)
        display.clicked.connect(self._on_clicked)
        display.noticed.connect(lambda text: link.noticed.emit(text, theme.CAUTION))
        link.opened.connect(self._on_opened)
        link.closed.connect(lambda: display.show_channels([], [], 1.0))
        link.changed.connect(self._on_changed)
        link.cursor_moved.connect(self._on_cursor)

    @property
    def page_s(self) -> float:
        return self.display.controls.page_s

    def go_to(self, time_s: float, share: float = _LEAD_IN) -> None:
        """Put this time, and the cursor, at this share of the page."""
        self.display.show_page(time_s - share * self.page_s)
        self._link.move_cursor(time_s)

    def show_finding(self, finding: Finding) -> None:
        self.go_to(finding.onset_s)
        self._link.select(finding)

    def recolour(self) -> None:
        self._cursor.setPen(theme.colour_of(theme.MUTED), style=Qt.PenStyle.DashLine)

    def _on_opened(self, review: Review) -> None:
        track, self._verdicts, self._columns = review.file.track, [], ()
        self.display.show_channels(
            track.channels, track.units, track.rate, 0, review.file.duration_s
        )
        self._link.move_cursor(0)

    def _read(self, start_s: float, end_s: float) -> None:
        if self._link.review:
            try:
                self.display.show_stretches(read_stretches(self._link.review.file, start_s, end_s))
            except RtbciError as error:
                self._link.noticed.emit(str(error), theme.BAD)

    def _on_range(self, start_s: float, end_s: float) -> None:
        """A cursor that the page has left goes to its middle."""
        if not start_s <= self._link.cursor_s <= end_s:
            self._link.move_cursor((start_s + end_s) / 2)
        self._show_verdicts()

    def _on_cursor(self, time_s: float) -> None:
        self._cursor.setValue(time_s)
        start_s, end_s = self.display.time_range
        if not start_s <= time_s <= end_s + 1e-9:
            is_next_page = end_s < time_s < end_s + self.page_s
            self.display.show_page(end_s if is_next_page else time_s)

    def _on_clicked(self, time_s: float) -> None:
        if not self.display.is_selecting:
            self._link.move_cursor(time_s)
            self._link.select(self.marks.annotation_at(time_s))

    def _on_changed(self, changes: Change) -> None:
        assert self._link.review
        run = self._link.review.chosen[0]
        if (columns := run.columns if run else ()) != self._columns:
            self._columns = columns
            self.display.show_model_columns(columns)
        if Change.SURVEY in changes:
            self._show_verdicts()

    def _show_verdicts(self) -> None:
        """Give each channel its light for the page, as finely as the survey knows it."""
        if not ((review := self._link.review) and (survey := review.survey)):
            return
        shares = [time_s / review.file.duration_s for time_s in self.display.time_range]
        faults, verdicts = survey.faults_between(*shares), []
        if faults is not None:
            n_channels = len(review.file.track.channels)
            verdicts = [
                faults.get(c, GOOD if c in survey.judged else "") for c in range(n_channels)
            ]
        if verdicts != self._verdicts:
            self._verdicts = verdicts
            self.display.show_verdicts(verdicts)


def read_stretches(file: ReviewFile, start_s: float, end_s: float) -> list[Stretch]:
    """Return the signal between these times, cut at its gaps."""
    track, (first, end) = file.track, file.samples_within(start_s, end_s)
    if (end := min(end + 1, track.length)) <= first:
        return []
    with about(track.name):
        samples = track.rows(first, end)
    gaps = track.gaps[bisect.bisect(track.gaps, first) : bisect.bisect_left(track.gaps, end)]
    stretches = []
    for low, high in itertools.pairwise([first, *gaps, end]):
        first_s, last_s = file.timeline.time_of([low, high - 1]).tolist()
        rate_hz = (high - 1 - low) / (last_s - first_s) if last_s > first_s else None
        stretches.append(Stretch(first_s, samples[low - first : high - first], rate_hz))
    return stretches
