"""The progress of training, an export or a copy, and the way to cancel it."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from rtbci.core.errors import RtbciError
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Bar, Line, button, row
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.review.jobs import Job, Work


class JobBar(QWidget):
    """Hidden while there is no job."""

    noticed = qt_signal(str, str)  # how it ended, and a colour

    def __init__(self) -> None:
        super().__init__()
        self._title = ""
        self.job: Job | None = None
        self._then: Callable[[], object] | None = None
        self.text, bar = Line(), Bar()
        bar.setRange(0, 0)
        bar.setFixedWidth(120)
        self.cancel = button("Cancel", "Stop, and write nothing", self.stop)
        layout = row(self.text, bar, self.cancel, stretch=self.text)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.hide()

    def start(self, title: str, work: Work, then: Callable[[], object] | None = None) -> None:
        """``then`` is called once the work has succeeded."""
        if self.job:
            raise RtbciError(f"{self._title} is still under way. Wait for it, or cancel it.")
        self.job, self._title, self._then = Job(work), title, then
        self.show()

    def poll(self) -> None:
        if not self.job:
            return
        finished = self.job.poll()
        self.text.setText(f"{self._title}… {self.job.step}")
        if finished:
            self.stop()
            self.noticed.emit(finished.text, theme.BAD if finished.has_failed else theme.GOOD)
            if self._then and not finished.has_failed:
                self._then()

    def stop(self) -> None:
        if self.job:
            self.job.close()
        self.job = None
        self.hide()
