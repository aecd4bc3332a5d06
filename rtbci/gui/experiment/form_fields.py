"""The fields of the protocol form. Each changes the document only when the user changes it."""

import contextlib
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLineEdit,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from rtbci.experiments.protocol_document import Key, ProtocolDocument
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, row, tip
from rtbci.gui.widgets.qt_signals import qt_signal

Change = Callable[[Any], None]
Maker = Callable[[Any, Change], QWidget]
_MOST_ROWS = 60


class Field(NamedTuple):
    """``make`` takes the value, and what to call with a new one. None is an absent key."""

    title: str
    key: Key
    make: Maker
    hint: str

    def widget(self, document: ProtocolDocument, within: Key, changed: Change) -> QWidget:
        def change(value: object) -> None:
            document.set((*within, *self.key), value)
            changed(within)

        made = self.make(document.get((*within, *self.key)), change)
        made.setAccessibleName(" ".join([*(str(part) for part in within), self.title]))
        tip(made, self.hint)
        return made


def line(value: Any, change: Change) -> QWidget:
    made = QLineEdit("" if value is None else str(value))
    made.setCursorPosition(0)
    made.textChanged.connect(lambda text: change(text or None))
    return made


def number(value: Any, change: Change) -> QWidget:
    """It takes a range too, as "2 to 3"."""
    parts = value if isinstance(value, list) else [] if value is None else [value]
    made = QLineEdit(" to ".join(map(str, parts)))
    made.setMaximumWidth(90)
    made.textChanged.connect(lambda text: change(_numbers(text.strip())))
    return made


def _numbers(text: str) -> object:
    """Anything else stays text, which the protocol's check then names."""
    with contextlib.suppress(ValueError):
        parts = re.split(r"(?<=\d)\s*(?:to|-|–)\s*", re.sub(r",(?=\d\d?\b)", ".", text))
        found = [int(part) if part.isdecimal() else float(part) for part in parts]
        return found if found[1:] else found[0]
    return text or None


def paragraph(value: Any, change: Change) -> QWidget:
    made = QPlainTextEdit("" if value is None else str(value))
    made.setTabChangesFocus(True)
    made.setFixedHeight(3 * made.fontMetrics().lineSpacing() + 14)
    made.textChanged.connect(lambda: change(made.toPlainText() or None))
    return made


def lines(value: Any, change: Change) -> QWidget:
    """A list, with an entry on each line."""
    return paragraph(
        "\n".join(map(str, value)) if isinstance(value, list) else value,
        lambda text: change([each.strip() for each in (text or "").split("\n") if each.strip()]),
    )


def tick(value: Any, change: Change) -> QWidget:
    made = QCheckBox()
    made.setChecked(value is True)
    made.toggled.connect(change)
    return made


def one_of(offered: Iterable[str], default: str = "") -> Maker:
    """Another word can be typed, such as a file's name."""

    def make(value: Any, change: Change) -> QWidget:
        made = QComboBox()
        made.setEditable(True)
        made.setCompleter(None)
        made.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        made.addItems(offered)
        made.setCurrentIndex(-1)
        made.setCurrentText(default if value is None else str(value))
        made.currentTextChanged.connect(lambda text: change(text or None))
        return made

    return make


class Rows(QWidget):
    """A list of tables, such as the cues, with a column for each field."""

    changed = qt_signal(tuple)  # the row's key

    def __init__(
        self, document: ProtocolDocument, name: str, fields: list[Field], new: dict[str, object]
    ) -> None:
        super().__init__()
        self._document, self._name, self._fields, self._new = document, name, fields, new
        self._table = QWidget()
        self.add = button(f"Add a {name[:-1]}", "", self._add)
        self.add.setAutoDefault(False)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addLayout(row(Text(name.capitalize(), points=10), None, self.add))
        self._column.addWidget(self._table)
        self._fill()

    def _count(self) -> int:
        rows = self._document.get((self._name,))
        is_usable = isinstance(rows, list) and all(isinstance(each, dict) for each in rows)
        return min(len(rows), _MOST_ROWS) if is_usable else 0

    def _fill(self) -> None:
        old, self._table = self._table, QWidget()
        grid = QGridLayout(self._table)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        for column, field in enumerate(self._fields):
            grid.addWidget(Text(field.title, theme.MUTED), 0, column)
            grid.setColumnStretch(column, {"Text": 2}.get(field.title, int(field.make is line)))
        for place in range(self._count()):
            within = self._name, place
            cells = [
                each.widget(self._document, within, self.changed.emit) for each in self._fields
            ]
            for sign, title, act in (("↑", "Move up", self._raise), ("✕", "Remove", self._remove)):
                cells.append(control := button(sign, title))
                control.clicked.connect(lambda _, act=act, place=place: act(place))
                control.setAccessibleName(f"{self._name} {place} {title}")
                control.setAutoDefault(False)
            cells[-2].setEnabled(place > 0)
            for column, cell in enumerate(cells):
                grid.addWidget(cell, place + 1, column)
        self._column.replaceWidget(old, self._table)
        old.hide()
        old.deleteLater()

    def _add(self) -> None:
        self._document.add_row(self._name, self._new)
        self._show(self._count() - 1)

    def _raise(self, place: int) -> None:
        self._document.swap_rows(self._name, place - 1, place)
        self._show(place - 1)

    def _remove(self, place: int) -> None:
        self._document.set((self._name, place), None)
        self._show(0)

    def _show(self, place: int) -> None:
        self._fill()
        self.changed.emit((self._name, max(place, 0)))
