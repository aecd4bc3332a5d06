import numpy as np
import pytest

from rtbci import Decision, MotorUnit


def _unit(number, amplitude_uv, now_s):
    """A triangle of 8 ms about its peak."""
    template = amplitude_uv * (1 - np.abs(np.arange(-200, 201)) / 40).clip(0)
    return MotorUnit(
        number=number,
        firing_times=(now_s - 3.5, now_s - 1),
        firing_rate_hz=10,
        duration_ms=8,
        amplitude_uv=amplitude_uv,
        phases=number + 3,
        template=template,
        muaps=np.array([template, template]),
        template_rate_hz=10_000,
    )


@pytest.fixture
def decide():
    """Makes a decision whose units have these amplitudes, by their numbers."""

    def make(time, amplitudes, label="normal"):
        shares = {name: float(name == label) for name in ("normal", "myopathy", "als")}
        units = tuple(_unit(number, uv, time) for number, uv in amplitudes.items())
        return Decision(time, label, shares, motor_units=units)

    return make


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
