import dataclasses
import multiprocessing

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QLabel

import rtbci
from rtbci.acquisition.devices import EPOC_CHANNELS
from rtbci.acquisition.simulators import simulator
from rtbci.engine.plan import Origin, Plan
from rtbci.gui.hints_dialog import HintsDialog
from tests.helpers import EMOTIV_PRO, as_emotiv_pro, outlet, write_edf


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=120_000)


@pytest.fixture
def click(qtbot):
    return lambda button: qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def lanes(window):
    return [label for _, label in window.traces.plot.getAxis("left")._tickLevels[0]]


def test_a_live_stream_from_choice_to_loss(window, name, person, workload, until, click):
    sender = outlet(name, EMOTIV_PRO)
    until(lambda: window.chooser.sources.findText(name, Qt.MatchFlag.MatchStartsWith) >= 0)
    assert window.chooser.plan().origin is Origin.STREAM
    window.chooser.sources.setCurrentIndex(
        window.chooser.sources.findText(name, Qt.MatchFlag.MatchStartsWith)
    )
    click(window.chooser.start)
    until(sender.have_consumers)
    sender.push_chunk(as_emotiv_pro(person.data[: 14 * 128]))
    until(lambda: len(window.history.lines) and len(window.history.lines[1].getData()[1]) >= 11)

    expected = [decision.probabilities["task"] for decision in workload.decode(person)[:11]]
    np.testing.assert_array_equal(window.history.lines[1].getData()[1][:11], expected)
    assert lanes(window) == list(EPOC_CHANNELS)
    assert not window.simulated.isVisible()
    window.traces.scale.setCurrentText("200 µV")
    assert window.traces.bar_text.toPlainText() == "200 µV"
    shown = person.data[4 * 128 : 14 * 128, 6]
    until(lambda: np.ptp((window.traces.curves[6].getData()[1] + 6) * 200 - shown) < 0.01)
    assert abs(window.traces.curves[6].getData()[1].mean() + 6) < 0.05  # without the offset

    until(lambda: window.decision.label.text() == "stalled")
    assert "ms" in window.status.latency.text()
    del sender
    until(lambda: window.decision.label.text() == "lost")
    click(window.chooser.start)
    until(lambda: window.chooser.start.text() == "Start")
    assert "Stopped" in window.status.state.text()


def test_the_demo_shows_the_true_state_and_says_it_is_simulated(window, until, click):
    window.chooser.choose(Plan(Origin.DEMO, "workload", "workload"))
    click(window.chooser.start)
    until(
        lambda: window.decision.label.text() == "rest" and "Latency" in window.status.latency.text()
    )
    assert (window.decision.marker.text(), window.decision.marker_title.text()) == (
        "rest",
        "True state (simulated)",
    )
    assert window.simulated.isVisible()
    assert "Hz (nominal 128 Hz)" in window.status.rate.text()
    assert "–" not in window.status.rate.text()
    window.close()
    assert multiprocessing.active_children() == []


def test_a_file_with_a_dead_channel_and_odd_names(
    window, tmp_path, person, until, click, monkeypatch
):
    data = person.data[: 6 * 128].copy()
    data[1:, 8] = 4200
    events = [rtbci.Event(0, 6, "<b>x</b>")]
    path = write_edf(tmp_path / "<i>.edf", dataclasses.replace(person, data=data, events=events))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    click(window.chooser.open_recording)
    click(window.chooser.start)
    until(lambda: window.decision.detail.text().startswith("degraded"))
    assert window.decision.detail.text().endswith(": P8)")
    assert window.decision.label.text() in ("rest", "task")
    marked = [label for label in window.findChildren(QLabel) if "<" in label.text()]
    assert {label.text() for label in marked} >= {"<i>.edf", "<b>x</b>"}
    assert {label.textFormat() for label in marked} == {Qt.TextFormat.PlainText}
    until(lambda: "Finished" in window.status.state.text())


