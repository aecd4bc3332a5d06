"""Connecting a board, and showing how it is."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QVBoxLayout, QWidget

from rtbci.acquisition.boards.choice import BoardChoice
from rtbci.core.errors import RtbciError
from rtbci.engine.remote.board_process import Remark, Sending, publish_board
from rtbci.engine.remote.child import Child
from rtbci.gui.preferences import Preferences
from rtbci.gui.start.board_dialog import BoardDialog, with_fields
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, row
from rtbci.gui.widgets.qt_signals import qt_signal

_RELEASE_S = 6.0


class BoardBar(QWidget):
    """A board stays connected from run to run, until it is disconnected or the window closes."""

    began = qt_signal(str)  # the uid of its stream
    noticed = qt_signal(str, bool)  # and whether it is an error

    def __init__(self, preferences: Preferences, beside: QWidget) -> None:
        super().__init__()
        self._preferences, self._name = preferences, ""
        self._has_sent = self._is_leaving = self._has_failed = False
        self.child: Child | None = None
        self.status = Text("", theme.MUTED, wrap=True)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.status.hide()
        self.open_board = button(
            "Connect a board…", "OpenBCI, Muse, Unicorn, Crown and others", self.ask_for_board
        )
        self.release = button("Disconnect", "Stop the board, and release it", self._release)
        self.release.hide()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.status)
        column.addLayout(row(beside, self.open_board, self.release, None))

    def ask_for_board(self) -> None:
        try:
            dialog = BoardDialog(self, self._preferences.board)
        except RtbciError as error:
            self._say(str(error), theme.BAD)
            return

        def on_accepted() -> None:
            self._preferences.board = dialog.entries()
            self.connect_board(dialog.board_choice())

        dialog.accepted.connect(on_accepted)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def connect_board(self, choice: BoardChoice) -> None:
        self._name, self._has_sent = f"{choice.board} board", False
        self._is_leaving = self._has_failed = False
        self.child = publish_board(choice)
        self._say(f"Connecting the {self._name}…", theme.MUTED)

    def poll(self) -> None:
        if not self.child:
            return
        exit_code = self.child.exit_code  # read first, so that nothing can be sent after it
        for message in self.child.receive():
            if not self._is_leaving:
                self._take(message)
        if exit_code is not None:
            self.close_board()
            if self._is_leaving:
                self._say("", theme.MUTED)
            elif not self._has_failed:
                self._take(Remark(f"The {self._name}'s process ended with code {exit_code}.", True))

    def close_board(self) -> None:
        """Wait until it is released."""
        if self.child:
            self.child.close(_RELEASE_S)
        self.child = None
        self._show_buttons()

    def _take(self, message: Remark | Sending) -> None:
        if isinstance(message, Remark):
            self._has_failed = message.is_error
            self._say(with_fields(message.text), theme.BAD if message.is_error else theme.CAUTION)
            if not self.isVisible():
                self.noticed.emit(self.status.text(), message.is_error)
        elif message.uid:
            self._say(f"The {self._name} is connected.", theme.GOOD)
            if not self._has_sent:
                self.began.emit(message.uid)
            self._has_sent = True

    def _release(self) -> None:
        if self.child:
            self._is_leaving = True
            self.child.ask_to_stop()
            self._say(f"Disconnecting the {self._name}…", theme.MUTED)

    def _say(self, text: str, colour: str) -> None:
        self.status.show_text(text, colour)
        self.status.setVisible(bool(text))
        self._show_buttons()

    def _show_buttons(self) -> None:
        self.open_board.setVisible(not self.child)
        self.release.setVisible(bool(self.child))
        self.release.setEnabled(not self._is_leaving)
