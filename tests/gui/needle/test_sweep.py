import numpy as np
import pytest

from rtbci.gui.needle.sweep import SweepView
from rtbci.gui.needle.trigger import triggered_sweeps

LARGE, SMALL = np.array([-100, -600, -900, 0, -800, 300.0]), np.array([80, 200, 80.0])


def two_units():
    """At 10 kHz, a unit with two large negative phases, and between its firings a small one."""
    signal = np.zeros(40_000)
    for place in range(500, 39_500, 1000):
        signal[place : place + 6], signal[place + 400 : place + 403] = LARGE, SMALL
    return signal


def test_each_potential_triggers_once_and_the_newest_comes_first():
    signal = two_units()[:3520] * np.linspace(1, 2, 3520)
    sweeps = triggered_sweeps(signal, 10_000, -500, 0.02, 10)
    np.testing.assert_array_equal(sweeps, [signal[at - 80 : at + 120] for at in (2501, 1501, 501)])


def test_the_largest_unit_is_found_and_a_dragged_level_finds_another(qtbot, click):
    qtbot.addWidget(view := SweepView())
    view.show()
    signal = two_units() + 5000
    signal[:100] = np.nan
    view.show_samples(signal, 10_000)
    assert view.sweeps.shape == (10, 200)
    assert (view.sweeps.min(axis=1) == -900).all()
    assert view.caption.text().startswith("500 µV/div. Trigger at -560 µV")
    assert view.newest.getData()[1].min() == pytest.approx(-1.8)
    assert list(view.rows.getData()[1][::200]) == list(range(0, -10, -1))

    view.set_negative_up(True)
    assert view.newest.getData()[1].max() == pytest.approx(1.8)
    view.level.setValue(-0.3)
    view.level.sigDragged.emit(view.level)
    assert set(view.sweeps.max(axis=1)) == {200, 300}
    view.set_level(400)
    assert (len(view.sweeps), "Nothing reaches 400 µV" in view.caption.text()) == (0, True)
    click(view.auto)
    assert (len(view.sweeps), view.auto.isVisible()) == (10, False)
    view.clear()
    assert (len(view.sweeps), view.caption.text()) == (0, "")
