"""Small widgets that all views share. Names come from files and the network, and stay text."""

import html
from collections.abc import Callable, Iterable
from typing import Any

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QKeyEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from rtbci.gui.widgets import theme

_PANEL_DIGITS = 42
_OPENING_KEYS = Qt.Key.Key_Space, Qt.Key.Key_Down, Qt.Key.Key_F4


class Text(QLabel):
    """A label that never reads its text as HTML."""

    def __init__(
        self, text: str = "", colour: str = theme.TEXT, *, points: int = 0, wrap: bool = False
    ) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        if wrap:
            self.setMinimumWidth(1)
        if points:
            font = self.font()
            font.setPointSize(points)
            font.setBold(True)
            self.setFont(font)
        self._colour = ""
        self.show_text(text, colour)

    def show_text(self, text: str, colour: str | None = None) -> None:
        self.setText(text)
        if colour and colour != self._colour:
            self._colour = colour
            self.recolour()

    def recolour(self) -> None:
        self.setStyleSheet(f"color: {theme.colour_of(self._colour)};")


class Line(Text):
    """One line, which ends in an ellipsis where it has too little room."""

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        room, text = self.contentsRect(), " ".join(self.text().splitlines())
        shown = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(room, self.alignment(), shown)


class Bar(QProgressBar):
    def __init__(self, colour: str = theme.ACCENT, height: int = 8) -> None:
        super().__init__()
        self._colour = colour
        self.setRange(0, 1000)
        self.setTextVisible(False)
        self.setFixedHeight(height)
        self.recolour()

    def fill(self, share: float) -> None:
        self.setValue(round(1000 * share) if 0 <= share <= 1 else 0)

    def recolour(self) -> None:
        self.setStyleSheet(
            f"QProgressBar::chunk {{ background: {theme.colour_of(self._colour)}; }}"
        )


class Panel(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("panel")

    def column(self, *, scrolls: bool = False) -> QVBoxLayout:
        """Give it a layout, and return that."""
        layout = QVBoxLayout(self)
        layout.setContentsMargins(9, 6, 9, 6)
        if not scrolls:
            return layout
        area, content = QScrollArea(), QWidget()
        content.setObjectName("scrolled")
        area.setWidget(content)
        area.setWidgetResizable(True)
        # It scrolls only up and down, so in less room its controls would be cut off.
        area.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * _PANEL_DIGITS))
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.addWidget(area)
        return QVBoxLayout(content)


def as_tip(text: str) -> str:
    return f"<p>{html.escape(text)}</p>" if text else ""


def tip(widget: QWidget, text: str) -> None:
    widget.setToolTip(as_tip(text))


def button(
    text: str, hint: str, action: Callable[[], object] | None = None, *, primary: bool = False
) -> QPushButton:
    made = QPushButton(text)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # or Space would repeat the last click
    tip(made, hint)
    if action:
        made.clicked.connect(lambda: action())
    make_primary(made, primary)
    return made


def make_primary(control: QPushButton, is_primary: bool) -> None:
    """Let a button stand out as the next thing to press."""
    if is_primary != (control.objectName() == "primary"):
        control.setObjectName("primary" if is_primary else "")
        control.setStyleSheet(" " if is_primary else "")  # a change makes Qt read the name again


class ListOnlyChoice(QComboBox):
    """It changes only through its open list, never by a stray key or a turn of the wheel."""

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() in _OPENING_KEYS:
            self.showPopup()
        elif event:
            event.ignore()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            event.ignore()


def choice(
    name: str,
    hint: str,
    items: Iterable[tuple[str, Any]] = (),
    letters: int = 0,
    *,
    is_list_only: bool = False,
) -> QComboBox:
    """With ``letters``, it is that wide whatever it holds."""
    made = ListOnlyChoice() if is_list_only else QComboBox()
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setAccessibleName(name)
    tip(made, hint)
    for text, value in items:
        made.addItem(text, value)
    if letters:
        made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        made.setMinimumContentsLength(letters)
    return made


def row(*widgets: QWidget | None, stretch: QWidget | None = None) -> QHBoxLayout:
    """None is empty space that stretches."""
    layout = QHBoxLayout()
    for widget in widgets:
        if widget is None:
            layout.addStretch()
        else:
            layout.addWidget(widget, int(widget is stretch))
    return layout


def clock_text(seconds: float) -> str:
    minutes, seconds = divmod(int(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
