"""What the page's dialogs share."""

from collections.abc import Callable, Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from rtbci.core.errors import RtbciError
from rtbci.gui.traces.time_axis import elapsed_text
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text
from rtbci.review.times import parse_time

_MOST_LABELS = 200


class FormDialog(QDialog):
    """Fill `form`, and then call `ask`. Bad input gets a sentence, and the dialog stays open."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(420)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.form, self.error = QFormLayout(self), Text("", theme.BAD, wrap=True)
        kinds = QDialogButtonBox.StandardButton
        self._buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self._buttons.rejected.connect(self.reject)

    def ask(self, verb: str, act: Callable[[], object]) -> None:
        def attempt() -> None:
            try:
                act()
            except RtbciError as error:
                self.show_error(str(error))
            else:
                self.accept()

        self.form.addRow(self.error)
        self.form.addRow(self._buttons)
        self.error.hide()
        self.ok = self._buttons.button(QDialogButtonBox.StandardButton.Ok)
        assert self.ok is not None
        self.ok.setText(verb)
        self._buttons.accepted.connect(attempt)
        self.open()

    def show_error(self, text: str) -> None:
        self.error.setText(text)
        self.error.show()


class TimeField(QLineEdit):
    """It shows milliseconds, and keeps a finer time unless it is typed over."""

    def __init__(self, seconds: float) -> None:
        super().__init__(elapsed_text(max(seconds, 0)))
        self._given = self.text(), seconds

    def seconds(self) -> float:
        return self._given[1] if self.text() == self._given[0] else parse_time(self.text())


def label_field(labels: Sequence[str], label: str) -> QComboBox:
    """Return a field to type a label in, or to choose one."""
    field = QComboBox()
    field.setEditable(True)
    field.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    field.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    field.setCompleter(None)  # it would turn a new label into a longer one that is in use
    field.addItems(list(dict.fromkeys(labels))[:_MOST_LABELS])
    field.setCurrentText(label)
    if line := field.lineEdit():
        line.selectAll()
    return field
