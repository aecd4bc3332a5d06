import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt

from rtbci.gui.needle.firings import FiringsView


def heights(view):
    return [np.ptp(curve.getData()[1]) for curve in view.plot.templates]


def test_units_share_one_scale(units, decide):
    units.show_decision(decide(4, {1: 700, 2: 175}))
    assert units.table.rows == [["1", "8.0", "700", "4", "10"], ["2", "8.0", "175", "5", "10"]]
    assert units.caption.text().startswith("200 µV and 5 ms a division")
    assert heights(units) == pytest.approx([3.5, 0.875])
    units.sensitivity.setCurrentText("1 mV/div")
    assert heights(units) == pytest.approx([0.7, 0.175])


def test_a_selected_unit_is_held_and_measured(units, decide, qtbot, click):
    units.show_decision(decide(4, {1: 700, 2: 200}))
    qtbot.wait(1)
    second = units.plot.mapFromScene(units.plot.getViewBox().mapViewToScene(QPointF(20, 0)))
    qtbot.mouseClick(units.plot.viewport(), Qt.MouseButton.LeftButton, pos=second)
    units.show_decision(decide(5, {2: 300, 3: 100}))
    assert (units.title.text(), units.decision.time) == ("Unit 2, held", 4)
    assert heights(units) == pytest.approx([1])  # on the same scale as before
    start, end = units.plot.cursors
    assert (start.value(), end.value()) == pytest.approx((-4, 4), abs=0.15)

    start.setValue(2)
    end.setValue(-1)
    end.sigPositionChangeFinished.emit(end)
    assert units.table.rows[1][:3] == ["2", "3.0", "100"]
    click(units.back)
    assert [row[:3] for row in units.table.rows] == [["2", "3.0", "150"], ["3", "8.0", "100"]]


def test_a_rejected_unit_stays_out_until_it_is_restored(units, decide, click, click_row):
    units.show_decision(decide(4, {1: 7000, 2: 175}))
    click_row(units.table, 0)
    click(units.reject)
    units.show_decision(decide(5, {1: 7000, 2: 175}))
    assert [unit.number for unit in units.corrected.motor_units] == [2]
    assert units.title.text() == "1 motor unit, and 1 rejected"
    assert units.caption.text().startswith("50 µV")
    click_row(units.table, 0)
    assert units.reject.text() == "Restore"
    click(units.reject)
    assert units.corrected == units.decision


def test_firings_are_drawn_before_the_decisions_time(qtbot, decide):
    qtbot.addWidget(view := FiringsView())
    view.show_decision(decide(100, {3: 100, 7: 100}))
    assert list(view.ticks[1].getData()[0]) == [-3.5, -3.5, -1, -1]
    view.show_decision(decide(101, {3: 100}))
    assert view.ticks[1].getData()[0] is None
