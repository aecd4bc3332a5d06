"""The controls of a run: its model, its recording and typed markers."""

import time

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QLineEdit, QWidget

from rtbci.core.files import fresh_path
from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote.messages import ModelFacts, Record, Recorded, StatusUpdate, UseModel
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.preferences import Preferences, with_recent
from rtbci.gui.start.page import ask_for_model, source_title
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Text, button, choice, clock_text, row, tip
from rtbci.gui.widgets.qt_signals import filter_events
from rtbci.models.catalogue import model_title, ready_models

_OPEN = "(open)"
_NOT_TYPING, _TYPING = "Marker: press M, type, Enter", "Type, and press Enter"


class RunBar(QWidget):
    def __init__(self, link: EngineLink, preferences: Preferences, sound: QWidget) -> None:
        super().__init__()
        self._link, self._preferences = link, preferences
        self._is_locked, self._typing_since_s = False, 0.0
        self.stop = button("◀ Stop", "End this run, and go back to the start page (Ctrl+W)")
        self.title = Line(points=11)
        self.title.setMaximumWidth(260)
        self.model = choice(
            "Model", "Change the model; a recording goes on", letters=16, is_list_only=True
        )
        self.record = button(
            "● Record", "Record signal, markers and decisions (Ctrl+R)", self._toggle
        )
        self.record.setObjectName("record")
        self.record.setCheckable(True)
        self.recording, self.marker = Line("", theme.MUTED), QLineEdit()
        self.marker.setPlaceholderText(_NOT_TYPING)
        self.marker.setFixedWidth(200)
        self.marker.setMaxLength(200)
        tip(self.marker, "It is stamped with the moment at which you began to type")
        layout = row(
            *(self.stop, self.title, Text("  Model", theme.MUTED), self.model),
            *(self.record, self.recording, sound, self.marker),
            stretch=self.recording,
        )
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.model.activated.connect(self._on_model_chosen)
        self.marker.textEdited.connect(self._on_typing)
        filter_events(self.marker, self)
        self.marker.returnPressed.connect(self._send_marker)
        link.started.connect(self._on_started)
        link.bound.connect(self._on_bound)
        link.recorded.connect(self._on_recorded)
        link.measured.connect(self._on_measured)
        link.ended.connect(self._enable)

    def lock(self, is_locked: bool) -> None:
        """An experiment has its own recording, which nothing here may disturb."""
        self._is_locked = is_locked
        self._enable()

    def begin_marker(self) -> None:
        self._set_typing(time.perf_counter())
        self.marker.setFocus()

    def take_key(self, event: QKeyEvent) -> None:
        """Type a marker from the participant's window, which keeps the focus and stays in front.

        The event is accepted if it was a part of the marker.
        """
        is_typing = bool(self._typing_since_s or self.marker.text())
        event.setAccepted(self.marker.isEnabled() and (is_typing or event.key() == Qt.Key.Key_M))
        if not event.isAccepted():
            return
        if not is_typing:
            self._set_typing(time.perf_counter())
        elif event.key() == Qt.Key.Key_Escape:
            self._drop_marker()
        else:
            self.marker.keyPressEvent(event)
            event.accept()

    def _set_typing(self, since_s: float) -> None:
        self._typing_since_s = since_s
        self.marker.setPlaceholderText(_TYPING if since_s else _NOT_TYPING)

    def _drop_marker(self) -> None:
        self._set_typing(0.0)
        self.marker.clear()
        self.marker.clearFocus()

    def _enable(self) -> None:
        for widget in (self.model, self.record):
            widget.setEnabled(self._link.is_connected and not self._is_locked)
        self.marker.setEnabled(self._link.is_connected)

    def _on_started(self, plan: Plan) -> None:
        self.title.setText(source_title(plan.origin, plan.source))
        self.recording.setText("")
        self._drop_marker()
        self._on_bound(None)

    def _on_bound(self, model: ModelFacts | None) -> None:
        link, box = self._link, self.model
        if link.signal and link.plan and link.plan.origin is Origin.STREAM:
            self.title.setText(link.signal.name)
        box.clear()
        box.addItem("None", None)
        known = [
            *ready_models(),
            *self._preferences.models,
            *([model.source] if model else []),
        ]
        for source in dict.fromkeys(known):
            box.addItem(model_title(source), source)
        box.addItem("Open…", _OPEN)
        box.setCurrentIndex(box.findData(model.source) if model else 0)
        self._enable()

    def _on_model_chosen(self) -> None:
        self.model.clearFocus()  # or it would pass to Record, while the model loads
        if (source := self.model.currentData()) == _OPEN:
            source = ask_for_model(self, self._preferences)
        if source == "":
            self._on_bound(self._link.model)
        elif source != (self._link.model.source if self._link.model else None):
            self.model.setEnabled(False)
            self._link.send(UseModel(source))

    def _toggle(self) -> None:
        link = self._link
        self.record.setChecked(link.recording is not None)  # until the engine confirms
        title = link.signal.name if link.signal else ""
        path = None if link.recording else fresh_path(self._preferences.recordings, title, ".xdf")
        link.send(Record(path))

    def _on_recorded(self, recorded: Recorded) -> None:
        self.record.setChecked(recorded.is_on)
        self.record.setText("■ Recording" if recorded.is_on else "● Record")
        tip(self.recording, str(recorded.path))
        if recorded.error:
            self.recording.show_text(f"Failed: {recorded.path.name}", theme.BAD)
        elif not recorded.is_on:
            self.recording.show_text(f"Saved {recorded.path}", theme.MUTED)
            self._preferences.files = with_recent(self._preferences.files, str(recorded.path))

    def _on_measured(self, measured: StatusUpdate) -> None:
        if (progress := measured.status.recording) and self._link.recording:
            facts = f"{clock_text(progress.seconds)}   {progress.size / 1e6:.1f} MB   "
            if progress.trouble:
                self.recording.show_text(f"NOT BEING SAVED: {progress.trouble}", theme.BAD)
            else:
                self.recording.show_text(facts + progress.path.name, theme.TEXT)

    def _on_typing(self, text: str) -> None:
        if text:
            self._set_typing(self._typing_since_s or time.perf_counter())

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """A marker that was begun and left empty must not lend its time to the next."""
        kind = event.type() if event else None
        if kind == QEvent.Type.FocusOut and not self.marker.text():
            self._set_typing(0.0)
        elif isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            self._drop_marker()
        return False

    def _send_marker(self) -> None:
        text = self.marker.text().strip() or "marker"
        if self._is_locked:  # in an experiment, a typed word must never be taken for a cue
            text = f"note: {text}"
        self._link.mark(text, self._typing_since_s)
        self._drop_marker()
