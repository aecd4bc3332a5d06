"""What is chosen before an experiment's first run."""

import secrets
import shutil
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices, QGuiApplication, QScreen
from PyQt6.QtWidgets import QFileDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from rtbci.core.files import fresh_path
from rtbci.experiments.protocol import protocol_files, protocol_folder
from rtbci.gui.preferences import Preferences, with_recent
from rtbci.gui.widgets.controls import button, choice, row, tip
from rtbci.gui.widgets.qt_signals import qt_signal

_OPEN = "(open)"


class Setup(QWidget):
    protocol_chosen = qt_signal(Path)
    noticed = qt_signal(str, bool)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self.protocol = choice("Protocol", "The trials, their timing and the recipe", letters=10)
        self.edit = button("Edit…", "Open a copy of the protocol in your text editor", self._edit)
        self.participant, self.seed = QLineEdit(), QSpinBox()
        self.participant.setPlaceholderText("A code, such as P01")
        self.participant.setMaxLength(40)
        tip(self.participant, "It goes into the folder's name and the report")
        self.seed.setRange(0, 2**31 - 1)
        self.seed.setValue(secrets.randbelow(100_000))
        tip(self.seed, "The same seed gives the same order of trials")
        self.monitor = choice("Display", "Where the participant sees the cues", letters=10)
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Protocol", row(self.protocol, self.edit, stretch=self.protocol))
        for title, widget in (
            ("Participant", self.participant),
            ("Seed", self.seed),
            ("Display", self.monitor),
        ):
            form.addRow(title, widget)
        self.protocol.activated.connect(self._on_activated)
        self._list_screens()
        application: Any = QGuiApplication.instance()
        for change in (application.screenAdded, application.screenRemoved):
            change.connect(self._list_screens)

    def chosen_screen(self) -> QScreen | None:
        name = self.monitor.currentData()
        return next((each for each in QGuiApplication.screens() if each.name() == name), None)

    def choose(self, path: Path) -> None:
        self._chosen = path
        self.protocol.clear()
        for each in dict.fromkeys(
            [*protocol_files(), *map(Path, self._preferences.protocols), path]
        ):
            self.protocol.addItem(each.stem, str(each))
        self.protocol.addItem("Open…", _OPEN)
        self.protocol.setCurrentIndex(self.protocol.findData(str(path)))
        self.protocol_chosen.emit(path)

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
        path = self._chosen
        try:
            if path in protocol_files() and path.parent != protocol_folder():
                protocol_folder().mkdir(parents=True, exist_ok=True)
                path = Path(
                    shutil.copyfile(path, fresh_path(protocol_folder(), path.stem, ".toml"))
                )
                self.choose(path)
        except OSError as error:
            self.noticed.emit(f"The protocol can't be copied: {error.strerror}.", True)
            return
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
        self.noticed.emit(
            f"Edit {path}, and save it. It is read again when the first run starts.", False
        )
