"""The exports, and the asking of where they go."""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from PyQt6.QtCore import QBuffer, QIODevice, QPoint, QSize
from PyQt6.QtGui import QPainter, QPixmap
from PyQt6.QtWidgets import QFileDialog

from rtbci.core.errors import RtbciError, about
from rtbci.core.files import write_atomically
from rtbci.gui.preferences import Preferences
from rtbci.gui.review.dialogs import TimeField
from rtbci.gui.review.lanes import colour
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.review.needle_panel import NeedlePanel
from rtbci.gui.review.overview import Overview
from rtbci.gui.review.report_page import write_report
from rtbci.gui.review.signal_view import SignalView
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.confirm import confirm
from rtbci.gui.widgets.controls import Text
from rtbci.gui.widgets.form_dialog import FormDialog
from rtbci.gui.widgets.job_bar import JobBar
from rtbci.review import exports
from rtbci.review.jobs import StretchExport
from rtbci.review.review import Review
from rtbci.review.run import Run, RunState

_KINDS = {".csv": "Tables", ".edf": "EDF files", ".png": "Pictures", ".pdf": "Documents"}
_REPORT_OVERVIEW_WIDTH = 860
_REPORT_SCALE = 2  # pixels for each of the screen's


class Offer(NamedTuple):
    """An entry of the export menu. One without ``act`` has nothing to export yet."""

    title: str
    act: Callable[[], object] | None


def writable_folder(review: Review, preferences: Preferences) -> Path:
    """Return the recording's folder, or else the one for the user's own recordings."""
    if os.access(folder := review.file.parts[0].absolute().parent, os.W_OK):
        return folder
    with contextlib.suppress(OSError):
        preferences.recordings.mkdir(parents=True, exist_ok=True)
    return preferences.recordings


