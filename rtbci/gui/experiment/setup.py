"""What is chosen before a visit's first run."""

import secrets
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices, QGuiApplication, QScreen
from PyQt6.QtWidgets import QFileDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from rtbci.core.errors import RtbciError
from rtbci.engine.plan import Origin, Plan
from rtbci.experiments.protocol import is_built_in, protocol_files
from rtbci.experiments.study.visits import is_visit
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.controller import ExperimentController
from rtbci.gui.experiment.protocol_form import ProtocolForm
from rtbci.gui.experiment.returning import Returning
from rtbci.gui.preferences import Preferences, with_recent
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, choice, row, tip
from rtbci.gui.widgets.qt_signals import qt_signal

_OPEN = "(open)"


class Setup(QWidget):
    """``obstacle`` says what rules the chosen protocol out."""

    protocol_chosen = qt_signal()
    recalled = qt_signal()  # another participant has been looked up

    def __init__(
        self, link: EngineLink, preferences: Preferences, controller: ExperimentController
    ) -> None:
        super().__init__()
        self._link, self._preferences, self._controller = link, preferences, controller
        self.returning, self.obstacle = Returning(link, controller), ""
        self._expected: tuple[str, Path | None] | None = None
        self._theirs: Path | None = None  # a returning participant's protocol
        self.participant, self.seed = QLineEdit(), QSpinBox()
        self.participant.setPlaceholderText("A code, such as P01")
        tip(self.participant, "Enter fetches a returning participant's protocol and model")
        self.greeting = Text("", theme.MUTED, wrap=True)
        self.carry_on = button("Carry on", "Open that visit again", self._carry_on, primary=True)
        self.protocol = choice("Protocol", "The trials, their timing and the recipe", letters=10)
        self.edit = button("Edit…", "Change the protocol in a form", self._edit)
        self.seed.setRange(0, 2**31 - 1)
        self.seed.setValue(secrets.randbelow(100_000))
        tip(self.seed, "The same seed gives the same order of trials")
        self.monitor = choice("Display", "Where the participant sees the cues", letters=6)
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Participant", self.participant)
        form.addRow(row(self.greeting, self.carry_on, stretch=self.greeting))
        form.addRow("Protocol", row(self.protocol, self.edit, stretch=self.protocol))
        form.addRow("Display", row(self.monitor, Text("Seed"), self.seed, stretch=self.monitor))
        self.seed.setMaximumWidth(75)
        self.participant.editingFinished.connect(self.recall)
        self.protocol.activated.connect(self._on_activated)
        link.started.connect(self._on_started)
        link.connected.connect(self._suggest)
        link.connected.connect(self._recall_when_ready)
        link.measured.connect(self._receive_expected)
        self._list_screens()
        application: Any = QGuiApplication.instance()
        for change in (application.screenAdded, application.screenRemoved):
            change.connect(self._list_screens)
        self._greet()
        self.choose(protocol_files()[0])

    @property
    def code(self) -> str:
        return self.participant.text().strip()

    def chosen_screen(self) -> QScreen | None:
        name = self.monitor.currentData()
        return next((each for each in QGuiApplication.screens() if each.name() == name), None)

    def choose(self, path: Path) -> None:
        self._chosen, controller = path, self._controller
        self.protocol.clear()
        for each in dict.fromkeys(
            [*protocol_files(), *map(Path, self._preferences.protocols), path]
        ):
            is_theirs = each == self._theirs
            title = f"{each.stem} ({self.returning.code}'s)" if is_theirs else each.stem
            self.protocol.addItem(title, str(each))
        self.protocol.addItem("Open…", _OPEN)
        self.protocol.setCurrentIndex(self.protocol.findData(str(path)))
        controller.load(path)
        self.obstacle = controller.obstacle()
        if controller.protocol and controller.protocol.seed is not None:
            self.seed.setValue(controller.protocol.seed)
        self.protocol_chosen.emit()
        controller.complain("")

    def read_again(self) -> None:
        """The file may have been edited since it was chosen."""
        self._controller.load(self._chosen)
        self.obstacle = self._controller.obstacle()
        self._controller.complain("")

    def expect(self, code: str, carry_on: Path | None = None) -> None:
        """Take this participant, once the source that has just been started sends samples."""
        self._expected, self._expected_plan = (code, carry_on), self._link.coming_plan

    def recall(self, *, again: bool = False) -> bool:
        """Fetch what belongs to the typed code. Tell whether that has left all as it was."""
        link, returning, before = self._link, self.returning, self._chosen
        if self._controller.is_open or (self.code == returning.code and not again):
            return True
        try:
            returning.look_up(self.code)
        except RtbciError as error:
            self._greet()
            self._controller.complain(str(error))
            return False
        if (saved := self._controller.visit) and saved.record.participant != self.code:
            self._controller.forget_visit()
        if plan := returning.plan_with_their_hints():
            code = self.code
            link.start(plan)
            self.expect(code)
            return False
        was_theirs = before == self._theirs
        self._theirs = returning.participant.protocol if returning.participant else None
        if self._theirs:
            self.choose(self._theirs)
        elif was_theirs:
            self._chosen = protocol_files()[0]
            self._suggest()
        if link.is_connected:
            returning.use_their_model()
        self._greet()
        self.recalled.emit()
        self._controller.complain("")
        return self._chosen == before and not (link.is_loading_model or returning.unfinished)

    def is_ready(self) -> bool:
        """A code that was typed without Enter may yet change the protocol or the model."""
        if not (is_ready := self.recall()) and self.returning.code:
            self.greeting.setText(f"{self.returning.greeting()} Check the set-up, and press again.")
        return is_ready

    def forget_participant(self) -> None:
        """The next visit may be anyone's."""
        self.returning.forget()
        self.participant.clear()
        self.seed.setValue(secrets.randbelow(100_000))
        if self._chosen == self._theirs:
            self._chosen, self._theirs = protocol_files()[0], None
            self._suggest()
        else:
            self.choose(self._chosen)
        self._greet()

    def _greet(self) -> None:
        self.greeting.setText(self.returning.greeting())
        self.greeting.setVisible(bool(self.greeting.text()))
        self.carry_on.setVisible(self.returning.unfinished is not None)

    def _carry_on(self) -> None:
        if self.is_ready() and self.returning.unfinished:
            self._controller.carry_on(self.returning.unfinished.folder)

    def _on_started(self, plan: Plan) -> None:
        if self._expected and plan is not self._expected_plan:
            self._expected = None
        self.forget_participant()

    def _recall_when_ready(self) -> None:
        """A code that was typed meanwhile has yet to get its model."""
        if self.code and not self._expected:
            self.expect(self.code)

    def _receive_expected(self) -> None:
        link = self._link
        is_theirs = self._expected and link.is_connected and link.plan is self._expected_plan
        if self._expected and is_theirs and link.status.lag_s is not None:
            (code, folder), self._expected = self._expected, None
            self.participant.setText(code)
            self.recall(again=True)
            if self._expected:  # it connects again, with their channel names
                self._expected = code, folder
            elif folder:
                self._controller.carry_on(folder)

    def _suggest(self) -> None:
        """Keep the protocol if it suits the new source, and else take the first that does."""
        plan, chosen = self._link.plan, self._chosen
        named = [
            path for path in protocol_files() if plan and path.stem in (plan.source, plan.model)
        ]
        is_practice = plan and plan.origin is Origin.PRACTICE
        first = [] if is_built_in(chosen) or is_practice else [chosen]
        for path in [*first, *named, chosen, *protocol_files(), chosen]:
            self.choose(path)
            if not self.obstacle:
                return

    def _list_screens(self) -> None:
        """A second monitor is the default, since that is what it is there for."""
        self.monitor.clear()
        self.monitor.addItem("In a window", None)
        for number, screen in enumerate(QGuiApplication.screens(), 1):
            self.monitor.addItem(f"Full screen on monitor {number}", screen.name())
        self.monitor.setCurrentIndex(2 if self.monitor.count() > 2 else 0)

    def _on_activated(self) -> None:
        if (path := self.protocol.currentData()) == _OPEN:
            kinds = "Protocols (*.toml);;All files (*)"
            if path := QFileDialog.getOpenFileName(self, "Open a protocol", "", kinds)[0]:
                self._preferences.protocols = with_recent(self._preferences.protocols, path)
        self.choose(Path(path) if path else self._chosen)

    def _edit(self) -> None:
        """A built-in protocol stays as it is, and so does the record of an earlier visit."""
        path = self._chosen
        try:
            form = ProtocolForm(self, path, as_copy=is_built_in(path) or is_visit(path.parent))
        except RtbciError as error:
            self._controller.complain(f"{error} Put that right in your text editor.")
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
            return
        form.saved.connect(self.choose)
        form.open()
