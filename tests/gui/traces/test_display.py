import numpy as np
import pyqtgraph as pg
import pytest
from PyQt6.QtCore import QEvent, QPoint, QPointF, Qt
from PyQt6.QtGui import QImage, QMouseEvent, QWheelEvent
from PyQt6.QtWidgets import QApplication, QMenu

from rtbci.gui.widgets import theme
from tests.gui.traces.conftest import TEN_TWENTY
from tests.helpers import noise

LEFT, KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier
TIMES = np.arange(1000) / 100


def shown(display):
    rows = zip(display.traces, display.image.values, strict=True)
    return {trace.label: values[1:] for trace, values in rows}


def ink(display):
    """Return which pixels of the plot are clearly in the traces' colour."""
    image = display.plot.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.bits().asstring(image.sizeInBytes()), np.uint8)
    colour = pg.mkColor(theme.colour_of(theme.TRACE)).getRgb()
    return (np.abs(pixels.reshape(image.height(), -1, 4).astype(int) - colour) < 25).all(axis=2)


def point(display, time_s, row=0):
    return QPointF(display.x_of(time_s) - display.plot.x(), display.labels.centre_of(row))


def drag(display, first, last, keys=KEYS.NoModifier):
    for kind, at, button, held in (
        (QEvent.Type.MouseButtonPress, first, LEFT, LEFT),
        (QEvent.Type.MouseMove, last, Qt.MouseButton.NoButton, LEFT),
        (QEvent.Type.MouseButtonRelease, last, LEFT, Qt.MouseButton.NoButton),
    ):
        display.plot.scene()._lastMoveEventTime = 0  # pyqtgraph drops moves that follow closely
        viewport = display.plot.viewport()
        event = QMouseEvent(kind, at, viewport.mapToGlobal(at), button, held, keys)
        QApplication.sendEvent(viewport, event)


def turn_wheel(display, at, notches, keys=KEYS.NoModifier):
    viewport, turn = display.plot.viewport(), QPoint(0, -120 * notches)
    rest = Qt.MouseButton.NoButton, keys, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(
        viewport, QWheelEvent(at, viewport.mapToGlobal(at), QPoint(), turn, *rest)
    )


def test_bipolar_montages_subtract_neighbours_by_old_or_new_names(display, give):
    x = noise(1000, 20)
    give(x / 1000, [*(f"EEG {site}-Ref" for site in TEN_TWENTY), "EKG"], "mV")
    display.controls.montage.setCurrentText("Longitudinal bipolar")
    traces = shown(display)
    assert list(traces)[:5] == ["Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp2-F8"]
    assert list(traces)[16:] == ["Fz-Cz", "Cz-Pz", "EKG"]
    np.testing.assert_allclose(traces["T7-P7"], x[:, 7] - x[:, 12])
    display.controls.montage.setCurrentText("Transverse bipolar")
    assert list(shown(display))[7:11] == ["T7-C3", "C3-Cz", "Cz-C4", "C4-T8"]
    np.testing.assert_allclose(shown(display)["C3-Cz"], x[:, 8] - x[:, 9])


def test_recorded_pairs_are_turned_round_and_have_no_average(display, give):
    x = noise(1000, 6)
    give(x, ["FP1-F7", "F7-T7", "P7-T7", "P7-O1", "T8-P8", "T8-P8"])
    montage = display.controls.montage
    montage.setCurrentText("Longitudinal bipolar")
    np.testing.assert_allclose(shown(display)["T7-P7"], -x[:, 2])
    np.testing.assert_allclose(shown(display)["T8-P8"], x[:, 4])
    assert (montage.findText("Average"), montage.findText("Transverse bipolar")) == (-1, -1)


def test_a_bad_channel_leaves_the_average_and_looks_bad(display, give, qtbot):
    x = noise(1000, 5)
    give(x, ["C3", "C4", "O1", "O2", "ECG"])
    display.controls.montage.setCurrentText("Average")
    np.testing.assert_allclose(shown(display)["C3"], x[:, 0] - x[:, :4].mean(axis=1))
    with qtbot.waitSignal(display.bad_changed):
        qtbot.mouseClick(display.labels, LEFT, pos=QPoint(9, round(display.labels.centre_of(3))))
    assert display.bad_columns == {3}
    np.testing.assert_allclose(shown(display)["C3"], x[:, 0] - x[:, :3].mean(axis=1))
    np.testing.assert_allclose(shown(display)["ECG"], x[:, 4])
    assert [label.text for label in display.labels.rows if label.is_bad] == ["O2"]
    assert [text for _, text, _ in display.notes.remarks] == ["marked bad"]


