"""The review page. It opens a file, and lays out the parts that show it."""

import functools
from collections.abc import Callable
from concurrent.futures import Future

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QDialog,
    QMenu,
    QScrollArea,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from rtbci.core.errors import RtbciError
from rtbci.gui.preferences import Preferences, with_recent
from rtbci.gui.review.annotating import Annotating
from rtbci.gui.review.exporting import Exporting, writable_folder
from rtbci.gui.review.finding_list import FindingList
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.review.model_panel import ModelPanel
from rtbci.gui.review.needle_panel import NeedlePanel
from rtbci.gui.review.overview import Overview
from rtbci.gui.review.signal_view import SignalView
from rtbci.gui.review.transport import Transport
from rtbci.gui.start.hints_dialog import with_hint
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.banner import Banner
from rtbci.gui.widgets.confirm import confirm
from rtbci.gui.widgets.controls import Line, Panel, Text, button, row
from rtbci.gui.widgets.job_bar import JobBar
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.models.card import DISCLAIMER
from rtbci.review.file import FileChoice, ReviewFile, open_in_background
from rtbci.review.report import signal_line
from rtbci.review.review import Review

_SIDE_WIDTH = 330
_HINTS = "Read as…"


class ReviewPage(QWidget):
    """Call `on_frame` often while it is on show.

    Attributes:
        choice: The latest file, even if it couldn't be opened.
    """

    settled = qt_signal()  # the file is decoded and surveyed
    left = qt_signal()
    replay_wanted = qt_signal()
    hints_wanted = qt_signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self._opening: tuple[Future[ReviewFile], Callable[[ReviewFile], None]] | None = None
        self.choice: FileChoice | None = None
        link = self.link = ReviewLink(self)
        view = self.view = SignalView(link)
        self.transport, self.overview = Transport(link, view), Overview(link)
        self.models, self.list = ModelPanel(link, preferences), FindingList(link)
        self.annotating, self.jobs = Annotating(link, view.display), JobBar()
        self.needle = NeedlePanel(link, view.display)
        self.exporting = Exporting(link, preferences, view, self.overview, self.needle, self.jobs)
        self.title, self.facts = Line(points=12), Line("", theme.MUTED)
        self.notice, self.waiting = Banner("Dismiss"), Text("", theme.MUTED, wrap=True)
        self.leave = button("Close", "Back to the start page (Ctrl+W)", self.left.emit)
        self.hints = button(
            _HINTS, "Name its channels, or correct its unit or rate", self.hints_wanted.emit
        )
        self.replay = button(
            "Replay live", "Send it as a live stream, to rehearse a set-up", self.replay_wanted.emit
        )
        self.train = button("Train…", "Train a model on the annotations", self.ask_to_train)
        self.export, self.export_menu = button("Export  ", "Save results"), QMenu("E&xport", self)
        self.export.setMenu(self.export_menu)
        self._body, self._tabs = QWidget(), QTabWidget()
        self._arrange()

        self.export_menu.aboutToShow.connect(self._fill_export_menu)
        self.notice.button.clicked.connect(lambda: self.notice.announce(""))
        self.overview.pressed.connect(lambda time_s: view.go_to(time_s, 0.5))
        self.list.chosen.connect(view.show_finding)
        self.list.activated.connect(self.annotating.edit)
        self.transport.played.connect(self.needle.play)
        self.needle.units_offered.connect(self._offer_sites)
        view.display.range_changed.connect(self.overview.show_page)
        link.noticed.connect(self.tell)
        link.closed.connect(self.jobs.stop)
        self.jobs.noticed.connect(self.tell)

    @property
    def is_busy(self) -> bool:
        """Whether the file is still being opened, decoded or surveyed."""
        return bool(self._opening or (self.link.review and self.link.review.is_busy))

    def open(
        self,
        file: FileChoice | ReviewFile,
        model: str | None = None,
        at_s: float = 0.0,
        *,
        suggests: bool = True,
    ) -> None:
        """With no model, ``suggests`` takes the pretrained one that the file seems meant for."""
        self.close_file()
        show = functools.partial(self._show_file, model=model, at_s=at_s, suggests=suggests)
        if isinstance(file, ReviewFile):
            show(file)
        else:
            self.choice = file
            self.title.setText(file.path.name)
            self.waiting.show_text("Opening…", theme.MUTED)
            self._opening = open_in_background(file), show

    def close_file(self) -> None:
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self._opening = None
        self.link.close()
        self.notice.announce("")
        self.facts.setText("")
        self._show_body(False)

    def may_close(self) -> bool:
        """Ask, if closing would lose something."""
        review, losses = self.link.review, []
        if self.jobs.job:
            losses.append("Training or an export is under way, and would be cancelled.")
        if review and not review.annotations.is_saved:
            review.annotations.save()
            losses += [] if review.annotations.is_saved else ["The annotations couldn't be saved."]
        question = " ".join([*losses, "Close the recording all the same?"])
        return not losses or confirm(self, question)

    def on_frame(self, now_s: float) -> None:
        was_busy = self.is_busy
        self._finish_opening()
        self.link.poll()
        if was_busy and not self.is_busy:
            self.settled.emit()
        self.jobs.poll()
        self.transport.on_frame(now_s)

    def tell(self, text: str, colour: str = theme.CAUTION) -> None:
        self.notice.announce(with_hint(text, _HINTS), colour)

    def ask_to_train(self) -> None:
        from rtbci.gui.review.train_dialog import TrainDialog  # which the first page need not await

        if not (review := self.link.review):
            return
        dialog = TrainDialog(self, review, writable_folder(review, self._preferences))

        def train() -> None:
            order = dialog.order()
            # The model on show stays, for comparison.
            place = 1 if review.chosen[0] else 0
            self.jobs.start("Training", order, lambda: self.models.use(str(order.target), place))

        dialog.ask("Train", train)

    def _finish_opening(self) -> None:
        if not (self._opening and self._opening[0].done()):
            return
        (opening, show), self._opening = self._opening, None
        try:
            show(opening.result())
        except RtbciError as error:
            self.waiting.show_text(with_hint(str(error), _HINTS), theme.TEXT)

    def _show_file(self, file: ReviewFile, model: str | None, at_s: float, suggests: bool) -> None:
        review, self.choice = Review(file), file.choice
        path = str(file.choice.path.absolute())
        self._preferences.files = with_recent(self._preferences.files, path)
        self.title.setText(review.file.name)
        self.facts.setText(f"{signal_line(review)}. {DISCLAIMER}")
        self._show_body(True)
        self.link.open(review)
        self.view.go_to(at_s, 0)
        warnings = [
            each.removeprefix(f"{review.file.track.name}: ") for each in review.file.warnings
        ]
        if at_s > review.file.duration_s:
            warnings.insert(
                0, f"The recording ends at {review.file.duration_s:g} s, before {at_s:g} s."
            )
        said = list(filter(None, [review.annotations.notice, *warnings]))
        self.tell(" ".join(each[:1].upper() + each[1:] for each in said[:3]))
        self.models.use(model)
        review.look_over(self.models.names(), suggests=suggests and not model)

    def _show_body(self, has_file: bool) -> None:
        self._body.setVisible(has_file)
        self.waiting.setVisible(not has_file)
        self.needle.sound.hide()  # until the file turns out to be a needle's
        for control in (self.replay, self.train, self.export):
            control.setEnabled(has_file)

    def _offer_sites(self, has_units: bool) -> None:
        is_new = has_units and not self._tabs.isTabVisible(1)
        self._tabs.setTabVisible(1, has_units)
        if is_new:  # its measurements and the choice of muscle come first
            self._tabs.setCurrentIndex(1)
        if bar := self._tabs.tabBar():
            bar.setVisible(has_units)

    def _fill_export_menu(self) -> None:
        self.export_menu.clear()
        for title, act in self.exporting.offers():
            action = QAction(f"{title.replace('&', '&&')}…", self.export_menu)
            action.setEnabled(act is not None)
            action.triggered.connect(lambda _, act=act: act())
            self.export_menu.addAction(action)

    def _arrange(self) -> None:
        listed, sites, side = QWidget(), QScrollArea(), Panel()
        column = QVBoxLayout(listed)
        column.setContentsMargins(0, 4, 0, 0)
        column.addWidget(self.list, 1)
        column.addWidget(self.annotating)
        column = QVBoxLayout(scrolled := QWidget())
        scrolled.setObjectName("scrolled")
        column.setContentsMargins(0, 4, 0, 0)
        column.addWidget(self.needle.sites)
        column.addStretch()
        sites.setWidget(scrolled)
        sites.setWidgetResizable(True)
        sites.setFrameShape(QScrollArea.Shape.NoFrame)
        self._tabs.setDocumentMode(True)
        self._tabs.addTab(listed, "List")
        self._tabs.addTab(sites, "Sites")
        column = side.column()
        column.addWidget(self.models)
        column.addWidget(self._tabs, 1)

        signal, controls = QWidget(), self.view.display.controls
        column = QVBoxLayout(signal)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row(self.transport, controls, stretch=self.transport))
        column.addWidget(self.view, 1)
        column.addWidget(self.needle, 1)
        halves = QSplitter()
        halves.setChildrenCollapsible(False)
        for place, half in enumerate((signal, side)):
            halves.addWidget(half)
            halves.setStretchFactor(place, 1 - place)
        side.setMinimumWidth(_SIDE_WIDTH)
        halves.setSizes([10_000, _SIDE_WIDTH])
        column = QVBoxLayout(self._body)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(halves, 1)
        column.addWidget(self.overview)

        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 6)
        buttons = self.needle.sound, self.hints, self.replay, self.train, self.export, self.leave
        column.addLayout(
            row(self.title, self.facts, self.transport.time_of_day, *buttons, stretch=self.facts)
        )
        column.addWidget(self.notice)
        column.addWidget(self.jobs)
        self.waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for widget in (self.waiting, self._body):
            column.addWidget(widget, 1)
        # A click leaves the keys with the page, so that Space plays and no arrow changes the model.
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        for control in self.findChildren((QAbstractButton, QComboBox)):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
