"""What the page's dialogs share."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QComboBox, QLineEdit

from rtbci.gui.traces.time_axis import elapsed_text
from rtbci.review.times import parse_time

_MOST_LABELS = 200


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
