"""A compact table of text, in which one row can be chosen."""

from collections.abc import Mapping, Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from rtbci.gui.widgets.controls import as_tip
from rtbci.gui.widgets.qt_signals import qt_signal

_PADDING = 12


class Table(QTreeWidget):
    """``columns`` has each column's title and hint."""

    chosen = qt_signal(int)  # a row, by the user

    def __init__(self, name: str, columns: Mapping[str, str]) -> None:
        super().__init__()
        self._titles = list(columns)
        self._items: list[QTreeWidgetItem] = []
        self.setAccessibleName(name)
        self.setHeaderItem(heading := QTreeWidgetItem(self._titles))
        for column, hint in enumerate(columns.values()):
            heading.setToolTip(column, as_tip(hint))
        self.setRootIsDecorated(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that a click leaves Space to the page
        self.itemSelectionChanged.connect(self._on_selection)

    @property
    def rows(self) -> list[list[str]]:
        return [[item.text(k) for k in range(len(self._titles))] for item in self._items]

    def fit_to(self, examples: Sequence[str | None]) -> None:
        """Make each column as wide as its example. One without takes the room that is left."""
        header, advance = self._header(), self.fontMetrics().horizontalAdvance
        header.setStretchLastSection(None not in examples)
        header.setMinimumSectionSize(_PADDING)
        width = 0
        for column, (title, example) in enumerate(zip(self._titles, examples, strict=True)):
            if example is None:
                header.setSectionResizeMode(column, QHeaderView.ResizeMode.Stretch)
            else:
                self.setColumnWidth(column, max(advance(title), advance(example)) + _PADDING)
                width += self.columnWidth(column)
        if None not in examples:
            self.setFixedWidth(width + _PADDING)

    def set_rows_shown(self, count: int) -> None:
        self.setFixedHeight(self._header().sizeHint().height() + count * self.sizeHintForRow(0) + 2)

    def fill(self, rows: Sequence[Sequence[str]], chosen: int | None) -> list[QTreeWidgetItem]:
        """Show these, and signal nothing. Rows are reused, so a scrolled table stays in place."""
        self.blockSignals(True)
        while len(self._items) > len(rows):
            self.takeTopLevelItem(len(self._items) - 1)
            self._items.pop()
        while len(self._items) < len(rows):
            self._items.append(QTreeWidgetItem(self))
        for place, (item, cells) in enumerate(zip(self._items, rows, strict=True)):
            item.setSelected(place == chosen)
            item.setToolTip(0, as_tip(cells[0]))
            for column, text in enumerate(cells):
                item.setText(column, text)
        self.blockSignals(False)
        return self._items

    def _header(self) -> QHeaderView:
        header = self.header()
        assert header is not None
        return header

    def _on_selection(self) -> None:
        if selected := self.selectedItems():
            self.chosen.emit(self.indexOfTopLevelItem(selected[0]))
