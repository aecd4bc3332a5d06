import base64
from pathlib import Path

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QAbstractButton, QScrollArea

from rtbci.gui.preferences import Preferences, save_preferences
from tests.gui.scripted_engine import NEEDLE, connect, facts, tell

pytestmark = pytest.mark.usefixtures("scripted")

NEEDLE_MODEL = facts("needle-emg", ["normal", "als"], needle=True)


def resize(window, width, height):
    window.resize(width, height)
    tell(window)


def sizes(window):
    return window.monitor.docks["Decision"].width(), window.monitor.docks["Trend"].height()


def relaunch(window, new_window):
    window.close()
    resize(window := new_window(), 1340, 700)
    connect(window)
    return window


def test_the_panels_keep_their_sizes_through_shrinking_and_relaunching(new_window, qtbot):
    connect(window := new_window())
    assert sizes(window) == (350, 170)
    resize(window, 500, 300)
    resize(window, 1340, 700)
    assert sizes(window) == (350, 170)
    connect(window, "rig", NEEDLE, NEEDLE_MODEL)
    assert window.monitor.docks["Motor units"].height() > 280
    window = relaunch(window, new_window)
    assert sizes(window) == (350, 170)

    monitor, left = window.monitor, Qt.MouseButton.LeftButton
    handle = QPoint(monitor.docks["Decision"].x() - 3, 100)
    qtbot.mousePress(monitor, left, pos=handle)
    qtbot.mouseMove(monitor, handle - QPoint(100, 0))
    tell(window)
    qtbot.mouseRelease(monitor, left, pos=handle - QPoint(100, 0))
    tell(window)
    resize(window, 500, 300)
    resize(window, 1340, 700)
    assert sizes(window) == (450, 170)
    window = relaunch(window, new_window)
    assert sizes(window) == (450, 170)
    window.monitor.reset_layout()
    tell(window)
    assert sizes(window) == (350, 170)


def test_an_older_layout_with_a_squeezed_panel_opens_with_every_control_in_sight(new_window):
    """Its right-hand panel is too narrow for its buttons, and it has no Firings or Sweep."""
    stored = Path(__file__).with_name("squeezed-layout.txt").read_bytes()
    save_preferences(Preferences(layout=base64.decodebytes(stored)))
    window = new_window()
    resize(window, 1024, 560)
    connect(window, "rig", NEEDLE, NEEDLE_MODEL)
    monitor = window.monitor
    assert (window.width(), window.height()) == (1024, 560)
    for name in ("Decision", "Experiment", "Outputs", "Timing"):
        monitor.bring_up(name)
        tell(window)
        room = monitor.docks[name].findChild(QScrollArea).viewport()
        for control in filter(QAbstractButton.isVisible, room.findChildren(QAbstractButton)):
            assert control.mapTo(room, control.rect().topRight()).x() < room.width()
            assert control.width() >= control.minimumSizeHint().width()
    assert monitor.docks["Sweep"] in monitor.tabifiedDockWidgets(monitor.docks["Spectrum"])
    assert monitor.docks["Firings"] in monitor.tabifiedDockWidgets(monitor.docks["Motor units"])
