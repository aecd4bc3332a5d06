"""Qt's signals and objects, without the mistakes in PyQt's type stubs."""

from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal


def qt_signal(*kinds: type) -> Any:
    """Declare a signal. Its values reach the slots as they are, unconverted."""
    declare: Any = pyqtSignal
    return declare(*[object] * len(kinds))


class OwnedObject(QObject):
    """An object that lives as long as its owner."""

    def __init__(self, owner: Any) -> None:
        super().__init__(owner)


def filter_events(watched: Any, watcher: Any) -> None:
    """Have the watcher's ``eventFilter`` see each event before the watched object does."""
    watched.installEventFilter(watcher)
