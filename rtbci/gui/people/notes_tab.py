"""A participant's notes."""

from PyQt6.QtWidgets import QPlainTextEdit, QVBoxLayout, QWidget

from rtbci.core.errors import RtbciError
from rtbci.experiments.study.notes import add_note, read_notes
from rtbci.experiments.study.participant import Participant
from rtbci.experiments.study.store import Study
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, button, row
from rtbci.gui.widgets.qt_signals import qt_signal


class NotesTab(QWidget):
    """A draft is added when its participant is left. One that can't be saved waits for them."""

    noticed = qt_signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self._participant: Participant | None = None
        self._unsaved: dict[tuple[str, str], str] = {}
        self.draft, self.earlier = QPlainTextEdit(), QPlainTextEdit()
        self.draft.setAccessibleName("A new note")
        self.draft.setPlaceholderText("A new note, such as the cap's size or how the day went")
        self.draft.setTabChangesFocus(True)
        self.draft.setFixedHeight(90)
        self.earlier.setAccessibleName("Notes")
        self.earlier.setReadOnly(True)
        self.add = button("Add the note", "Keep it, with the date and time", self.save_draft)
        remark = Line("Notes are text files in the participant's folder. No export has them.")
        remark.show_text(remark.text(), theme.MUTED)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 6, 0, 0)
        column.addWidget(self.draft)
        column.addLayout(row(remark, self.add, stretch=remark))
        column.addWidget(self.earlier, 1)

    @property
    def has_unsaved(self) -> bool:
        return bool(self._unsaved)

    def show_participant(self, participant: Participant | None) -> None:
        if _key(participant) != _key(self._participant):
            self.save_draft()
            self.draft.setPlainText(self._unsaved.get(_key(participant), ""))
        self._participant = participant
        self.setEnabled(bool(participant and participant.code))
        self._show_notes()

    def save_draft(self) -> None:
        participant, text = self._participant, self.draft.toPlainText()
        self._unsaved.pop(_key(participant), None)
        if not (participant and text.strip()):
            return
        try:
            if not participant.has_folder:
                participant.folder = Study(participant.folder.parent).add(participant.code).folder
                participant.is_filed = True
            add_note(participant.folder, text)
        except RtbciError as error:
            self._unsaved[_key(participant)] = text
            self.noticed.emit(str(error), theme.BAD)
        else:
            self.draft.clear()
            self._show_notes()

    def _show_notes(self) -> None:
        participant = self._participant
        notes = read_notes(participant.folder) if participant and participant.has_folder else []
        self.earlier.setPlainText("\n\n".join(f"{each.title}\n{each.text}" for each in notes))


def _key(participant: Participant | None) -> tuple[str, str]:
    return (str(participant.folder.parent), participant.code) if participant else ("", "")
