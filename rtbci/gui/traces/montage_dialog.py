"""Making, changing and deleting the user's own montages."""

from collections.abc import Sequence

from PyQt6.QtWidgets import (
    QDialog,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from rtbci.core.errors import RtbciError, listing
from rtbci.gui.traces import own_montages
from rtbci.gui.traces.channels import Channels
from rtbci.gui.traces.montages import Trace, averaged_columns, own_montage
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, choice, row
from rtbci.gui.widgets.qt_signals import qt_signal

_HELP = "One trace to a line, such as C3, C3-P3 or C3-Avg. An empty line starts a new group."


class MontageDialog(QDialog):
    """A new montage starts as a copy of the traces on show."""

    stored = qt_signal(str)  # the name of the montage that was saved, or nothing after a deletion

    def __init__(
        self, parent: QWidget, channels: Channels, shown: Sequence[Trace], shown_name: str
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Your montages")
        self._channels, self._shown_lines = channels, _lines(shown, channels)
        self._montages, self._file_error = {}, ""
        try:
            self._montages = own_montages.load_montages()
        except own_montages.NewerFileError as error:
            self._file_error = str(error)
        except RtbciError as error:
            self._file_error = f"{error} Saving keeps it as montages-damaged.json."
        self.montage = choice("Montage", "Which one to change", letters=20)
        self.name, self.lines = QLineEdit(), QPlainTextEdit()
        self.name.setMaxLength(own_montages.LONGEST_NAME)
        self.lines.setTabChangesFocus(True)
        names = [(channels.name(column),) * 2 for column in channels.signals]
        others = [
            ("nothing", ""),
            *([("the average", "Avg")] if averaged_columns(channels) else []),
        ]
        self.plus = choice("Channel", "The channel of a new trace", names, 8)
        self.minus = choice("Against", "What is taken from it", [*others, *names], 8)
        self.add = button("Add", "Add this trace at the end", self._add)
        self.message = Text("", theme.MUTED, wrap=True)
        self.delete = button("Delete", "Delete this montage", self._delete)
        self.save = button("Save and show", "Keep it for every source", self._save, primary=True)
        self.save.setDefault(True)

        form, column = QFormLayout(), QVBoxLayout(self)
        form.addRow("Montage", self.montage)
        form.addRow("Name", self.name)
        column.addLayout(form)
        column.addWidget(Text(_HELP, theme.MUTED, wrap=True))
        column.addWidget(self.lines, 1)
        column.addLayout(row(self.plus, Text("against"), self.minus, self.add, None))
        column.addWidget(self.message)
        cancel = button("Cancel", "Close without saving", self.reject)
        column.addLayout(row(self.delete, None, cancel, self.save))
        self.resize(440, 500)

        self.montage.currentIndexChanged.connect(self._fill)
        self.lines.textChanged.connect(self._check)
        self.montage.addItem("A new montage", None)
        for name in self._montages:
            self.montage.addItem(name, name)
        self.montage.setCurrentIndex(max(self.montage.findData(shown_name), 0))
        self.name.setFocus()

    def _fill(self) -> None:
        name = self.montage.currentData()
        self.name.setText(name or "")
        self.lines.setPlainText("\n".join(self._montages.get(name, self._shown_lines)))
        self.delete.setEnabled(name is not None)

    def _traces(self) -> list[str]:
        text = self.lines.toPlainText().replace("−", "-").replace("–", "-")
        return [" ".join(line.split()) for line in text.strip().splitlines()]

    def _add(self) -> None:
        sides = self.plus.currentData(), self.minus.currentData()
        self.lines.appendPlainText("-".join(filter(None, sides)))

    def _check(self) -> None:
        missing = own_montage(self._traces()[: own_montages.MOST_TRACES], self._channels)[1]
        lacking = f"This source can't give {listing(missing)}." if missing else ""
        self.message.show_text(f"{self._file_error} {lacking}".strip(), theme.CAUTION)

    def _save(self) -> None:
        name, before = " ".join(self.name.text().split()), self.montage.currentData()
        traces = self._traces()
        try:
            own_montages.check_name(name)
            if name != before and name in self._montages:
                raise RtbciError(
                    f"You already have a montage named {name}, so choose another name."
                )
            if not 0 < len(traces) <= own_montages.MOST_TRACES:
                raise RtbciError(f"A montage needs from 1 to {own_montages.MOST_TRACES} traces.")
        except RtbciError as error:
            self.message.show_text(str(error), theme.BAD)
            return
        self._store(before, {name: traces})

    def _delete(self) -> None:
        self._store(self.montage.currentData(), {})

    def _store(self, replaced: str | None, new: own_montages.OwnMontages) -> None:
        try:
            # Another window may have saved a montage meanwhile.
            kept = {} if self._file_error else own_montages.load_montages()
            kept.pop(replaced or "", None)
            own_montages.save_montages(kept | new)
        except RtbciError as error:
            self.message.show_text(str(error), theme.BAD)
            return
        self.stored.emit(next(iter(new), ""))
        self.accept()


def _lines(traces: Sequence[Trace], channels: Channels) -> list[str]:
    lines: list[str] = []
    for before, trace in zip([*traces[:1], *traces], traces, strict=False):
        if trace.group != before.group:
            lines.append("")
        is_plain = trace.plus is not None and trace.label == channels.name(trace.plus)
        if is_plain and trace.is_against_average:
            lines.append(f"{trace.label}-Avg")
        elif is_plain and trace.minus is not None:
            lines.append(f"{trace.label}-{channels.name(trace.minus)}")
        else:
            lines.append(trace.label)
    return lines
