"""Letting Space press the control that has the focus, where it is also a shortcut."""

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QAbstractButton, QApplication, QComboBox, QWidget

from rtbci.gui.widgets.qt_signals import OwnedObject, filter_events


class SpaceForControls(OwnedObject):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        filter_events(window, self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """Before a shortcut, Qt offers the key to the focused widget and its parents."""
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride):
            return False
        is_control = isinstance(QApplication.focusWidget(), QAbstractButton | QComboBox)
        if is_control and event.key() == Qt.Key.Key_Space:
            event.accept()
            return True
        return False
