"""Turning pages and playing. Playing only moves the cursor, so it needs no stream."""

import contextlib
import datetime
import time

from PyQt6.QtWidgets import QInputDialog, QWidget

from rtbci.core.errors import RtbciError
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.review.signal_view import SignalView
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, button, choice, clock_text, row, tip
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.review.times import parse_time

_SPEEDS = (0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 100)
_LONGEST_FRAME_S = 0.5  # after a longer stall, playing goes on from where it was
_FIRST_TRUE_YEAR = 1986  # EDF writes 1985 for an unknown date


class Transport(QWidget):
    """The page places ``time_of_day`` itself."""

    played = qt_signal(float, float)  # the stretch that has just gone by, at its true speed

    def __init__(self, link: ReviewLink, view: SignalView) -> None:
        super().__init__()
        self._link, self._view = link, view
        self._last_frame_s: float | None = None
        self.back = button("◀", "The page before (Page Up)", lambda: self.turn(-1))
        self.forth = button("▶", "The next page (Page Down)", lambda: self.turn(1))
        self.play = button("Play", "Play or pause (Space)", self.toggle)
        self.play.setMinimumWidth(62)
        self.speed = choice("Speed", "How fast it plays", [(f"{x:g} ×", x) for x in _SPEEDS])
        self.position, self.time_of_day = Line("", theme.MUTED), Line("", theme.MUTED)
        tip(self.time_of_day, "The date and the time at the cursor, by the recorder's clock")
        layout = row(
            self.back, self.forth, self.play, self.speed, self.position, stretch=self.position
        )
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        link.cursor_moved.connect(self._show_position)
        link.opened.connect(lambda _: self.speed.setCurrentText("1 ×"))
        link.closed.connect(self.pause)
        link.closed.connect(self.time_of_day.clear)

    @property
    def is_playing(self) -> bool:
        return self._last_frame_s is not None

    def turn(self, pages: float) -> None:
        """Move the page and the cursor alike. A page that would be all gap is passed over."""
        if not (review := self._link.review):
            return
        display, file, page_s = self._view.display, review.file, self._view.page_s
        start_s = display.time_range[0]
        offset_s, wanted_s = self._link.cursor_s - start_s, start_s + pages * page_s
        first, end = file.samples_within(wanted_s, wanted_s + page_s)
        if first == end and 0 < first < file.track.length:
            edge_s = file.timeline.time_of(first) if pages > 0 else file.end_of(first)
            wanted_s = float(edge_s) - page_s * (0.1 if pages > 0 else 0.9)
        display.show_page(wanted_s)
        self._link.move_cursor(display.time_range[0] + offset_s)

    def toggle(self) -> None:
        if self.is_playing:
            self.pause()
        elif review := self._link.review:
            if self._link.cursor_s >= review.file.duration_s:
                self._link.move_cursor(0)
            self._last_frame_s = time.perf_counter()
            self.play.setText("Pause")

    def pause(self) -> None:
        self._last_frame_s = None
        self.play.setText("Play")

    def on_frame(self, now_s: float) -> None:
        if self._last_frame_s is None or not (review := self._link.review):
            return
        passed_s = min(max(now_s - self._last_frame_s, 0.0), _LONGEST_FRAME_S)
        file, from_s, speed = review.file, self._link.cursor_s, self.speed.currentData()
        self._last_frame_s, to_s = now_s, from_s + passed_s * speed
        first, end = file.samples_within(to_s, to_s + self._view.page_s)
        if first == end < file.track.length:  # nobody wants to sit through a long gap
            to_s = float(file.timeline.time_of(first))
        self._link.move_cursor(to_s)
        if speed == 1:
            self.played.emit(from_s, to_s)
        if to_s >= file.duration_s:
            self.pause()

    def ask_for_time(self) -> None:
        hint = "Seconds, minutes:seconds or hours:minutes:seconds from the start"
        text, is_given = QInputDialog.getText(self, "Go to", hint)
        if is_given:
            try:
                self._view.go_to(parse_time(text))
            except RtbciError as error:
                self._link.noticed.emit(str(error), theme.BAD)

    def _show_position(self, time_s: float) -> None:
        assert self._link.review
        file = self._link.review.file
        self.position.setText(f"{clock_text(time_s)} of {clock_text(file.duration_s)}")
        text, start = "", file.track.start
        if start and start.year >= _FIRST_TRUE_YEAR:
            with contextlib.suppress(OverflowError):
                text = f"{start + datetime.timedelta(seconds=time_s):%Y-%m-%d  %H:%M:%S}"
        self.time_of_day.setText(text)
