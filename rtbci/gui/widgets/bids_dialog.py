"""Asking how to export as BIDS."""

from collections.abc import Collection, Sequence
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QFileDialog, QLineEdit, QWidget

from rtbci.core.errors import RtbciError
from rtbci.experiments.study.bids_export import BidsExport
from rtbci.formats.read_options import ReadOptions
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, choice, row, tip
from rtbci.gui.widgets.form_dialog import FormDialog

_NOTE = (
    "The data set has the signals, events, gaps and bad channels. It has no header's name, no date "
    "and no file name. Codes that may be names are replaced by numbers."
)


class BidsDialog(FormDialog):
    def __init__(self, parent: QWidget, folder: Path, task: str = "") -> None:
        super().__init__(parent, "Export as BIDS")
        self.setMinimumWidth(540)
        self.task, self.folder = QLineEdit(task), QLineEdit(str(folder))
        self.task.setPlaceholderText("Letters and digits, such as handImagery")
        tip(self.folder, "A new folder, or a data set to add to")
        unknown, mains = ("As each recording shows", None), [("50 Hz", 50.0), ("60 Hz", 60.0)]
        self.kind = choice("Signal", "", [unknown, ("EEG", "eeg"), ("EMG", "emg")])
        self.mains = choice("Mains", "BIDS asks for it", [("Not stated", None), *mains])
        self.keep_codes = QCheckBox("Keep codes that look like names")
        self.keep_notes = QCheckBox("Keep the text of notes typed during runs")
        self.overwrite = QCheckBox("Replace recordings that the data set has")
        browse = button("Browse…", "Choose the folder", self._browse)
        browse.setAutoDefault(False)
        self.form.addRow("&Task", self.task)
        self.form.addRow("Folder", row(self.folder, browse, stretch=self.folder))
        self.form.addRow("&Signal", self.kind)
        self.form.addRow("&Mains", self.mains)
        for box in (self.keep_codes, self.keep_notes, self.overwrite):
            self.form.addRow("", box)
        self.form.addRow(Text(_NOTE, theme.MUTED, wrap=True))

    def order(
        self, paths: Sequence[Path], reading: ReadOptions | None = None, bad: Collection[str] = ()
    ) -> BidsExport:
        """Return the work, once it has passed the checks that are quick."""
        if not (out := Path(self.folder.text().strip()).expanduser()).is_absolute():
            raise RtbciError("Give the folder's whole path.")
        export = BidsExport(
            *(paths, self.task.text().strip(), out, reading or ReadOptions()),
            kind=self.kind.currentData(),
            mains_hz=self.mains.currentData(),
            keep_codes=self.keep_codes.isChecked(),
            keep_notes=self.keep_notes.isChecked(),
            overwrite=self.overwrite.isChecked(),
            marked_bad=bad,
        )
        export.check()
        return export

    def _browse(self) -> None:
        start = str(Path(self.folder.text()).parent)
        if folder := QFileDialog.getExistingDirectory(self, "The data set's folder", start):
            self.folder.setText(folder)