def test_a_pair_asks_which_electrode_is_bad(display, give, qtbot):
    give(noise(1000, 19))
    display.controls.montage.setCurrentText("Longitudinal bipolar")
    qtbot.mouseClick(display.labels, LEFT, pos=QPoint(9, round(display.labels.centre_of(0))))
    menu = display.findChild(QMenu)
    assert [each.text() for each in menu.actions()] == ["Mark Fp1 as bad", "Mark F7 as bad"]
    menu.actions()[1].trigger()
    menu.close()
    assert [label.text for label in display.labels.rows if label.is_bad] == ["Fp1-F7", "F7-T7"]


def test_one_reference_is_taken_from_the_scalp_alone(display, give):
    x = noise(1000, 3)
    give(x, ["C3", "Cz", "Temperature"], ["uV", "uV", "K"])
    display.controls.reference.setCurrentText("Cz")
    np.testing.assert_allclose(display.image.values[:, 1:].T, x - np.outer(x[:, 1], [1, 1, 0]))
    assert display.labels.rows[2].text == "Temperature (K)"


@pytest.mark.parametrize("is_negative_up", [False, True])
def test_a_step_is_as_many_millimetres_high_as_the_sensitivity_says(display, give, is_negative_up):
    give(np.where(TIMES > 7, 140.0, 0)[:, np.newaxis], ["Cz"])
    display.controls.sensitivity.setCurrentText("7 µV/mm")
    display.controls.negative_up.setChecked(is_negative_up)
    pixels, height = ink(display), 20 * display.pixels_per_mm
    rows = np.flatnonzero(pixels[:, round(point(display, 7).x()) :][:, :3].any(axis=1))
    assert np.ptp(rows) == pytest.approx(height, abs=3)
    middle = display.labels.centre_of(0) + (height if is_negative_up else -height) / 2
    assert rows.mean() == pytest.approx(middle, abs=2)
    assert display.notes.bar_text.endswith("7 µV/mm    100 µV")
    assert display.notes.bar_height == pytest.approx(100 / 7 * display.pixels_per_mm)


def test_a_gap_is_empty_and_starts_the_filters_afresh(display, give):
    display.controls.highpass.setCurrentText("0.5 Hz")
    give({0.0: noise(300, 1), 6.0: noise(400, 1) + 5000}, ["Cz"])
    columns = np.flatnonzero(ink(display)[:-60].any(axis=0)) + display.plot.x()
    widest = np.diff(columns).argmax()
    edges = [display.time_at(x) for x in columns[widest : widest + 2]]
    assert edges == pytest.approx([3, 6], abs=0.04)
    assert np.nanmax(np.abs(display.image.values)) < 150


@pytest.mark.parametrize("fault", ["hum", "thirty times"])
def test_a_wild_channel_stays_in_its_row_and_says_so(display, give, fault):
    x = noise(1000, 19)
    give(x.copy())
    sensitivity = display.sensitivity
    x[:, 9] = 900 * np.sin(2 * np.pi * 25 * TIMES + 0.7) if fault == "hum" else 30 * x[:, 9]
    give(x)
    placement, labels = display.image.placement, display.labels
    heights = placement.heights(9, display.image.values[9, 1:])
    assert labels.centre_of(8) < heights.min() + 4 < heights.max() + 4 < labels.centre_of(10)
    ((_, text, _),) = display.notes.remarks
    assert text == f"drawn at 1/{placement.gains[0] / placement.gains[9]:g}"
    assert display.sensitivity == sensitivity


def test_the_automatic_sensitivity_lets_a_seizure_look_large(display, give):
    give({0.0: noise(1000, 19), 10.0: 4 * noise(1000, 19)})
    before = display.sensitivity
    display.move_by(1)
    assert (display.time_range, display.sensitivity, display.notes.remarks) == (
        (10, 20),
        before,
        [],
    )


@pytest.mark.parametrize(
    ("labels", "unit", "expected"),
    [("EMG1 EMG2", "counts", "counts"), ("EMG1 EMG2", "", "units"), ("C3 C4", "", "µV")],
)
def test_the_scale_is_in_microvolts_only_for_voltages(display, give, labels, unit, expected):
    give(noise(1000, 2), labels.split(), unit)
    display.step_sensitivity(1)
    assert display.controls.sensitivity.currentText().endswith(f" {expected}/mm")
    assert display.notes.bar_text.endswith(f" {expected}")


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 3e38, 1e-40])
def test_wild_values_leave_the_other_traces_as_they_are(display, give, value):
    x = noise(1000, 8).astype(np.float32)
    give(x.copy(), TEN_TWENTY[:8])
    display.controls.sensitivity.setCurrentText("10 µV/mm")
    lower = round(display.labels.centre_of(2))
    before = ink(display)[lower:]
    x[:, 0] = value * np.sign(x[:, 0])
    give(x, TEN_TWENTY[:8])
    display.controls.sensitivity.setCurrentText("10 µV/mm")
    np.testing.assert_array_equal(ink(display)[lower:], before)


