"""Keeping the panels at their sizes.

Qt squeezes docks when their window is small, or not yet laid out, and never lets them grow back. So
the sizes that are wanted are kept here, and set again whenever the room changes.
"""

from collections.abc import Mapping

from PyQt6.QtCore import QByteArray, QEvent, QObject, QRect, Qt, QTimer
from PyQt6.QtWidgets import QDockWidget, QMainWindow, QTabBar, QWidget

from rtbci.gui.widgets.qt_signals import OwnedObject, filter_events

_SIDE_WIDTH, _BOTTOM_HEIGHT = 350, 170
_SPECTRA_WIDTH = 335  # for their four tabs
_SIDE_SHARE, _BOTTOM_SHARE = 0.19, 0.23  # on a large screen
_LEFT_SHARE, _NEEDLE_SHARE, _MOST_SHARE = 0.58, 0.5, 0.7
_SIDES = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
# Qt stores a number with each layout. This one says that the user never changed the sizes.
_CHOSEN_SIZES, _DEFAULT_SIZES = 0, 1


class DockSizes(OwnedObject):
    def __init__(self, window: QMainWindow, docks: Mapping[str, QDockWidget]) -> None:
        super().__init__(window)
        self._window, self._docks = window, docks
        self._is_for_needle = False
        self._stored: QByteArray | None = None  # a layout whose sizes haven't been read yet
        self._widths: dict[str, int] = {}  # of the panels at the sides
        self._heights: dict[str, int] = {}  # of the others
        self._shares: dict[str, float] = {}  # the others' of the width that the sides leave
        self._at_press: list[QRect] = []
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._apply)
        for watched in (window, *docks.values()):
            filter_events(watched, self)

    def restore(self, layout: bytes) -> bool:
        """Arrange the panels now. Their sizes follow once there is room for them."""
        stored = QByteArray(layout)
        if self._window.restoreState(stored, _CHOSEN_SIZES):
            self._stored = stored
            return True
        return self._window.restoreState(stored, _DEFAULT_SIZES)

    def layout(self) -> bytes:
        if self._stored is not None:
            return self._stored.data()
        is_chosen = self._widths or self._heights
        return self._window.saveState(_CHOSEN_SIZES if is_chosen else _DEFAULT_SIZES).data()

    def reset(self) -> None:
        self._stored, self._widths, self._heights, self._shares = None, {}, {}, {}

    def set_for_needle(self, is_for_needle: bool) -> None:
        """A needle has one trace, and needs the room below it."""
        if is_for_needle != self._is_for_needle:
            self._is_for_needle, self._heights, self._shares = is_for_needle, {}, {}

    def apply_soon(self) -> None:
        self._timer.start(0)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """The sizes are the user's once a drag has changed them."""
        kind = event.type() if event else None
        if watched is self._window and kind in (QEvent.Type.Resize, QEvent.Type.Show):
            self.apply_soon()
        elif kind == QEvent.Type.MouseButtonPress:
            self._at_press = self._places()
        elif kind == QEvent.Type.MouseButtonRelease and self._at_press:
            QTimer.singleShot(0, self._on_released)
        return False

    def _places(self) -> list[QRect]:
        return [dock.geometry() for dock in self._docks.values()]

    def _on_released(self) -> None:
        if self._at_press and self._places() != self._at_press:
            self._keep()
        self._at_press = []

    def _keep(self) -> None:
        """Take the present sizes for the user's choice."""
        self.reset()
        window = self._window
        # Qt moves the panels behind a tab out of sight, where their sizes go out of date.
        shown = {
            name: dock
            for name, dock in self._docks.items()
            if dock.isVisible() and not dock.isFloating() and dock.x() >= 0
        }
        for name, dock in shown.items():
            if window.dockWidgetArea(dock) in _SIDES:
                self._widths[name] = dock.width()
            else:
                self._heights[name] = dock.height()
        room = sum(shown[name].width() for name in self._heights)
        self._shares = {name: shown[name].width() / room for name in self._heights}

    def _apply(self) -> None:
        window = self._window
        if not window.isVisible():
            return
        if (stored := self._stored) is not None:
            present = window.saveState()
            window.restoreState(stored, _CHOSEN_SIZES)
            self._keep()
            window.restoreState(present)
        width, height = window.width(), window.height()
        lower = "Motor units" if self._docks["Motor units"].isVisible() else "Trend"
        usual = max(_BOTTOM_HEIGHT, _BOTTOM_SHARE * height)
        widths = {"Decision": max(min(_SIDE_WIDTH, width // 3), _SIDE_SHARE * width)} | self._widths
        heights = {lower: _NEEDLE_SHARE * height if self._is_for_needle else usual} | self._heights
        room = width - widths["Decision"]
        left = (
            _LEFT_SHARE
            if self._is_for_needle
            else min(_LEFT_SHARE, 1 - _SPECTRA_WIDTH / max(room, 1))
        )
        shares = {lower: left, "Spectrum": 1 - left} | self._shares
        across = widths | {name: each * room for name, each in shares.items()}
        self._resize(across, _MOST_SHARE * width, Qt.Orientation.Horizontal)
        self._resize(heights, _MOST_SHARE * height, Qt.Orientation.Vertical)

    def _resize(self, sizes: Mapping[str, float], most: float, way: Qt.Orientation) -> None:
        named = (self._docks[name] for name in sizes)
        docks = [dock for dock in named if dock.isVisible() and not dock.isFloating()]
        wanted = [max(1, round(min(sizes[dock.objectName()], most))) for dock in docks]
        if way == Qt.Orientation.Vertical:
            wanted = [
                size + self._tabs_height(dock) for size, dock in zip(wanted, docks, strict=True)
            ]
        self._window.resizeDocks(docks, wanted, way)

    def _tabs_height(self, dock: QDockWidget) -> int:
        """Qt takes the tabs above a panel for a part of its height."""
        if not any(map(QWidget.isVisible, self._window.tabifiedDockWidgets(dock))):
            return 0
        bars = filter(QWidget.isVisible, self._window.findChildren(QTabBar))
        return next((bar.height() for bar in bars), 0)
