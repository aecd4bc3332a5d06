"""The ways into the review page and out of it."""

import dataclasses
import gc
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QEvent, QObject
from PyQt6.QtGui import QDropEvent
from PyQt6.QtWidgets import QMainWindow, QMenu

from rtbci.engine.plan import Hints, Origin, Plan
from rtbci.formats.read_options import ReadOptions
from rtbci.gui.preferences import Preferences
from rtbci.gui.review.menus import review_menus
from rtbci.gui.review.page import ReviewPage
from rtbci.gui.start.hints_dialog import HintsDialog
from rtbci.gui.widgets.qt_signals import OwnedObject, filter_events, qt_signal
from rtbci.review.file import FileChoice


class Reviewing(OwnedObject):
    """Make it once the window has its menus. All but File and Help give way to the page's own."""

    dropped = qt_signal(Plan)
    replay_wanted = qt_signal(Plan)

    def __init__(
        self, window: QMainWindow, preferences: Preferences, switch_theme: Callable[[], None]
    ) -> None:
        super().__init__(window)
        self._window = window
        self.page = ReviewPage(preferences)
        bar = window.menuBar()
        assert bar is not None
        self._other_menus = bar.actions()[1:-1]
        self._own_menus: list[QMenu] = review_menus(self.page, switch_theme)
        for menu in self._own_menus:
            bar.insertMenu(bar.actions()[-1], menu)
        self.page.replay_wanted.connect(lambda: self.replay_wanted.emit(self.plan()))
        self.page.hints_wanted.connect(self._ask_for_hints)
        # The window collects only young garbage by itself, and a file may be large.
        self.page.link.closed.connect(lambda: gc.collect())
        window.setAcceptDrops(True)
        filter_events(window, self)

    def plan(self) -> Plan:
        """Return the plan that replays the file under review, as it is read and decoded here."""
        choice, review = self.page.choice, self.page.link.review
        assert choice is not None
        run, given = review.chosen[0] if review else None, choice.options
        channels = tuple(given.channels) if given.channels else None
        hints = Hints(channels, given.unit, given.rate, None, given.stream, given.salvage)
        return Plan(Origin.FILE, str(choice.path.absolute()), run.model if run else None, hints)

    def open(self, plan: Plan, *, suggests: bool) -> None:
        choice = FileChoice(Path(plan.source), _options(plan.hints))
        self.page.open(choice, plan.model, suggests=suggests)

    def set_shown(self, is_shown: bool) -> None:
        """Leaving the page ends the review. A hidden menu's shortcuts are off."""
        if not is_shown:
            self.page.close_file()
        for action in self._other_menus:
            action.setVisible(not is_shown)
        for menu in self._own_menus:
            if own := menu.menuAction():
                own.setVisible(is_shown)
        if status := self._window.statusBar():
            status.setVisible(not is_shown)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """Take a file that is dropped on the window. In review, a model file decodes the file."""
        if not isinstance(event, QDropEvent) or not (content := event.mimeData()):
            return False
        paths = [url.toLocalFile() for url in content.urls() if url.isLocalFile()]
        if not paths:
            return False
        event.acceptProposedAction()
        if event.type() == QEvent.Type.Drop:
            if paths[0].lower().endswith(".rtbci") and self.page.link.review:
                self.page.models.use(paths[0])
            else:
                self.dropped.emit(Plan(Origin.FILE, paths[0], None))
        return True

    def _ask_for_hints(self) -> None:
        page, plan = self.page, self.plan()
        dialog = HintsDialog(page, plan.hints, is_live=False)

        def reopen() -> None:
            assert page.choice is not None
            options = dataclasses.replace(
                _options(dialog.hints()), encoding=page.choice.options.encoding
            )
            if page.may_close():
                page.open(FileChoice(page.choice.path, options), plan.model, page.link.cursor_s)

        dialog.accepted.connect(reopen)
        dialog.open()


def _options(hints: Hints) -> ReadOptions:
    return ReadOptions(hints.stream, hints.channels, hints.unit, hints.rate, salvage=hints.salvage)
