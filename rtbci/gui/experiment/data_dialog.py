"""Choosing the runs and files to train on."""

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QDialog,
    QFileDialog,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from rtbci.core.errors import counted
from rtbci.experiments.protocol import CALIBRATION
from rtbci.experiments.training_data import RecordedRun, TrainingData
from rtbci.experiments.visit import REFRESH
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, row
from rtbci.gui.widgets.qt_signals import qt_signal

_ABOUT = (
    "These are the participant's runs with this protocol's cues. A file must be theirs too, and "
    "have events that are named as the cues."
)


class DataDialog(QDialog):
    """``visits`` has each visit's title and runs, the present one first."""

    chosen = qt_signal(TrainingData)

    def __init__(
        self, parent: QWidget, visits: Sequence[tuple[str, list[RecordedRun]]], folder: Path
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Train on runs and files")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.accepted.connect(lambda: self.chosen.emit(self.data()))
        self.resize(560, 380)
        self._folder, self.entries = folder, QListWidget()
        self._offered: list[tuple[QListWidgetItem, RecordedRun | Path]] = []
        self.add = button("Add files…", "Train on other labelled recordings too", self._ask)
        self.ok = button("Train", "Fit a new model to what is ticked", self.accept, primary=True)
        self.ok.setDefault(True)
        column = QVBoxLayout(self)
        column.addWidget(Text(_ABOUT, theme.MUTED, wrap=True))
        column.addWidget(self.entries)
        column.addLayout(row(self.add, None, button("Cancel", "", self.reject), self.ok))
        for place, (title, runs) in enumerate(visits):
            for run in runs:
                text = f"{title}, run {run.number}: {run.kind}, {counted(run.n_trials, 'trial')}"
                self._offer(text, run, is_ticked=not place and run.kind in (CALIBRATION, REFRESH))
        self.entries.itemChanged.connect(self._on_ticked)
        self._on_ticked()

    def data(self) -> TrainingData:
        ticked = [
            what for item, what in self._offered if item.checkState() == Qt.CheckState.Checked
        ]
        files = [each for each in ticked if isinstance(each, Path)]
        return TrainingData([each for each in ticked if isinstance(each, RecordedRun)], files)

    def add_files(self, paths: Sequence[Path]) -> None:
        for path in paths:
            if all(path != what for _, what in self._offered):
                self._offer(str(path), path, is_ticked=True)
        self._on_ticked()

    def _offer(self, text: str, what: RecordedRun | Path, *, is_ticked: bool) -> None:
        item = QListWidgetItem(text)
        item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
        self.entries.addItem(item)
        self._offered.append((item, what))

    def _on_ticked(self) -> None:
        self.ok.setEnabled(any(self.data()))

    def _ask(self) -> None:
        paths = QFileDialog.getOpenFileNames(self, "Add recordings", str(self._folder))[0]
        self.add_files([Path(each) for each in paths])
