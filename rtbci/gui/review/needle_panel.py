"""The needle views, at the cursor."""

from collections.abc import Iterator

import numpy as np
from PyQt6.QtWidgets import QWidget

from rtbci.core.arrays import Floats
from rtbci.core.decision import Decision
from rtbci.core.errors import RtbciError, about
from rtbci.gui.needle.motor_units import MotorUnitView
from rtbci.gui.needle.sites import NeedleSource, Sites
from rtbci.gui.needle.sound_control import SoundControl
from rtbci.gui.needle.sweep import SweepView
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.traces.display import TraceDisplay
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import row
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.review.review import Change, Review
from rtbci.review.run import Run

_SWEPT_S = 2.0
_LONGEST_SOUND_S = 1.0


class NeedlePanel(QWidget):
    """Hidden unless the file is needle EMG. The page places ``sound`` and ``sites`` itself.

    Attributes:
        run: The one whose motor units are shown.
    """

    units_offered = qt_signal(bool)

    def __init__(self, link: ReviewLink, display: TraceDisplay) -> None:
        super().__init__()
        self._link, self._display = link, display
        self.run: Run | None = None
        self._row: int | None = None
        self.sweep, self.units, self.sound = SweepView(), MotorUnitView(), SoundControl()
        self.sites = Sites(self.units)
        layout = row()
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.sweep, 2)
        layout.addWidget(self.units, 3)
        self.setLayout(layout)
        for view in (self.sweep, self.units):
            display.controls.negative_up.toggled.connect(view.set_negative_up)
        self.sound.refused.connect(lambda text: link.noticed.emit(text, theme.CAUTION))
        self.sites.muscle_known.connect(self._on_muscle)
        link.opened.connect(self._on_opened)
        link.closed.connect(self.sound.stop)
        link.changed.connect(self._on_changed)
        link.cursor_moved.connect(self._on_cursor)

    def corrected_decisions(self) -> Iterator[Decision]:
        """Yield the run's decisions, without the rejected units and with the measured ones."""
        if self.run:
            yield from map(self.units.corrections.applied_to, self.run.table.decisions())

    def play(self, from_s: float, to_s: float) -> None:
        if self.sound.switch.isChecked() and to_s - from_s <= _LONGEST_SOUND_S:
            self.sound.play(self._samples(from_s, to_s))

    def _on_opened(self, review: Review) -> None:
        self.run = self._row = None
        self.sweep.clear()
        self.units.clear()
        self.sound.begin(review.file.track.rate)

    def _on_muscle(self, is_known: bool) -> None:
        if review := self._link.review:
            review.set_known_muscle(is_known)

    def _on_changed(self, changes: Change) -> None:
        assert self._link.review
        review = self._link.review
        runs = (r for r in review.runs if r.has_motor_units)
        if (run := next(runs, None)) is not self.run:
            self.run, self._row = run, None
            self.units.clear()
            if run and run.recipe and run.card:
                file = review.file
                facts = run.card, run.recipe.window_s, file.duration_s, file.track.simulated
                self.sites.begin(NeedleSource(str(file.parts[0]), *facts))
        is_needle = self._display.channels.is_needle or bool(run)
        self.setVisible(is_needle)
        self.sound.setVisible(is_needle)
        self.units.setVisible(bool(run))
        self.units_offered.emit(bool(run))
        if changes & (Change.MODELS | Change.DECISIONS):
            self._on_cursor(self._link.cursor_s)

    def _on_cursor(self, time_s: float) -> None:
        """Before its first window is full, a model shows the decision that covers the cursor."""
        if self.isHidden() or not (review := self._link.review):
            return
        end_s = max(time_s, _SWEPT_S)
        self.sweep.show_samples(self._samples(end_s - _SWEPT_S, end_s), review.file.track.rate)
        if self.run and len(table := self.run.table):
            row = table.row_at(int(review.file.timeline.place_of(time_s + 1e-6))) or 0
            if row != self._row:
                self._row = row
                self.units.show_decision(table.decision(row))

    def _samples(self, start_s: float, end_s: float) -> Floats:
        assert self._link.review
        file = self._link.review.file
        first, end = file.samples_within(start_s, end_s)
        column = (self.run.columns if self.run else self._display.channels.signals)[0]
        try:
            with about(file.track.name):
                return file.track.rows(first, end)[:, column] if first < end else np.empty(0)
        except RtbciError as error:
            self._link.noticed.emit(str(error), theme.BAD)
            return np.empty(0)
