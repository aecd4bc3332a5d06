"""Editing a protocol in a form, beside a preview and the time that it takes."""

from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QDialog, QFormLayout, QHBoxLayout, QWidget

from rtbci.core.errors import RtbciError
from rtbci.experiments.protocol import BASELINE, DRAWINGS, Paradigm, Protocol
from rtbci.experiments.protocol_document import Key, ProtocolDocument
from rtbci.experiments.schedule import LEAD_IN_S, planned_seconds, trial_steps
from rtbci.gui.experiment import form_fields as kinds
from rtbci.gui.experiment.form_fields import Field, Rows
from rtbci.gui.experiment.participant_display import ParticipantDisplay
from rtbci.gui.experiment.scene import Scene, scene_of
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.confirm import confirm
from rtbci.gui.widgets.controls import Panel, Text, button, choice, clock_text, row
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.models.catalogue import builtin_recipes
from rtbci.models.stages.feedback import FeedbackStage

_TEXT = Field("Text", ("text",), kinds.line, "{cue} is the cue, and {number} a random number")
_PICTURE = Field("Picture", ("picture",), kinds.one_of(["", *DRAWINGS]), "Or an image file's name")
_CUES = [Field("Label", ("label",), kinds.line, "The class, and its marker"), _TEXT, _PICTURE]
_PHASES = [
    Field("Name", ("name",), kinds.line, "Its marker. One is cue, and rating asks for a rating"),
    Field("Seconds", ("seconds",), kinds.number, "A time, or a range such as 2 to 3"),
    *(_TEXT, _PICTURE, Field("Beep", ("beep",), kinds.tick, "A tone at its start")),
]
_SCORES = kinds.one_of(["majority", "last", "first"], "majority")


def _field_rows(paradigm: object) -> list[list[Field]]:
    """Return the fields that this paradigm has, row by row."""
    number, is_speller = kinds.number, paradigm == Paradigm.P300

    def block(name: str) -> list[Field]:
        runs = Field(f"{name.capitalize()} runs", (name, "runs"), number, "1 if empty")
        if is_speller:
            return [runs, Field("Text", (name, "text"), kinds.line, "The letters to copy")]
        title = "Blocks in each" if paradigm == Paradigm.NEUROFEEDBACK else "Trials in each"
        return [runs, Field(title, (name, "trials"), number, "The cues share them evenly")]

    head = [
        [Field("Title", ("title",), kinds.line, "For the report")],
        [Field("Instructions", ("instructions",), kinds.paragraph, "Shown before each run")],
        [Field("Recipe", ("recipe",), kinds.one_of(builtin_recipes()), "Or a recipe file's name")],
        [Field("Changes", ("changes",), kinds.lines, "To the recipe, one a line: window_s=2")],
    ]
    settling = Field("Settling (s)", ("settle_s",), number, "Left out at each cue's start")
    patch = Field("Photodiode", ("photodiode",), kinds.tick, "Light the lower left corner")
    if paradigm == Paradigm.NEUROFEEDBACK:
        tone = Field("Sound", ("sound",), kinds.tick, "A tone during a reward")
        return [*head, block("feedback"), [settling, tone, patch]]
    own = [[settling, Field("Score", ("score",), _SCORES, "Which of a cue's decisions count")]]
    if is_speller:
        own = [
            [Field("Rows", ("speller", "rows"), kinds.lines, "One a line. _ is the space")],
            [
                Field("Flash (s)", ("speller", "flash_s"), number, "Rounded to whole frames"),
                Field("Gap (s)", ("speller", "gap_s"), number, "Between two flashes"),
                Field("Rounds", ("speller", "rounds"), number, "Of all rows and columns, at most"),
            ],
        ]
    seed = Field("Seed", ("seed",), number, "Fixes the order. Empty is a new one each visit")
    sham = Field("Sham hit rate", ("sham_hit_rate",), number, "From 0 to 1; 0.7 if empty")
    return [*head, block("calibration"), block("feedback"), *own, [seed, sham, patch]]


