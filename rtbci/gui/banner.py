"""A strip for what must not be missed."""

from PyQt6.QtCore import Qt

from rtbci.gui import theme
from rtbci.gui.theme import Text


class Banner(Text):
    """Hidden while it has nothing to say. Its text can be selected, to copy an error."""

    def __init__(self) -> None:
        super().__init__(wrap=True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.hide()

    def announce(self, text: str, colour: str = theme.CAUTION) -> None:
        if not text and not self.text():
            return  # restyling is slow, and this is called for every decision
        self.setText(text)
        self.setStyleSheet(
            f"background: {colour}; color: {theme.BACKGROUND}; border-radius: 4px; padding: 5px;"
        )
        self.setVisible(bool(text))
