"""The one list of annotations, alarms, hits, misses and false alarms."""

import bisect
from collections import Counter
from typing import Any

from PyQt6.QtCore import QAbstractListModel, QModelIndex, QRectF, QSize, Qt
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import (
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from rtbci.gui.review.lanes import KIND_COLOURS, colour, write
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, as_tip, button, choice, clock_text, row
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.review.finding import Finding, Kind
from rtbci.review.review import Change

_FILTERS = {
    "Everything": set(Kind),
    "Annotations": {Kind.ANNOTATION},
    "Alarms": {Kind.ALARM},
    "Hits": {Kind.HIT},
    "Misses": {Kind.MISS},
    "False alarms": {Kind.FALSE_ALARM},
    "Disagreements": {Kind.DISAGREEMENT},
}
_SAME_TIME_S = 1e-4


class FindingList(QWidget):
    """Only the rows on the screen are ever drawn, so its length doesn't matter."""

    chosen = qt_signal(Finding)
    activated = qt_signal()

    def __init__(self, link: ReviewLink) -> None:
        super().__init__()
        self._link, self._is_filling = link, False
        self.filter = choice("Show", "What the list holds", letters=8)
        self.previous = button("Previous", "Go to the entry before (P)", lambda: self.step(-1))
        self.next = button("Next", "Go to the next entry (N)", lambda: self.step(1))
        self.view, self._model = QTableView(), _Model(link)
        self.hint = Text("", theme.MUTED, wrap=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._set_up_view()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row(self.filter, self.previous, self.next, stretch=self.filter))
        column.addWidget(self.view, 1)
        column.addWidget(self.hint, 1)
        self.filter.currentIndexChanged.connect(lambda: self._fill())
        self.view.clicked.connect(self._on_row)
        self.view.doubleClicked.connect(lambda _: self.activated.emit())
        link.closed.connect(self._on_closed)
        link.changed.connect(self._on_changed)
        link.selection_changed.connect(self._show_selection)

    @property
    def findings(self) -> list[Finding]:
        """Those that pass the filter."""
        return self._model.findings

    def step(self, direction: int) -> None:
        """Go on from the selected entry, or from the cursor once that has been moved away."""
        findings, selected, cursor_s = self.findings, self._link.selected, self._link.cursor_s
        place = self.view.currentIndex().row()
        if selected and place >= 0 and abs(max(selected.onset_s, 0) - cursor_s) < _SAME_TIME_S:
            place += direction
        else:
            later = bisect.bisect_left(findings, cursor_s - _SAME_TIME_S, key=lambda f: f.onset_s)
            place = later if direction > 0 else later - 1
        if 0 <= place < len(findings):
            self.view.setCurrentIndex(self._model.index(place))

    def _set_up_view(self) -> None:
        view = self.view
        view.setAccessibleName("Annotations and findings")
        view.setModel(self._model)
        view.setItemDelegate(_Painter(self._model))
        view.setShowGrid(False)
        view.setTabKeyNavigation(False)
        view.setFrameShape(QTableView.Shape.NoFrame)
        if viewport := view.viewport():
            viewport.setAutoFillBackground(False)
        view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        view.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # its keys are the page's
        across, down, selection = (
            view.horizontalHeader(),
            view.verticalHeader(),
            view.selectionModel(),
        )
        assert across is not None
        assert down is not None
        assert selection is not None
        for header in (across, down):
            header.hide()
        across.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        down.setDefaultSectionSize(2 * self.fontMetrics().lineSpacing() + 6)
        selection.currentChanged.connect(lambda index, _: self._on_row(index))

    def _on_closed(self) -> None:
        self.filter.clear()
        self._fill()
        self.view.scrollToTop()

    def _on_row(self, index: QModelIndex) -> None:
        if index.isValid() and not self._is_filling:
            self.chosen.emit(self.findings[index.row()])

    def _on_changed(self, changes: Change) -> None:
        if Change.FINDINGS not in changes or not self._link.review:
            return
        counts, chosen = (
            Counter(f.kind for f in self._link.review.findings),
            self.filter.currentData(),
        )
        totals = {name: sum(counts[kind] for kind in kinds) for name, kinds in _FILTERS.items()}
        self.filter.blockSignals(True)
        self.filter.clear()
        for place, (name, total) in enumerate(totals.items()):
            if total or not place or name == chosen:
                self.filter.addItem(f"{name} ({total})", name)
        self.filter.setCurrentIndex(max(self.filter.findData(chosen), 0))
        self.filter.blockSignals(False)
        self._fill()

    def _fill(self) -> None:
        review, kinds = self._link.review, _FILTERS.get(self.filter.currentData(), set(Kind))
        scroller = self.view.verticalScrollBar()
        assert scroller is not None
        place = scroller.value()  # which new alarms must not move while the list is being read
        self._model.fill([each for each in review.findings if each.kind in kinds] if review else [])
        is_empty = not self.findings
        self.view.setVisible(not is_empty)
        self.hint.setVisible(is_empty)
        self.hint.setText(
            "There are none."
            if review and review.findings
            else "Annotations and alarms are listed here. To add an annotation, press Annotate and "
            "drag over the traces."
        )
        for control in (self.previous, self.next):
            control.setEnabled(not is_empty)
        self._show_selection()
        scroller.setValue(place)

    def _show_selection(self) -> None:
        selected, place = self._link.selected, self.view.currentIndex().row()
        if place < 0 or self.findings[place] != selected:
            place = self.findings.index(selected) if selected and selected in self.findings else -1
            self._is_filling = True
            self.view.setCurrentIndex(self._model.index(place))
            self._is_filling = False


class _Model(QAbstractListModel):
    def __init__(self, link: ReviewLink) -> None:
        super().__init__()
        self.link = link
        self.findings: list[Finding] = []

    def fill(self, findings: list[Finding]) -> None:
        if findings != self.findings:
            self.beginResetModel()
            self.findings = findings
            self.endResetModel()

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.findings)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        text = ", ".join(filter(None, self.texts(index.row())))
        return as_tip(text[:1000]) if role == Qt.ItemDataRole.ToolTipRole else text

    def texts(self, place: int) -> tuple[str, str, str, str]:
        """Return an entry's time, length, title and second line."""
        each, review = self.findings[place], self.link.review
        length_s = each.end_s - each.onset_s
        length = f"{length_s:.3g} s" if length_s < 100 else f"{length_s / 60:.0f} min"
        title = each.label if each.event else f"{each.kind.value}: {each.label}"
        names = each.run if review and len(review.runs) > 1 else ""
        detail = each.kind.value if each.event else ", ".join(filter(None, [names, each.detail]))
        return clock_text(max(each.onset_s, 0)), length if length_s else "", title, detail


