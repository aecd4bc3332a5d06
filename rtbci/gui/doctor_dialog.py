"""``rtbci doctor`` in the window. It runs as a process, since this one never uses LSL."""

import json
import sys

from PyQt6.QtCore import QProcess, Qt
from PyQt6.QtWidgets import QApplication, QDialog, QGridLayout, QVBoxLayout, QWidget

from rtbci.desktop.finding import Finding, summary_of
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Panel, Text, button, row

_COLOURS = {"ok": theme.GOOD, "note": theme.CAUTION, "problem": theme.BAD}


class DoctorDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Check this computer")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(860, 600)
        self.findings: list[Finding] = []
        self.summary = Text("Checking, which takes a few seconds…", wrap=True)
        self.copy = button("Copy", "Copy the findings, as for a report", self._copy)
        self.copy.setEnabled(False)
        panel, self._grid = Panel(), QGridLayout()
        self._grid.setHorizontalSpacing(16)
        self._grid.setColumnStretch(2, 1)
        inner = panel.column(scrolls=True)
        inner.addLayout(self._grid)
        inner.addStretch()
        column = QVBoxLayout(self)
        column.addWidget(panel, 1)
        close = button("Close", "", self.reject)
        column.addLayout(row(self.summary, self.copy, close, stretch=self.summary))

        self._process = QProcess(self)
        self._process.finished.connect(self._on_finished)
        self._process.errorOccurred.connect(self._on_finished)
        self._process.start(sys.executable, ["-P", "-m", "rtbci", "doctor", "--json"])
        self._process.closeWriteChannel()

    def done(self, result: int) -> None:
        self._process.blockSignals(True)
        self._process.kill()
        self._process.waitForFinished()
        super().done(result)

    def _on_finished(self) -> None:
        try:
            report = json.loads(self._process.readAllStandardOutput().data())
        except ValueError:
            text = "The check itself has failed. Run rtbci doctor in a terminal to see why."
            self.summary.show_text(text, theme.BAD)
            return
        self.findings = [Finding(**each) for each in report["findings"]]
        top = Qt.AlignmentFlag.AlignTop
        for each in self.findings:
            line = self._grid.rowCount()
            self._grid.addWidget(Text(each.subject), line, 0, top)
            self._grid.addWidget(Text(each.state, _COLOURS[each.state]), line, 1, top)
            for k, (words, colour) in enumerate(
                [(each.text, theme.MUTED), (each.remedy, theme.TEXT)]
            ):
                if words:
                    self._grid.addWidget(text_label := Text(words, colour, wrap=True), line + k, 2)
                    text_label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.summary.show_text(summary_of(self.findings))
        self.copy.setEnabled(True)

    def _copy(self) -> None:
        lines = (f"{a.subject} ({a.state}): {a.text} {a.remedy}".strip() for a in self.findings)
        if clipboard := QApplication.clipboard():
            clipboard.setText("\n".join(lines))