class ProtocolForm(QDialog):
    """With ``as_copy``, the file stays as it is, and Save makes one in the user's folder."""

    saved = qt_signal(Path)

    def __init__(self, parent: QWidget, path: Path, *, as_copy: bool) -> None:
        self._document, self._as_copy = ProtocolDocument(path), as_copy
        super().__init__(parent)
        self.setWindowTitle(f"Protocol: {path.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1180, 660)
        self._protocol: Protocol | None = None
        self.preview = ParticipantDisplay()
        self.preview.setFixedSize(390, 260)
        self.preview.setEnabled(False)  # or Escape would close it
        self.cue = choice("Cue", "The cue to preview", letters=8)
        self.phase = choice("Phase", "The part of a trial to preview", letters=8)
        self.total, self.problem = Text(wrap=True), Text("", theme.BAD, wrap=True)
        verb = "Save a copy" if as_copy else "Save"
        self.save = button(verb, "Comments and layout are kept", self._save, primary=True)
        self.as_text = button("Open as text", "Close this, and open your editor", self._open_text)
        self.as_text.setVisible(not as_copy)
        cancel = button("Cancel", "", self.reject)
        for control in (self.save, self.as_text, cancel):
            control.setAutoDefault(False)

        layout, beside = QHBoxLayout(self), Panel()
        side = beside.column()
        layout.addWidget(self._fields(), 1)
        layout.addWidget(beside)
        side.addLayout(row(Text("Preview", points=10), None, self.cue, self.phase))
        for widget in (self.preview, self.total, self.problem):
            widget.setFixedWidth(self.preview.width())
            side.addWidget(widget)
        side.addStretch()
        side.addLayout(row(self.as_text, None, cancel, self.save))
        for box in (self.cue, self.phase):
            box.activated.connect(self._draw)
        self._on_changed(())

    def reject(self) -> None:
        if not self._document.is_changed or confirm(self, "Drop your changes to the protocol?"):
            super().reject()

    def _fields(self) -> QWidget:
        panel, form, document = Panel(), QFormLayout(), self._document
        column = panel.column(scrolls=True)
        column.addLayout(form)
        for first, *others in _field_rows(paradigm := document.get(("paradigm",))):
            widgets: list[QWidget | None] = [first.widget(document, (), self._on_changed)]
            for field in others:
                widgets += [Text(f"   {field.title}"), field.widget(document, (), self._on_changed)]
            form.addRow(first.title, row(*widgets, *[None] * len(others[:1])))
        self.cues = Rows(document, "cues", _CUES, {"label": "new"})
        self.phases = Rows(document, "phases", _PHASES, {"name": "pause", "seconds": 1})
        for rows in (self.cues, self.phases):
            rows.changed.connect(self._on_changed)
            column.addSpacing(6)
            column.addWidget(rows)
        self.cues.setHidden(paradigm == Paradigm.P300)
        column.addStretch()
        return panel

    def _on_changed(self, within: Key) -> None:
        """The preview follows the row that is being edited."""
        try:
            protocol, recipe = self._document.checked()
            self.preview.load_pictures(protocol, self._document.path.parent)
        except RtbciError as error:
            self.problem.setText(str(error))
            self.total.setText("")
            self.save.setEnabled(False)
            return
        self._protocol, names = protocol, [phase.name for phase in protocol.phases]
        cue = self.cue.currentIndex()
        phase = self.phase.currentIndex() if self.phase.count() else None
        match within:
            case ("cues", int(cue)):
                phase = None
            case ("phases", int(place)):
                phase = place + 1
        if phase is None:
            phase = protocol.phases.index(protocol.cue_phase) + 1
        cues, phases = protocol.labels, ["instructions", *names]
        for box, items, index in ((self.cue, cues, cue), (self.phase, phases, phase)):
            box.clear()
            box.addItems(items)
            box.setCurrentIndex(min(max(index, 0), len(items) - 1))
        times = planned_seconds(protocol)
        if stage := FeedbackStage.of(recipe):
            times = {BASELINE: LEAD_IN_S + stage.reference_s} | times
        parts = ", ".join(f"{name} {clock_text(seconds)}" for name, seconds in times.items())
        self.total.setText(f"{clock_text(sum(times.values()))} in all, without breaks ({parts}).")
        self.problem.setText("")
        self.save.setEnabled(True)
        self._draw()

    def _draw(self) -> None:
        if protocol := self._protocol:
            steps = trial_steps(protocol, protocol.cues[self.cue.currentIndex()], 1, lambda: 0.5)
            scenes = [Scene(protocol.instructions), *(scene_of(each, protocol) for each in steps)]
            self.preview.present(scenes[self.phase.currentIndex()])

    def _save(self) -> None:
        try:
            path = self._document.save(as_copy=self._as_copy)
        except RtbciError as error:
            self.problem.setText(str(error))
        else:
            self.saved.emit(path)
            self.accept()

    def _open_text(self) -> None:
        self.reject()
        if not self.isVisible():
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._document.path)))
