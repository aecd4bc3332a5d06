"""One participant: what their next visit begins with, and their visits, progress and notes."""

from PyQt6.QtWidgets import QTabWidget

from rtbci.core.errors import listing
from rtbci.experiments.study.participant import Participant
from rtbci.gui.people.notes_tab import NotesTab
from rtbci.gui.people.progress_tab import ProgressTab
from rtbci.gui.people.visits_tab import VisitsTab
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel, Text, button, row
from rtbci.models.catalogue import model_title

NO_CODE = "Without a code"

_NOBODY = (
    "Add a participant, or give a code in the Experiment panel. Earlier visits that lie in this "
    "folder are listed as they are, and others can be taken in."
)
_UNFILED = "These visits were given no code. To give one a code, choose it, and then More."


class ParticipantView(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.facts = Line(points=14), Text("", theme.MUTED, wrap=True)
        self.begin = button("Begin a visit", "With their own set-up and model", primary=True)
        self.elsewhere = button("Another source…", "Begin a visit, and choose the stream first")
        self.export = button("Export…", "Export their visits as BIDS")
        self.visits, self.progress, self.notes = VisitsTab(), ProgressTab(), NotesTab()
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        for tab, name in (
            (self.visits, "Visits"),
            (self.progress, "Progress"),
            (self.notes, "Notes"),
        ):
            self.tabs.addTab(tab, name)
        column = self.column()
        column.setContentsMargins(14, 12, 12, 8)
        buttons = self.export, self.elsewhere, self.begin
        column.addLayout(row(self.title, *buttons, stretch=self.title))
        column.addWidget(self.facts)
        column.addWidget(self.tabs, 1)
        column.addStretch()

    def show_participant(self, participant: Participant | None, *, is_read: bool = True) -> None:
        """Until all of the study is read, it isn't known which model is theirs."""
        has_code = bool(participant and participant.code)
        for control in (self.begin, self.export, self.tabs):
            control.setVisible(participant is not None)
        self.begin.setEnabled(has_code and is_read)
        self.elsewhere.setVisible(bool(participant and has_code and participant.plan()))
        self.elsewhere.setEnabled(is_read)
        self.export.setEnabled(bool(participant and any(v.recordings for v in participant.visits)))
        self.title.setText((participant.code or NO_CODE) if participant else "No participant")
        if participant and participant.problem:
            self.facts.show_text(participant.problem, theme.BAD)
        elif participant and has_code:
            self.facts.show_text(_set_up(participant) if is_read else "Reading…", theme.MUTED)
        else:
            self.facts.show_text(_UNFILED if participant else _NOBODY, theme.MUTED)
        self.visits.show_participant(participant)
        self.progress.show_participant(participant if has_code and is_read else None)
        self.notes.show_participant(participant)


def _set_up(participant: Participant) -> str:
    protocol, model, plan = participant.protocol, participant.model, participant.plan()
    if protocol and protocol.parent != participant.folder / "protocol":
        named = f"as in {protocol.parent.name}"
    else:
        named = protocol.stem if protocol else ""
    facts = {
        "Source": plan.source if plan else "",
        "Protocol": named,
        "Model": model_title(model) if model else "none yet",
        "Channels": listing(channels, 8) if (channels := participant.hints.channels) else "",
    }
    return "    ".join(f"{name}: {text}" for name, text in facts.items() if text)
