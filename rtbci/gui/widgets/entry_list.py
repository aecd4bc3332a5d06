"""A list whose entries have a title and a quieter second line."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from PyQt6.QtCore import QModelIndex, QSize, Qt
from PyQt6.QtGui import QColor, QFont, QPainter
from PyQt6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import as_tip


class Entry(NamedTuple):
    """One without a ``key`` is a heading, or with ``detail`` alone a remark."""

    title: str
    detail: str = ""
    key: Any = None
    is_dimmed: bool = False


class EntryList(QListWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self.setAccessibleName(name)
        self.setItemDelegate(_Painter(self))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)

    @property
    def key(self) -> Any:
        return self.entries[self.currentRow()].key if self.currentRow() >= 0 else None

    def fill(self, entries: Sequence[Entry], key: Any) -> None:
        """Show these, with this one chosen, and signal nothing."""
        self.blockSignals(True)
        self.clear()
        self.entries = list(entries)
        for entry in entries:
            self.addItem(item := QListWidgetItem(entry.title))
            item.setToolTip(as_tip(entry.detail))
            if entry.key is None:
                item.setFlags(Qt.ItemFlag.NoItemFlags)
        self.choose(key)
        self.blockSignals(False)

    def choose(self, key: Any) -> None:
        rows = (k for k, entry in enumerate(self.entries) if key is not None and entry.key == key)
        self.setCurrentRow(next(rows, -1))


class _Painter(QStyledItemDelegate):
    def __init__(self, view: EntryList) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        entry = self._view.entries[index.row()]
        lines = bool(entry.title) + bool(entry.detail)
        return QSize(0, lines * option.fontMetrics.lineSpacing() + (14 if entry.key else 16))

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        assert painter is not None
        entry, metrics = self._view.entries[index.row()], option.fontMetrics
        is_chosen = bool(option.state & QStyle.StateFlag.State_Selected)
        painter.save()
        if is_chosen:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.colour_of(theme.ACCENT)))
            painter.drawRoundedRect(option.rect.adjusted(0, 1, -2, -1), 4, 4)
        room = option.rect.adjusted(10, 7 if entry.key or entry.detail else 11, -8, 0)
        title_role = theme.MUTED if entry.is_dimmed or not entry.key else theme.TEXT
        detail_role = theme.FAINT if entry.is_dimmed else theme.MUTED
        for text, role in ((entry.title, title_role), (entry.detail, detail_role)):
            if not text:
                continue
            font = QFont(option.font)
            font.setBold(text is entry.title and not entry.key)
            painter.setFont(font)
            painter.setPen(QColor("white" if is_chosen else theme.colour_of(role)))
            shown = metrics.elidedText(
                " ".join(text.split()), Qt.TextElideMode.ElideRight, room.width()
            )
            painter.drawText(room, Qt.AlignmentFlag.AlignTop, shown)
            room.translate(0, metrics.lineSpacing() + 1)
        painter.restore()