class Exporting:
    def __init__(
        self,
        link: ReviewLink,
        preferences: Preferences,
        view: SignalView,
        overview: Overview,
        needle: NeedlePanel,
        jobs: JobBar,
    ) -> None:
        self._link, self._preferences, self._jobs = link, preferences, jobs
        self._view, self._overview, self._needle = view, overview, needle

    def offers(self) -> list[Offer]:
        if not (review := self._link.review):
            return []
        file, needle = review.file, self._needle
        runs = [run for run in review.runs if len(run.table)]

        def tables(title: str, runs: list[Run], write: Callable[[Run, Path], None]) -> list[Offer]:
            def offer(run: Run) -> Offer:
                name = f"{title} of {run.title}" if review.runs[1:] else title
                part = f"{Path(run.title).name}-{title}"
                return Offer(name, lambda: self._save(part, ".csv", lambda p: write(run, p), run))

            return list(map(offer, runs)) or [Offer(title, None)]

        def plain(title: str, ending: str, write: Callable[[Path], None]) -> Offer:
            return Offer(title, lambda: self._save(title, ending, write))

        return [
            *tables("Decisions", runs, lambda run, path: exports.export_decisions(file, run, path)),
            *tables(
                "Alarms",
                [run for run in runs if run.alarm],
                lambda run, path: exports.export_alarms(file, run, path),
            ),
            *tables(
                "Motor units",
                [run for run in runs if run is needle.run],
                lambda _, path: exports.export_motor_units(
                    file, needle.corrected_decisions(), path
                ),
            ),
            plain(
                "Annotations",
                ".csv",
                lambda p: exports.export_annotations(file, review.annotations, p),
            ),
            Offer("A stretch as EDF", lambda: self._ask_for_stretch(review)),
            Offer("BIDS", lambda: self._ask_for_bids(review)),
            plain("Picture", ".png", self._write_picture),
            plain("Report", ".pdf", lambda path: self._write_report(review, path)),
        ]

    def _save(
        self, what: str, ending: str, write: Callable[[Path], None], run: Run | None = None
    ) -> None:
        try:
            if not (path := self._ask_for_path(what, ending)):
                return
            write(path)
        except RtbciError as error:
            self._link.noticed.emit(str(error), theme.BAD)
            return
        if run and run.state is not RunState.COMPLETE:
            text = (
                f"Saved {path}. It has only the first {run.share:.0%}, which is what was decoded."
            )
            self._link.noticed.emit(text, theme.CAUTION)
        else:
            self._link.noticed.emit(f"Saved {path}.", theme.GOOD)

    def _ask_for_path(self, what: str, ending: str) -> Path | None:
        assert self._link.review
        review = self._link.review
        name = f"{review.file.parts[0].stem}-{what.lower().replace(' ', '-')}{ending}"
        suggested = str(writable_folder(review, self._preferences) / name)
        kinds = f"{_KINDS[ending]} (*{ending})"
        if not (chosen := QFileDialog.getSaveFileName(self._view, "Export", suggested, kinds)[0]):
            return None
        path = Path(chosen if chosen.lower().endswith(ending) else chosen + ending)
        exports.check_export(review.file, path)
        if str(path) != chosen and path.exists():  # the dialog has asked about another name
            question = f"With {ending} at its end, that is a file that exists. Replace it?"
            if not confirm(self._view, question):
                return None
        return path

    def _ask_for_stretch(self, review: Review) -> None:
        """The selected entry's stretch is suggested, or else the page."""
        selected, (start_s, end_s) = self._link.selected, self._view.display.time_range
        if selected and selected.end_s > selected.onset_s:
            start_s, end_s = selected.onset_s, selected.end_s
        dialog = FormDialog(self._view, "Export a stretch")
        start, end = TimeField(start_s), TimeField(min(end_s, review.file.duration_s))
        dialog.form.addRow("&From", start)
        dialog.form.addRow("&To", end)
        note = (
            "It has every channel as recorded, with the annotations and without the patient's name."
        )
        dialog.form.addRow(Text(note, theme.MUTED, wrap=True))

        def export() -> None:
            if end.seconds() <= start.seconds():
                raise RtbciError("The stretch must end after it starts.")
            samples = review.file.stretch(start.seconds(), end.seconds())
            if path := self._ask_for_path(f"from {start.seconds():.0f} s", ".edf"):
                work = StretchExport(review.file.choice, *samples, review.annotations.events, path)
                self._jobs.start("Exporting", work)

        dialog.ask("Export…", export)

    def _ask_for_bids(self, review: Review) -> None:
        """It has the saved annotations, and the channels that are marked bad here."""
        from rtbci.gui.widgets.bids_dialog import BidsDialog

        choice, labels = review.file.choice, review.file.track.channels
        dialog = BidsDialog(self._view, writable_folder(review, self._preferences) / "bids")

        def export() -> None:
            bad = [labels[column] for column in self._view.display.bad_columns]
            self._jobs.start("Exporting", dialog.order([choice.path], choice.options, bad))

        dialog.ask("Export", export)

    def _write_picture(self, path: Path) -> None:
        """All that shows the signal, as it is on the screen."""
        scale = self._view.devicePixelRatioF()
        overview = self._overview.picture(self._view.width(), scale)
        picture = self._signal_picture(scale, below=overview)
        buffer = QBuffer()
        buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        picture.save(buffer, "PNG")
        with about(path):
            write_atomically(path, buffer.data().data())

    def _write_report(self, review: Review, path: Path) -> None:
        with self._on_white():
            overview = self._overview.picture(_REPORT_OVERVIEW_WIDTH, _REPORT_SCALE)
            signal = self._signal_picture(_REPORT_SCALE)
        controls = self._view.display.controls
        filters = (controls.highpass, controls.lowpass, controls.notch)
        settings = [
            f"{each.accessibleName()}: {each.currentText()}."
            for each in (controls.montage, *filters)
        ]
        caption = f"{' '.join(settings)} On paper, only the scale bar is true."
        write_report(review, overview, signal, caption, path)

    def _signal_picture(self, scale: float, below: QPixmap | None = None) -> QPixmap:
        widgets = [each for each in (self._view, self._needle) if each.isVisible()]
        height = sum(each.height() for each in widgets) + (self._overview.height() if below else 0)
        picture, top = QPixmap(QSize(self._view.width(), height) * scale), 0
        picture.setDevicePixelRatio(scale)
        picture.fill(colour(theme.PANEL))
        with QPainter(picture) as painter:
            for widget in widgets:
                widget.render(painter, QPoint(0, top))
                top += widget.height()
            if below:
                painter.drawPixmap(0, top, below)
        return picture

    @contextlib.contextmanager
    def _on_white(self) -> Iterator[None]:
        """A report may be printed."""
        if (before := theme.current_theme()) == "light":
            yield
            return
        theme.apply_theme("light")
        try:
            yield
        finally:
            theme.apply_theme(before)
