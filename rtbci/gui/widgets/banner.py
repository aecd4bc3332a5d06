"""A strip for what must not be missed."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QLabel

from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import button, row


class Banner(QFrame):
    """Hidden while it has nothing to say. Its text can be selected, to copy an error."""

    def __init__(self, action: str = "", hint: str = "") -> None:
        super().__init__()
        self._label, self.button = QLabel(), button(action, hint)
        self._label.setTextFormat(Qt.TextFormat.PlainText)
        self._label.setWordWrap(True)
        self._label.setMinimumWidth(1)
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._colour = ""
        layout = row(self._label, self.button, stretch=self._label)
        layout.setContentsMargins(8, 3, 4, 3)
        self.setLayout(layout)
        self.button.setVisible(bool(action))
        self.hide()

    def text(self) -> str:
        return self._label.text()

    def announce(self, text: str, colour: str = theme.CAUTION) -> None:
        self._label.setText(text)
        self.setVisible(bool(text))
        if text and colour != self._colour:  # the same in both themes
            self._colour, dark = colour, theme.colour_of(theme.TEXT, "light")
            fill, ink = theme.colour_of(colour, "dark"), f"color: {dark};"
            if colour in (theme.ALARM, theme.ALARM_BLINK):
                ink = "color: white; font-size: 13pt; font-weight: bold;"
            self.setStyleSheet(
                f"QFrame {{ background: {fill}; {ink} border-radius: 4px; }}"
                f"QPushButton {{ background: {dark}; color: white; padding: 2px 11px; }}"
            )