def test_lights_follow_a_pairs_electrodes_and_a_common_fault_reduces_nothing(display, give):
    give(noise(1000, 19))
    display.controls.montage.setCurrentText("Longitudinal bipolar")
    display.show_verdicts(["flat" if site == "F7" else "good" for site in TEN_TWENTY])
    assert [row.light for row in display.labels.rows[:3]] == [theme.BAD, theme.BAD, theme.GOOD]
    display.controls.sensitivity.setCurrentText("1 µV/mm")
    display.show_verdicts(["mains noise"] * 19)
    assert {text for _, text, _ in display.notes.remarks} == {"mains noise"}


def test_the_next_source_has_none_of_the_last_ones_settings(display, give):
    x, controls = noise(1000, 19), display.controls
    give(x)
    automatic = display.sensitivity
    controls.sensitivity.setCurrentText("500 µV/mm")
    controls.page.setCurrentText("2 s")
    controls.reference.setCurrentText("Cz")
    controls.tick([0, 1])
    display.set_bad_columns([1])
    give(x)
    assert (display.sensitivity, display.bad_columns) == (automatic, set())
    assert (display.time_range, len(display.traces)) == ((0, 10), 19)
    np.testing.assert_array_equal(shown(display)["Fp1"], x[:, 0])


def test_as_many_channels_as_fit_are_shown_and_the_rest_scroll(display, give):
    x = noise(1000, 64)
    give(x, [f"#{k}" for k in range(1, 65)])
    assert 38 <= len(display.traces) == 64 - display.scroller.maximum() < 64
    display.scroller.setValue(display.scroller.maximum())
    np.testing.assert_array_equal(shown(display)["#64"], x[:, 63])
    display.resize(1000, 950)
    QApplication.processEvents()
    assert (len(display.traces), display.scroller.isVisible()) == (64, False)


def test_the_mouse_moves_zooms_and_selects_within_the_limits(display, give, qtbot):
    display.controls.highpass.setCurrentText("0.5 Hz")
    give(noise(6000, 1), ["Cz"])
    with qtbot.waitSignals([display.range_changed, display.signal_wanted]) as heard:
        turn_wheel(display, point(display, 5), 20)
    assert [each.args for each in heard.all_signals_and_args] == [(20, 30), (20 - 3.2, 30)]
    drag(display, point(display, 28), point(display, 22))
    assert display.time_range == pytest.approx((26, 36), abs=0.03)
    turn_wheel(display, point(display, 28), -1, KEYS.ControlModifier)
    assert display.time_range == pytest.approx((27, 32), abs=0.03)
    assert display.controls.page.currentText() == "5 s"
    with qtbot.waitSignal(display.selected) as selection:
        drag(display, point(display, 30), point(display, 28), KEYS.ShiftModifier)
    assert selection.args == pytest.approx([28, 30], abs=0.02)
    display.move_by(100)
    assert display.time_range == (55, 60)


def test_an_item_lies_at_its_time(display, give):
    give(noise(6000, 1), ["Cz"])
    display.add_item(line := pg.InfiniteLine(42.5))
    display.show_page(40)
    x = display.plot.x() + line.mapToScene(QPointF(0, 0)).x()
    assert (x, display.time_at(x)) == pytest.approx((display.x_of(42.5), 42.5))


def test_the_cursor_measures_time_amplitude_and_frequency(display, give):
    wave = 40 * np.cos(2 * np.pi * 5 * TIMES)
    give(np.column_stack([noise(1000), wave]), ["C3", "O1"])
    display.controls.page.setCurrentText("2 s")
    display.controls.measure.setChecked(True)
    drag(display, point(display, 0.2, 1), point(display, 1.3, 1))
    assert display.measuring.text == (
        "O1   0:00.2   Δ 1.10 s   Δ −80 µV   80 µV peak to peak   5.0 Hz"
    )
    drag(display, point(display, 0.6, 1), point(display, 0.4, 1))
    assert display.measuring.measurement.hz == pytest.approx(5)
    assert display.time_range == (0, 2)
