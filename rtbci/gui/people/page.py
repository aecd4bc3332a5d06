"""The participants page: the study's list, beside the chosen participant."""

import re
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from queue import SimpleQueue

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import (
    QDialog,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QVBoxLayout,
    QWidget,
)

from rtbci.core.errors import RtbciError, counted
from rtbci.experiments.study.codes import code_key
from rtbci.experiments.study.participant import Participant
from rtbci.experiments.study.store import Study
from rtbci.experiments.study.taking_in import TakingIn, move_visit
from rtbci.experiments.study.visits import StoredVisit
from rtbci.gui.people.opening import open_path
from rtbci.gui.people.participant_view import NO_CODE, ParticipantView
from rtbci.gui.preferences import Preferences
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.banner import Banner
from rtbci.gui.widgets.confirm import confirm
from rtbci.gui.widgets.controls import Line, Panel, button, row
from rtbci.gui.widgets.entry_list import Entry, EntryList
from rtbci.gui.widgets.form_dialog import FormDialog
from rtbci.gui.widgets.job_bar import JobBar
from rtbci.gui.widgets.qt_signals import qt_signal

_LIST_WIDTH = 270
_FIRST_LOOK_S = 0.1


class PeoplePage(QWidget):
    """Call `refresh` to open it, `on_frame` often, and `shut` on leaving it."""

    visit_wanted = qt_signal(Participant, bool, object)  # whether on their source; a visit's folder
    review_wanted = qt_signal(Path)
    folder_wanted = qt_signal()
    left = qt_signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self._code: str | None = None  # the chosen one
        self._readings: SimpleQueue[list[Participant]] | None = None
        self.participants: list[Participant] = []
        self.list, self.search = EntryList("Participants"), QLineEdit()
        self.search.setPlaceholderText("Find a code")
        self.search.setAccessibleName("Find a code")
        self.search.setClearButtonEnabled(True)
        view = self.view = ParticipantView()
        self.place, self.notice, self.jobs = Line("", theme.MUTED), Banner("Dismiss"), JobBar()
        self.new = button("New participant…", "Add a code to the study", self._ask_for_new)
        self.study_menu, self.more = QMenu(self), button("Study  ", "What concerns the whole study")
        self.more.setMenu(self.study_menu)
        self.leave = button("Close", "Back to the start page (Ctrl+W)", self.left.emit)
        self._add_actions()
        self._arrange()

        self.search.textChanged.connect(self._fill_list)
        self.list.currentRowChanged.connect(self._on_row)
        self.notice.button.clicked.connect(lambda: self.notice.announce(""))
        view.begin.clicked.connect(lambda: self.visit_wanted.emit(self.participant, True, None))
        view.elsewhere.clicked.connect(
            lambda: self.visit_wanted.emit(self.participant, False, None)
        )
        view.export.clicked.connect(self._export_participant)
        view.visits.carry_on_wanted.connect(
            lambda visit: self.visit_wanted.emit(self.participant, True, visit.folder)
        )
        view.visits.review_wanted.connect(self.review_wanted)
        view.visits.export_wanted.connect(lambda visit: self._ask_to_export([visit]))
        view.visits.move_wanted.connect(self._ask_to_move)
        view.visits.model_chosen.connect(self._choose_model)
        for part in (self.jobs, view.progress, view.notes):
            part.noticed.connect(self.notice.announce)

    @property
    def study(self) -> Study:
        return Study(self._preferences.recordings)

    @property
    def participant(self) -> Participant | None:
        return self.participants[self.list.key - 1] if self.list.key else None

    @property
    def is_reading(self) -> bool:
        return self._readings is not None

    def refresh(self, code: str | None = None, *, rebuild: bool = False) -> None:
        """Read the study on a thread. With a code, choose that participant."""
        study, readings = self.study, SimpleQueue[list[Participant]]()
        self._readings = readings
        if code is not None:
            self._code = code
            self.search.clear()
        self.place.setText(f"Reading {study.folder}…")

        def read() -> None:
            first = study.participants(rebuild=rebuild, patience_s=_FIRST_LOOK_S)
            readings.put(first)
            if not _is_read(first):
                readings.put(study.participants())

        threading.Thread(target=read, name="study", daemon=True).start()

    def on_frame(self) -> None:
        if self._readings and not self._readings.empty():
            self.participants = self._readings.get()
            if _is_read(self.participants):
                self._readings = None
                self._show_place()
            self._fill_list()
        self.view.progress.poll()
        self.jobs.poll()

    def may_close(self) -> bool:
        """Ask, if leaving would lose something."""
        self.view.notes.save_draft()
        losses = ["An export or a copy is under way, and would be cancelled."] * bool(self.jobs.job)
        if self.view.notes.has_unsaved:
            losses.append("A note couldn't be saved, and is kept only while the window is open.")
        return not losses or confirm(self, " ".join([*losses, "Leave the page all the same?"]))

    def shut(self) -> None:
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self.jobs.stop()
        self.notice.announce("")
        self._readings, self.participants = None, []
        self._fill_list()

    def _show_place(self) -> None:
        folder, people = self.study.folder, [each for each in self.participants if each.code]
        visits = counted(sum(len(each.visits) for each in self.participants), "visit")
        self.place.setText(f"{counted(len(people), 'participant')} and {visits} in {folder}")
        if self._preferences.folder and not folder.is_dir():
            text = f"The folder {folder} is missing, so connect its disk or choose another."
            self.notice.announce(text, theme.CAUTION)

    def _fill_list(self) -> None:
        wanted = code_key(self.search.text().strip())
        shown = {k: p for k, p in enumerate(self.participants, 1) if wanted in code_key(p.code)}
        key = None if self._code is None else code_key(self._code)
        chosen = (k for k, each in shown.items() if code_key(each.code) == key)
        entries = [Entry(p.code or NO_CODE, _visits_line(p), k) for k, p in shown.items()]
        self.list.fill(entries, next(chosen, next(iter(shown), None)))
        self.view.show_participant(self.participant, is_read=not self.is_reading)
        if wanted and not shown:
            self.view.facts.setText("No code has these letters.")

    def _on_row(self) -> None:
        self._code = self.participant.code if self.participant else None
        self.view.show_participant(self.participant, is_read=not self.is_reading)

    def _ask_for_code(self, title: str, verb: str, act: Callable[[str], object]) -> None:
        dialog, field = FormDialog(self, title), QLineEdit()
        field.setPlaceholderText("A code such as P01, and never a name")
        dialog.form.addRow("&Code", field)

        def accept() -> None:
            act(code := field.text().strip())
            self.refresh(code)

        dialog.ask(verb, accept)

    def _ask_for_new(self) -> None:
        def add(code: str) -> None:
            if self.study.check(code):
                raise RtbciError(f"{code} is already in the study.")
            self.study.add(code)

        self._ask_for_code("New participant", "Add", add)

    def _ask_to_move(self, visit: StoredVisit) -> None:
        title = "File the visit and its models under another code"
        self._ask_for_code(title, "Move", lambda code: move_visit(self.study, visit, code))

    def _choose_model(self, path: Path) -> None:
        assert self.participant is not None
        try:
            self.study.remember(self.participant.code, model=path)
        except RtbciError as error:
            self.notice.announce(str(error), theme.BAD)
        self.refresh()

    def _take_in(self) -> None:
        title, study = "A visit's folder, or a folder of them", self.study.folder
        if chosen := QFileDialog.getExistingDirectory(self, title, str(study.parent)):
            try:
                self.jobs.start("Copying", TakingIn(study, Path(chosen)), self.refresh)
            except RtbciError as error:
                self.notice.announce(str(error), theme.BAD)

    def _export_participant(self) -> None:
        self._ask_to_export(self.participant.visits if self.participant else [])

    def _ask_to_export(self, visits: Sequence[StoredVisit]) -> None:
        from rtbci.gui.widgets.bids_dialog import BidsDialog  # which the page need not wait for

        if self.is_reading or not (paths := [path for each in visits for path in each.recordings]):
            text = "The study is still being read." if self.is_reading else "There is no recording."
            self.notice.announce(text, theme.CAUTION)
            return
        folder, words = self.study.folder, re.findall("[A-Za-z0-9]+", visits[-1].record.protocol)
        task = "".join(word.title() if k else word.lower() for k, word in enumerate(words))[:40]
        dialog = BidsDialog(self, folder.parent / f"{folder.name}-bids", task)
        dialog.ask("Export", lambda: self.jobs.start("Exporting", dialog.order(paths)))

    def _add_actions(self) -> None:
        def export() -> None:
            self._ask_to_export([visit for each in self.participants for visit in each.visits])

        acts: dict[str, Callable[[], object]] = {
            "Export the study as &BIDS…": export,
            "&Take in visits…": self._take_in,
            "&Open its folder": lambda: open_path(self.study.folder),
            "&Choose another folder…": self.folder_wanted.emit,
            "&Rebuild the index": lambda: self.refresh(rebuild=True),
        }
        for text, act in acts.items():
            action = QAction(text, self.study_menu)
            action.triggered.connect(lambda _, act=act: act())
            self.study_menu.addAction(action)

    def _arrange(self) -> None:
        column = (side := Panel()).column()
        column.addWidget(self.search)
        column.addWidget(self.list, 1)
        column.addLayout(row(self.new, None))
        side.setFixedWidth(_LIST_WIDTH)
        halves = QHBoxLayout()
        halves.addWidget(side)
        halves.addWidget(self.view, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 6)
        title = Line("Participants", points=12)
        column.addLayout(row(title, self.place, self.more, self.leave, stretch=self.place))
        column.addWidget(self.notice)
        column.addWidget(self.jobs)
        column.addLayout(halves, 1)


def _is_read(participants: Sequence[Participant]) -> bool:
    return all(visit.summary.is_read for each in participants for visit in each.visits)


def _visits_line(participant: Participant) -> str:
    if not (visits := participant.visits):
        return "No visit yet"
    kind = "simulated visit" if participant.is_simulated else "visit"
    return f"{counted(len(visits), kind)}, last on {visits[-1].date[:10]}"
