"""What the Help menu shows."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QMenu, QWidget

from rtbci import __version__
from rtbci.core.files import config_folder
from rtbci.desktop.manual import manual_folder
from rtbci.gui.manual_window import ManualWindow
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text
from rtbci.models.card import DISCLAIMER

_FIRST_STEPS = (
    ("Try it", "Choose a demo on the start page, and press Start. It needs no hardware."),
    ("Go live", "Start your amplifier's LSL sender and choose its stream, or Connect a board."),
    ("Read a file", "Open a recording from the File menu, or drop one on the window."),
    ("Record", "Press Record while a source runs, and M to type a marker."),
    ("Train a model", "Start a stream with Signal only, and follow the Experiment panel."),
    ("Learn more", "Rest the mouse on any control. The manual is in this menu too."),
)
_KEYS_IN_A_COLUMN = 14


def show_first_steps(window: QWidget) -> None:
    _show(window, "First steps", _FIRST_STEPS)


def show_manual(window: QWidget) -> None:
    manual = window.findChild(ManualWindow) or ManualWindow(window)
    if manual.path is None:
        manual.open_page(manual_folder() / "docs" / "start.md")
    manual.show()
    manual.raise_()
    manual.activateWindow()


def show_keys(window: QWidget) -> None:
    """List the menus' own shortcuts, so that the list can't go out of date."""
    native = QKeySequence.SequenceFormat.NativeText
    rows = {
        (action.shortcut().toString(native), action.text().replace("&", "").rstrip("…")): None
        for menu in window.findChildren(QMenu)
        if (title := menu.menuAction()) and title.isVisible()
        for action in menu.actions()
        if action.text() and not action.shortcut().isEmpty()
    }
    _show(window, "Keys", list(rows), _KEYS_IN_A_COLUMN)


def show_about(window: QWidget) -> None:
    rows = [
        (f"rtbci {__version__}", "Real-time EEG and EMG decoding over LabStreamingLayer"),
        ("Use", DISCLAIMER),
        ("Licence", "GNU General Public License, version 3"),
        ("Settings", str(config_folder())),
    ]
    _show(window, "About rtbci", rows)


def _show(window: QWidget, title: str, rows: Sequence[tuple[str, str]], most: int = 100) -> None:
    dialog = QDialog(window)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    grid = QGridLayout(dialog)
    grid.setHorizontalSpacing(18)
    for place, (name, text) in enumerate(rows):
        column, line = divmod(place, most)
        grid.addWidget(Text(name, theme.MUTED), line, 2 * column)
        grid.addWidget(Text(text), line, 2 * column + 1)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    grid.addWidget(buttons, grid.rowCount(), 0, 1, -1)
    dialog.show()
