"""A dialog with a form."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from rtbci.core.errors import RtbciError
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text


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