class _Painter(QStyledItemDelegate):
    def __init__(self, model: _Model) -> None:
        super().__init__(model)
        self._model = model

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        return QSize(0, 2 * option.fontMetrics.lineSpacing() + 6)

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        assert painter is not None
        model, box = self._model, QRectF(option.rect)
        each, (time, length, title, detail) = model.findings[index.row()], model.texts(index.row())
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, colour(theme.PANEL))  # over the style's own, which is too strong
            painter.fillRect(box, colour(theme.ACCENT, 70))
        widest = clock_text(max(model.findings[-1].onset_s, 0))
        left = max(map(option.fontMetrics.horizontalAdvance, (widest, "00 min"))) + 6
        role = model.link.colour_of(each.label) if each.event else KIND_COLOURS[each.kind]
        painter.fillRect(
            QRectF(box.left() + left + 6, box.top() + 4, 3, box.height() - 8), colour(role)
        )
        height = box.height() / 2 - 2
        for line, (first, second) in enumerate([(time, title), (length, detail)]):
            top, ink = box.top() + 2 + line * height, theme.MUTED if line else theme.TEXT
            write(painter, QRectF(box.left(), top, left, height), first, ink, at_right=True)
            room = QRectF(box.left() + left + 15, top, box.width() - left - 17, height)
            write(painter, room, second, ink)
