import pytest


@pytest.fixture
def units(qtbot):
    from rtbci.gui.needle.motor_units import MotorUnitView

    qtbot.addWidget(view := MotorUnitView())
    view.resize(620, 280)
    view.show()
    return view


@pytest.fixture
def click_row(qtbot):
    from PyQt6.QtCore import Qt

    def press(table, place):
        qtbot.wait(1)  # for its layout
        middle = table.visualItemRect(table.topLevelItem(place)).center()
        qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=middle)

    return press