def test_a_misfit_is_explained_and_can_be_watched_without_a_model(window, name, until, click):
    _sender = outlet(name, 64, 1000)
    window.start(Plan(Origin.STREAM, name, "workload"))
    until(window.notice.isVisible)
    assert "no labels" in window.notice.text()
    until(lambda: window.chooser.start.text() == "Start")
    window.chooser.models.setCurrentText("None: traces only")
    click(window.chooser.start)
    until(lambda: lanes(window))
    assert not window.notice.isVisible()
    window.traces.scroller.setValue(window.traces.scroller.maximum())
    assert lanes(window) == [f"#{number}" for number in range(45, 65)]


def test_an_alarm_is_shown_with_its_place(window, name, until):
    person = simulator("seizure")(0)
    sender = outlet(name, person.channels, 256)
    window.start(Plan(Origin.STREAM, name, "seizure"))
    until(sender.have_consumers)
    sender.push_chunk(person.data[: 25 * 256], (100 + np.arange(25 * 256) / 256).tolist())
    until(window.alarm.isVisible)
    assert window.alarm.text().startswith("ALARM: seizure. Strongest at T7-P7")
    sender.push_chunk(person.data[25 * 256 : 70 * 256], (125 + np.arange(45 * 256) / 256).tolist())
    until(lambda: not window.alarm.isVisible())


def test_motor_units_are_drawn_and_sites_add_up(window, name, until, click):
    person = simulator("needle-emg")(0)
    data = person.data[: round(4.2 * person.rate)]
    (expected,) = rtbci.load_model("needle-emg").decode(dataclasses.replace(person, data=data))
    sender = outlet(name, ["EMG"], person.rate)
    window.start(Plan(Origin.STREAM, name, "needle-emg"))
    until(sender.have_consumers)
    sender.push_chunk(data)
    sites, units = window.decision.sites, window.units
    until(sites.add.isEnabled)
    assert (units.isVisible(), window.effort.isVisible()) == (True, False)
    assert units.title.text().startswith(f"Motor units: {len(expected.motor_units)},")
    for cell, unit in enumerate(expected.motor_units):
        assert f"{unit.amplitude_uv:.0f} µV" in units.captions[cell].toPlainText()
        drawn = units.templates[cell].getData()[1]
        edge = (len(unit.template) - len(drawn)) // 2
        assert np.corrcoef(drawn, unit.template[edge:-edge])[0, 1] == pytest.approx(1)
    click(sites.add)
    assert sites.result.text().startswith(f"1 site: {expected.label}")
    assert not sites.add.isEnabled()  # the same decision can't count twice
    click(sites.restart)
    assert sites.result.text().startswith("No site")
    until(lambda: units.title.text() == "Motor units")  # stalled


def test_a_gestures_level_and_trend_are_drawn(window, until):
    window.start(Plan(Origin.DEMO, "gesture", "gesture"))
    until(lambda: window.decision.label.text() == "hand_close" and len(window.effort.trend.data))
    assert 0.1 < window.effort.level.getData()[1].max() <= 1
    assert window.effort.isVisible()
    assert window.traces.bar_text.toPlainText().endswith(" counts")


def test_unlabelled_channels_are_named_in_the_window_and_remembered(window, name, until, click):
    _sender = outlet(name, 14)
    window.chooser.choose(Plan(Origin.STREAM, name, "workload"))
    click(window.chooser.channels)
    dialog = window.findChild(HintsDialog)
    dialog.labels.setText(" ".join(EPOC_CHANNELS))
    dialog.accept()
    for start in (
        lambda: click(window.chooser.start),
        lambda: window.start(Plan(Origin.STREAM, name, None)),
    ):
        start()
        until(lambda: lanes(window))
        assert lanes(window) == list(EPOC_CHANNELS)
        click(window.chooser.start)
        until(lambda: window.engine is None)
