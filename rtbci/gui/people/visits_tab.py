"""A participant's visits, and the chosen one's runs and models."""

from pathlib import Path
from typing import Any

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QPlainTextEdit, QVBoxLayout, QWidget

from rtbci.core.errors import listing
from rtbci.experiments.study.participant import Participant
from rtbci.experiments.study.progress import NONE, VisitProgress
from rtbci.experiments.study.records import RunRecord
from rtbci.experiments.study.visits import REPORT_FILE, UNTRAINED_FILE, StoredVisit
from rtbci.experiments.study.writing import is_in_use
from rtbci.gui.people.opening import open_path
from rtbci.gui.widgets.controls import button, row
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.gui.widgets.table import Table

_COLUMNS = {
    "Date": "When it began",
    "Protocol": "The protocol's title",
    "Runs": "Whole and unfinished",
    "Trials": "Of all runs",
    "Result": "The feedback score, the reward rate, or else the new model's held-out score",
    "State": "An unfinished visit can be carried on",
}


class VisitsTab(QWidget):
    """The newest visit comes first."""

    review_wanted = qt_signal(Path)
    carry_on_wanted = qt_signal(StoredVisit)
    export_wanted = qt_signal(StoredVisit)
    move_wanted = qt_signal(StoredVisit)
    model_chosen = qt_signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self._visits: list[StoredVisit] = []
        self._has_code = False
        self.visit: StoredVisit | None = None
        self.table, self.details = Table("Visits", _COLUMNS), QPlainTextEdit()
        examples = ["0000-00-00 00:00", None, "000", "00000", "000 of 000 (100%), chance 50%"]
        self.table.fit_to([*examples, "Open in a window"])
        self.details.setAccessibleName("The visit's runs and models")
        self.details.setReadOnly(True)
        self.report = button(
            "Report", "Open its report in a browser", lambda: self._open(REPORT_FILE)
        )
        self.review = button("Review", "Read its recording, with its decisions", self._review)
        self.folder = button("Folder", "Open its folder", lambda: self._open(""))
        self.carry_on = button(
            "Carry on",
            "Connect, and go on where it stopped",
            lambda: self.carry_on_wanted.emit(self.visit),
        )
        self.more, self.menu = button("More  ", "Models, export and filing"), QMenu(self)
        self.more.setMenu(self.menu)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 6, 0, 0)
        column.addWidget(self.table, 3)
        column.addLayout(row(self.report, self.review, self.folder, self.more, None, self.carry_on))
        column.addWidget(self.details, 2)
        self.table.chosen.connect(lambda place: self._choose(self._visits[place]))
        self.table.itemActivated.connect(lambda: self.report.click())

    def show_participant(self, participant: Participant | None) -> None:
        self._visits = participant.visits[::-1] if participant else []
        self._has_code = bool(participant and participant.code)
        names = [each.name for each in self._visits]
        place = names.index(self.visit.name) if self.visit and self.visit.name in names else 0
        self.table.fill([_cells(each) for each in self._visits], place)
        self._choose(self._visits[place] if self._visits else None)

    def _choose(self, visit: StoredVisit | None) -> None:
        self.visit, is_read = visit, bool(visit and visit.summary.is_read)
        self.report.setEnabled(bool(visit and (visit.folder / REPORT_FILE).is_file()))
        self.review.setEnabled(bool(visit and visit.recordings))
        self.folder.setEnabled(visit is not None)
        self.more.setEnabled(is_read)
        self.carry_on.setVisible(bool(visit and self._has_code and _state(visit) == "Unfinished"))
        self.details.setPlainText("\n".join(_details(visit)) if visit and is_read else "")
        self.menu.clear()
        if visit is None:
            return
        for path in visit.recordings[1:]:
            self._offer(f"Review {path.name}", self.review_wanted, path)
        for path in visit.own_models if self._has_code else ():
            self._offer(f"Begin the next visit with {path.name}", self.model_chosen, path)
        if visit.recordings:
            self._offer("Export it as BIDS…", self.export_wanted, visit)
        self._offer("File it under another code…", self.move_wanted, visit)

    def _offer(self, text: str, signal: Any, value: object) -> None:
        action = QAction(text.replace("&", "&&"), self.menu)
        action.triggered.connect(lambda: signal.emit(value))
        self.menu.addAction(action)

    def _open(self, name: str) -> None:
        if self.visit:
            open_path(self.visit.folder / name)

    def _review(self) -> None:
        if self.visit:
            self.review_wanted.emit(self.visit.recordings[0])


def _cells(visit: StoredVisit) -> list[str]:
    record, progress = visit.record, VisitProgress(0, visit)
    if not visit.summary.is_read:
        return [visit.date, record.protocol, "", "", "", "Being read"]
    results = progress.results()
    offered = [
        (results["Feedback"], "{}, chance " + results["Chance"]),
        (results["Rewarded"], "{} rewarded"),
        (results["Under sham"], "Sham: {}"),
        (results["Rewarded under sham"], "Sham: {} earned"),
        (results["Held out"], "{} held out"),
    ]
    result = next((form.format(text) for text, form in offered if text != NONE), "")
    trials = sum(count.trials for count in visit.summary.counts.values())
    title = progress.facts()["Protocol"]
    return [visit.date, title, str(len(record.runs)), str(trials or ""), result, _state(visit)]


def _state(visit: StoredVisit) -> str:
    if visit.summary.problem:
        return "Partly unreadable"
    if visit.record.is_finished or not visit.summary.is_read:
        return ""
    return "Open in a window" if is_in_use(visit.folder) else "Unfinished"


def _details(visit: StoredVisit) -> list[str]:
    record, own = visit.record, {each.file: each for each in visit.record.models}
    facts = [record.stream, f"{record.rate:g} Hz" if record.rate else ""]
    facts += [f"rtbci {record.version}" if record.version else ""]
    facts += [f"bad channels: {listing(record.bad_channels)}" if record.bad_channels else ""]
    lines = [visit.summary.problem, ", ".join(filter(None, [visit.name, *facts]))]
    lines += [
        _run_line(number, run, record.value_name) for number, run in enumerate(record.runs, 1)
    ]
    for name in visit.summary.digests:
        if name == UNTRAINED_FILE:
            lines.append(f"{name}: the recipe, which needs no training")
        elif (model := own.get(name)) is None:
            origin = next((run.model_origin for run in record.runs if run.model == name), "")
            lines.append(f"{name}: a copy of {origin}" if origin else f"{name}: of unknown origin")
        elif model.score is None or model.chance is None:
            lines.append(f"{name}: made in this visit")
        else:
            score = f"{model.score:.2f} on held-out trials, where chance is {model.chance:.2f}"
            lines.append(f"{name}: made in this visit, {score}")
    return list(filter(None, lines))


def _run_line(number: int, run: RunRecord, value_name: str) -> str:
    parts = [f"Run {number}: {run.kind}", "" if run.is_whole else "unfinished"]
    parts += [f"with {run.model}" if run.model else ""]
    parts += [f"{value_name or 'value'} {run.value:.3g}" if run.value is not None else ""]
    parts += [f"measured as {run.baseline:.3g}" if run.baseline is not None else ""]
    parts += [f"yoked to {run.yoked_to}" if run.yoked_to else ""]
    parts += [f"{run.reward_rate:.0%} rewarded" if run.reward_rate is not None else ""]
    return ", ".join(filter(None, parts))
