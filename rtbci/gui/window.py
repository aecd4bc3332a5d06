"""The main window. It only shows what the engine's process reports, and sends it orders."""

import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QByteArray, Qt
from PyQt6.QtGui import QAction, QCloseEvent
from PyQt6.QtWidgets import (
    QFileDialog,
    QMainWindow,
    QMenu,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from rtbci.acquisition.lsl.source import State
from rtbci.engine.plan import Origin, Plan
from rtbci.formats.stream_description import Signal
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.garbage_collection import GarbageCollector
from rtbci.gui.menus import WindowActions, add_menus
from rtbci.gui.monitor.page import Monitor
from rtbci.gui.monitor.replay_bar import ReplayBar
from rtbci.gui.monitor.run_bar import RunBar
from rtbci.gui.monitor.status_bar import StatusBar
from rtbci.gui.preferences import load_preferences, save_preferences
from rtbci.gui.reviewing import Reviewing
from rtbci.gui.start.hints_dialog import with_hint
from rtbci.gui.start.page import StartPage
from rtbci.gui.traces.display import warm_up
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.banner import Banner
from rtbci.gui.widgets.confirm import confirm
from rtbci.gui.widgets.icon import program_icon

if TYPE_CHECKING:
    from rtbci.experiments.study.participant import Participant
    from rtbci.gui.people.page import PeoplePage

_SIMULATED = "SIMULATED person. This shows the live path working, and says nothing of its accuracy."


class MainWindow(QMainWindow):
    def __init__(self, *, local_only: bool = False) -> None:
        super().__init__()
        self.setWindowTitle("rtbci")
        self.setWindowIcon(program_icon())
        preferences = self.preferences = load_preferences()
        self._apply_theme()
        link = self.link = EngineLink(self)
        self._collector = GarbageCollector(link)
        threading.Thread(target=warm_up, name="warm-up").start()
        self.start_page = StartPage(preferences, local_only=local_only)
        self.monitor, self.status = Monitor(link, preferences), StatusBar(link)
        self.run_bar = RunBar(link, preferences, self.monitor.needle.sound)
        self.replay_bar = ReplayBar(link)
        self.simulated, self.notice = Banner(), Banner("Dismiss", "It stays under Messages")
        self._pages = QStackedWidget()
        self._arrange()
        actions = WindowActions(
            self.open_recording, self.ask_for_folder, self.quit, self.leave, self.switch_theme
        )
        add_menus(self, actions, self.monitor, self.run_bar, self.replay_bar)
        self._add_people_entry()
        self.reviewing = Reviewing(self, preferences, self.switch_theme)
        self.review = self.reviewing.page
        self._pages.addWidget(self.review)

        for wish in (self.start_page.review_wanted, self.reviewing.dropped):
            wish.connect(self._open_review)
        self.reviewing.replay_wanted.connect(self._replay)
        self.review.left.connect(self.leave)
        link.frame.connect(self.review.on_frame)
        controller = self.monitor.experiment.controller
        controller.changed.connect(lambda: self.run_bar.lock(controller.is_open))
        controller.display.typed.connect(self.run_bar.take_key)
        self.start_page.chosen.connect(self.start)
        self.start_page.people_wanted.connect(self.show_people)
        self.run_bar.stop.clicked.connect(self.leave)
        self.notice.button.clicked.connect(lambda: self._dismiss())
        link.connected.connect(self._on_connected)
        link.state_changed.connect(self._on_state)
        link.noticed.connect(self.tell)
        self.start_page.board.noticed.connect(self.tell)
        link.ended.connect(self._on_ended)
        link.frame.connect(self.start_page.poll)
        self._is_error_shown = self._returns_to_people = False
        self._people: PeoplePage | None = None
        self._expected: tuple[str, Path | None] | None = None  # a code, and a visit to carry on
        self._show_page(self.start_page)

    @property
    def people(self) -> "PeoplePage":
        """It is made at its first use, so that the window's start needn't wait for it."""
        if self._people is None:
            from rtbci.gui.people.page import PeoplePage

            page = self._people = PeoplePage(self.preferences)
            self._pages.addWidget(page)
            page.visit_wanted.connect(self._begin_visit)
            page.review_wanted.connect(self._review_visit)
            page.folder_wanted.connect(self.ask_for_folder)
            page.left.connect(self.leave)
            self.link.frame.connect(lambda _: page.on_frame())
        return self._people

    def show_people(self) -> None:
        if self._pages.currentWidget() is self.people or self.stop_and_show(self.people):
            self.people.refresh()
            self.people.list.setFocus()

    def start(self, plan: Plan) -> None:
        expected = self._expected
        self.start_page.choose(plan)
        self.notice.announce("")
        self._show_page(self.monitor)
        self.link.start(plan)
        if expected and plan.origin in (Origin.STREAM, Origin.PRACTICE):
            self.monitor.experiment.expect(*expected)

    def leave(self) -> None:
        """Stop, and go back to the start page, or to the participant whose visit was reviewed."""
        if self._returns_to_people:
            self.show_people()
            return
        if self.review.isVisible() and self.review.link.review:
            self.start_page.choose(self.reviewing.plan())
        self.stop_and_show(self.start_page)

    def stop_and_show(self, page: QWidget) -> bool:
        """Tell whether the user has let the run or the review end."""
        if may_stop := self._may_interrupt():
            self.monitor.experiment.controller.finish()
            self.link.stop()
            self.notice.announce("")
            self._show_page(page)
        return may_stop

    def open_recording(self) -> None:
        self.start_page.ask_for_recording()

    def ask_for_folder(self) -> None:
        title, now = "Folder for recordings and experiments", str(self.preferences.recordings)
        self.preferences.folder = (
            QFileDialog.getExistingDirectory(self, title, now) or self.preferences.folder
        )
        if self._pages.currentWidget() is self._people:
            self.people.refresh()

    def switch_theme(self) -> None:
        self.preferences.theme = "light" if self.preferences.theme == "dark" else "dark"
        self._apply_theme()

    def tell(self, text: str, is_error: bool = False) -> None:
        """A warning never covers an error that is still on show."""
        text = with_hint(text)
        self.monitor.messages.appendPlainText(f"{time.strftime('%H:%M:%S')}  {text}")
        if is_error or not (self._is_error_shown and self.notice.text()):
            self._is_error_shown = is_error
            self.notice.announce(text, theme.BAD if is_error else theme.CAUTION)

    def quit(self) -> None:
        if self._may_interrupt():
            self.close()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if event and event.spontaneous() and not self._may_interrupt():
            event.ignore()
            return
        self.preferences.geometry = self.saveGeometry().data()
        if self.link.plan:  # or the panels never had their sizes
            self.preferences.layout = self.monitor.sizes.layout()
        self.hide()
        self.start_page.stop_watching()
        self.review.close_file()
        if self._people:
            self._people.shut()
        self.monitor.experiment.controller.close()
        self.link.close()
        self.start_page.stop_watching(waits=True)
        save_preferences(self.preferences)
        self._collector.close()
        super().closeEvent(event)

    def _add_people_entry(self) -> None:
        action = QAction("&Participants…", self)
        action.setShortcut("Ctrl+P")
        action.triggered.connect(lambda: self.show_people())
        file = next(menu for menu in self.findChildren(QMenu) if menu.title() == "&File")
        file.insertAction(file.actions()[1], action)

    def _begin_visit(self, who: "Participant", on_theirs: bool, carry_on: Path | None) -> None:
        if not self.stop_and_show(self.start_page):
            return
        self._expected = who.code, carry_on
        if on_theirs and (plan := who.plan()):
            self.start(plan)
        else:
            self.tell(f"Choose the source for the visit of {who.code}, and press Start.")

    def _dismiss(self) -> None:
        """Once the notice of whose visit comes next is gone, the next source may be anyone's."""
        self.notice.announce("")
        self._expected = None

    def _review_visit(self, path: Path) -> None:
        self._open_review(Plan(Origin.FILE, str(path), None), suggests=False)
        self._returns_to_people = self._pages.currentWidget() is self.review

    def _replay(self, plan: Plan) -> None:
        if self._may_interrupt():
            self.start(plan)

    def _open_review(self, plan: Plan, suggests: bool = True) -> None:
        if self.stop_and_show(self.review):
            self.reviewing.open(plan, suggests=suggests)

    def _may_interrupt(self) -> bool:
        if self._pages.currentWidget() is self._people:
            return self.people.may_close()
        if not self.link.recording or self.link.is_stopping:
            return self.review.may_close()
        question = "A recording is running. End it? What it holds so far is kept."
        return confirm(self, question)

    def _apply_theme(self) -> None:
        name = self.preferences.theme if self.preferences.theme in theme.THEMES else theme.THEMES[0]
        theme.apply_theme(name)

    def _arrange(self) -> None:
        for page in (self.start_page, self.monitor):
            self._pages.addWidget(page)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(8, 4, 8, 0)
        column.setSpacing(5)
        for widget in (self.run_bar, self.simulated, self.monitor.alarms.banner, self.notice):
            column.addWidget(widget)
        column.addWidget(self._pages, 1)
        column.addWidget(self.replay_bar)
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        if not self.restoreGeometry(QByteArray(self.preferences.geometry)):
            self.resize(1340, 700)

    def _show_page(self, page: QWidget) -> None:
        if self._people and page is not self._people:
            self._people.shut()
        self._expected, self._returns_to_people = None, False
        self._pages.setCurrentWidget(page)
        self.run_bar.setVisible(page is self.monitor)
        self.simulated.announce("")
        if page in (self.review, self._people):  # it shows another source, or this one's own alarms
            self.monitor.alarms.clear()
        self.reviewing.set_shown(page is self.review)
        self.status.setVisible(page in (self.start_page, self.monitor))
        (self.start_page.models if page is self.start_page else page).setFocus()

    def _on_connected(self, signal: Signal) -> None:
        if signal.simulated and not self.link.is_stopping:
            self.simulated.announce(_SIMULATED)

    def _on_state(self, state: State) -> None:
        if state is State.RUNNING and not self._is_error_shown:
            self.notice.announce("")

    def _on_ended(self, error: str) -> None:
        self.start_page.forget_own_model()
        self.start_page.refresh()
        if error and self.link.signal is None and self.monitor.isVisible():
            self._show_page(self.start_page)
