import dataclasses
import json
import multiprocessing
import re
import shutil
import socket

import numpy as np
import pylsl
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QLabel, QMessageBox

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.engine.plan import Origin, Plan
from rtbci.formats.amplifiers import EPOC_CHANNELS
from rtbci.gui.preferences import Preferences, load_preferences, save_preferences
from rtbci.gui.start.hints_dialog import HintsDialog
from rtbci.gui.widgets import theme
from tests.helpers import EMOTIV_PRO, ROOT, as_emotiv_pro, inlet, outlet, pull, write_edf
from tests.live import load_xdf, send
from tests.processes import markup_name


def trace_labels(window):
    return [label.text for label in window.monitor.traces.display.labels.rows]


def captions(window):
    return [text for _, text, _ in window.monitor.traces.notes.captions]


def test_a_live_stream_from_choice_to_loss(window, name, person, workload, until, click):
    sender, page, monitor = outlet(name, EMOTIV_PRO), window.start_page, window.monitor
    until(lambda: any(each.title == name for each in page.sources.entries))
    page.sources.choose(next(each.key for each in page.sources.entries if each.title == name))
    until(lambda: page.title.text() == name and page.models.key == "workload")
    verdicts = {each.title: each for each in page.models.entries}
    assert (verdicts["grasp"].detail, verdicts["grasp"].is_dimmed) == ("It needs C3, C4.", True)
    assert not verdicts["seizure"].is_dimmed
    click(page.start)
    until(sender.have_consumers)
    sender.push_chunk(as_emotiv_pro(person.data[: 14 * 128]))
    history, traces = monitor.history, monitor.traces
    until(lambda: len(history.lines) and len(history.lines[1].getData()[1]) >= 11)

    expected = [decision.probabilities["task"] for decision in workload.decode(person)[:11]]
    np.testing.assert_allclose(history.lines[1].getData()[1][:11], expected, atol=1e-12)
    assert monitor.decision.gauge.value == pytest.approx(expected[-1])
    assert trace_labels(window) == list(EPOC_CHANNELS)
    assert not window.simulated.isVisible()
    traces.controls.highpass.setCurrentText("Off")
    traces.controls.page.setCurrentText("5 s")
    traces.controls.sensitivity.setCurrentText("20 µV/mm")
    assert traces.display.notes.bar_text.startswith("20 µV/mm")
    shown = person.data[9 * 128 : 14 * 128, 6]
    image = traces.display.image
    until(lambda: np.abs(image.values[6, -len(shown) :] - shown).max() < 0.01)
    middle = image.placement.heights(6, shown).mean()  # without the offset
    assert middle == pytest.approx(image.placement.centres[6], abs=2)

    until(lambda: monitor.decision.label.text() == "stalled")
    assert "stalled" in traces.overlay.toPlainText()
    assert np.isnan(monitor.decision.gauge.value)
    assert "ms" in window.status.latency.text()
    assert window.status.loss.text() == "Packet loss 0 %"
    sender.push_chunk(as_emotiv_pro(person.data[: 16 * 128])[14 * 128 + 25 :])
    until(lambda: "1 gap" in window.status.loss.text())
    assert captions(window)[0].endswith(" s lost")
    del sender
    until(lambda: monitor.decision.label.text() == "lost")
    click(window.run_bar.stop)
    until(lambda: "Stopped" in window.status.state.text())
    assert page.isVisible()


def test_the_demo_with_its_spectra_and_timing(window, until, click):
    monitor = window.monitor
    window.start(Plan(Origin.DEMO, "workload", "workload"))
    until(lambda: len(monitor.spectrum.curve.getData()[0]))
    monitor.spectrum.channel.setCurrentText("O1")
    hz, decibels = monitor.spectrum.curve.getData()
    assert 9 <= hz[4:][decibels[4:].argmax()] <= 11  # the alpha of rest
    monitor.bring_up("Scalp map")
    until(lambda: any(f"Strongest at {site}" in monitor.scalp.legend.text() for site in "OP"))
    monitor.bring_up("Bands")
    until(lambda: np.argmax(monitor.bands.bars.opts["height"]) == 2)
    monitor.bring_up("Spectrogram")
    until(lambda: monitor.spectrogram.image.image is not None)
    until(lambda: monitor.decision.label.text() == "rest")
    assert monitor.decision.marker.text() == "rest"
    assert monitor.decision.marker_title.text() == "True state (simulated)"
    assert window.simulated.isVisible()
    monitor.bring_up("Timing")
    until(lambda: all("ms" in p99.text() for _, p99 in monitor.timing.figures.values()))
    assert "Hz (nominal 128 Hz)" in window.status.rate.text()

    traces, ring = monitor.traces, window.link.samples
    click(traces.freeze)
    frozen, count = traces.display.image.values.copy(), ring.count
    until(lambda: ring.count > count + 20)
    np.testing.assert_array_equal(traces.display.image.values, frozen)
    traces.controls.tick([6, 7])
    assert trace_labels(window) == ["O1", "O2"]
    assert window.minimumSizeHint().width() <= 1366
    assert window.minimumSizeHint().height() <= 690
    window.close()
    assert multiprocessing.active_children() == []


def test_a_file_with_a_dead_channel_and_odd_names(
    window, tmp_path, person, until, click, monkeypatch
):
    data, monitor, bar = person.data[: 60 * 128].copy(), window.monitor, window.replay_bar
    data[1:, 8] = 4200
    events = [rtbci.Event(0, 60, "<b>x</b>")]
    path = write_edf(
        tmp_path / markup_name("<i>.edf"), dataclasses.replace(person, data=data, events=events)
    )
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    click(window.start_page.open_recording)
    until(lambda: window.review.models.model.currentText() == "workload")
    click(window.review.replay)
    until(lambda: captions(window) == ["<b>x</b>"])
    bar.speed.setCurrentText("5 ×")
    until(lambda: monitor.decision.detail.text().startswith("degraded"))
    assert monitor.decision.detail.text().endswith(": P8)")
    until(lambda: [each[1] for each in monitor.traces.display.notes.remarks] == ["flat"])
    assert monitor.traces.summary.text() == "Check P8"
    marked = [label for label in window.findChildren(QLabel) if re.search("<|&lt;", label.text())]
    assert {label.text() for label in marked} >= {path.name, "<b>x</b>"}
    assert {label.textFormat() for label in marked} == {Qt.TextFormat.PlainText}

    click(bar.play)
    until(lambda: monitor.decision.label.text() == "paused")
    count = window.link.samples.count
    bar.slider.triggerAction(bar.slider.SliderAction.SliderToMaximum)
    until(
        lambda: "Finished" in window.status.state.text() and bar.position.text() == "1:00 of 1:00"
    )
    image = monitor.traces.display.image  # the traces have gone there too, and nothing was played
    until(lambda: window.link.samples.count == count + 30 * 128)
    monitor.traces.controls.highpass.setCurrentText("Off")
    monitor.traces.controls.page.setCurrentText("2 s")
    np.testing.assert_allclose(image.values[0, -256:], data[-256:, 0], atol=0.1)
    count = window.link.samples.count
    click(bar.play)  # from the start again
    until(lambda: window.link.samples.count > count)


def test_a_misfit_is_explained_and_can_be_watched_without_a_model(window, name, until):
    _sender, traces = outlet(name, 64, 1000), window.monitor.traces
    window.start(Plan(Origin.STREAM, name, "workload"))
    until(lambda: window.notice.isVisible() and window.start_page.isVisible())
    assert "no labels" in window.notice.text()
    window.start(Plan(Origin.STREAM, name, None))
    until(lambda: trace_labels(window))
    assert not window.notice.isVisible()
    traces.display.scroller.setValue(traces.display.scroller.maximum())
    assert trace_labels(window)[-20:] == [f"#{number}" for number in range(45, 65)]
    window.run_bar.model.setCurrentText("workload")
    window.run_bar.model.activated.emit(0)
    until(window.notice.isVisible)
    assert (window.run_bar.model.currentText(), window.link.is_connected) == ("None", True)


def test_unlabelled_channels_are_named_in_the_window_and_remembered(
    window, name, until, click, config
):
    _sender, page = outlet(name, 14), window.start_page
    page.choose(Plan(Origin.STREAM, name, "workload"))
    click(page.channels)
    dialog = window.findChild(HintsDialog)
    dialog.labels.setText(" ".join(EPOC_CHANNELS))
    dialog.accept()
    click(page.start)
    until(lambda: trace_labels(window) == list(EPOC_CHANNELS) and (config / "profiles").exists())
    click(window.run_bar.stop)
    until(lambda: window.link.engine is None)
    window.start(Plan(Origin.STREAM, name, None))
    until(lambda: window.link.signal)
    assert window.link.signal.channels == list(EPOC_CHANNELS)


def test_an_alarm_stays_until_it_is_acknowledged(window, name, until, click, beeps):
    person, alarms = simulator("seizure")(0), window.monitor.alarms
    sender = outlet(name, person.channels, 256)
    window.start(Plan(Origin.STREAM, name, "seizure"))
    until(sender.have_consumers)
    send(sender, person.data[: 25 * 256], rate=256)
    until(alarms.banner.isVisible)
    assert "Strongest at T7-P7" in alarms.banner.text()
    send(sender, person.data[25 * 256 : 70 * 256], 125, rate=256)
    until(lambda: "It has ended" in alarms.banner.text() and len(beeps) > 1)
    assert (alarms.isVisible(), alarms.events.topLevelItemCount()) == (True, 1)
    click(alarms.banner.button)
    until(lambda: not alarms.banner.isVisible())
    assert alarms.events.topLevelItem(0).text(2) != "no"


def test_motor_units_are_drawn_and_sites_add_up(window, name, until, click):
    person = simulator("needle-emg")(0)
    data = person.data[: round(4.2 * person.rate)]
    (expected,) = rtbci.load_model("needle-emg").decode(dataclasses.replace(person, data=data))
    sender = outlet(name, ["EMG"], person.rate)
    window.start(Plan(Origin.STREAM, name, "needle-emg"))
    until(sender.have_consumers)
    sender.push_chunk(data)
    sites, units = window.monitor.decision.sites, window.monitor.units
    until(lambda: window.monitor.decision.label.text().endswith("motor units"))
    assert (units.isVisible(), window.monitor.effort.isVisible()) == (True, False)
    assert units.title.text() == f"{len(expected.motor_units)} motor units"
    for cell, unit in enumerate(expected.motor_units):
        assert units.table.rows[cell][2] == f"{unit.amplitude_uv:.0f}"
        drawn = units.plot.templates[cell].getData()[1]
        edge = (len(unit.template) - len(drawn)) // 2
        assert np.corrcoef(drawn, unit.template[edge:-edge])[0, 1] == pytest.approx(1)
    amplitude = np.mean([unit.amplitude_uv for unit in expected.motor_units])
    assert sites.measures[1].text() == f"{amplitude:.0f} µV"

    def names_a_class():
        shown = [each.text() for each in window.findChildren(QLabel) if each.isVisible()]
        return any(re.search(r"looks|^(normal|myopath|als|neurogenic)", text) for text in shown)

    assert (names_a_class(), sites.add.isEnabled()) == (False, False)
    assert not window.monitor.history.lines
    sites.muscle.setCurrentText("Another muscle")
    click(sites.add)
    assert sites.result.text().startswith(f"Other: 1 site, {len(expected.motor_units)} motor units")
    assert not names_a_class()
    assert sites.add.text() == "Replace site 1"  # the same decision can't count twice
    sites.muscle.setCurrentText("Biceps brachii")
    assert (expected.label, sites.pattern.text()) == ("normal", "This site looks normal")
    assert "Biceps" not in sites.result.text()  # the other muscle's doesn't count here
    click(sites.restart)
    assert not names_a_class()
    sites.muscle.setCurrentText("Another muscle")
    assert sites.result.text().startswith("No site")
    until(lambda: units.title.text() == "Motor units")  # stalled


def test_gestures_are_drawn_recorded_marked_and_sent(window, until, click, qtbot, monkeypatch):
    monitor, bar = window.monitor, window.run_bar
    window.start(Plan(Origin.DEMO, "gesture", "gesture"))
    until(lambda: monitor.decision.label.text() == "hand close" and len(monitor.effort.trend.data))
    assert 0.1 < monitor.effort.level.getData()[1].max() <= 1
    assert monitor.traces.display.notes.bar_text.endswith(" counts")

    click(bar.record)
    until(lambda: ".xdf" in bar.recording.text())
    cues, path = inlet("rtbci-demo-cues"), window.link.recording
    bar.begin_marker()
    began = pylsl.local_clock()
    qtbot.wait(200)
    qtbot.keyClicks(bar.marker, "a twitch")
    qtbot.keyClick(bar.marker, Qt.Key.Key_Return)
    texts, stamps = pull(cues, 1)
    assert (texts, stamps[0] <= began) == ([["a twitch"]], True)
    until(lambda: "a twitch" in captions(window))

    monitor.bring_up("Outputs")
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        monitor.outputs.addresses["udp"].setText("nonsense")
        click(monitor.outputs.switch)
        until(lambda: "no address" in monitor.outputs.state.text())
        monitor.outputs.addresses["udp"].setText(str(receiver.getsockname()[1]))
        click(monitor.outputs.switch)
        assert json.loads(receiver.recv(9999))["label"] in window.link.model.classes

    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.No)
    click(bar.stop)
    assert window.link.is_connected
    window.close()
    assert "a twitch" in [event.label for event in rtbci.read(path).events]
    assert load_xdf(path)["rtbci-demo-decisions"]["footer"]["info"]["sample_count"] != ["0"]


def test_killing_the_window_leaves_a_whole_recording_and_no_process(commands, tmp_path):
    script = """
from PyQt6.QtWidgets import QApplication
from rtbci.engine.plan import Origin, Plan
from rtbci.gui.window import MainWindow
application = QApplication([])
window = MainWindow()
window.preferences.folder = "."
window.link.bound.connect(lambda: window.run_bar.record.click())
window.link.decided.connect(lambda: window.link.recording and print("on", flush=True))
window.start(Plan(Origin.DEMO, "gesture", "gesture"))
application.exec()
"""
    process = commands.python("-c", script)
    assert [process.stdout.readline() for _ in range(20)] == ["on\n"] * 20
    process.kill()
    # The pipes reach their end only once every child that shares them has gone too.
    assert "Traceback" not in process.communicate(timeout=60)[1]
    signal = load_xdf(next(tmp_path.glob("*.xdf")))["rtbci-demo"]
    assert int(signal["footer"]["info"]["sample_count"][0]) == len(signal["time_series"]) > 50


def test_theme_layout_and_recent_files_are_remembered(new_window, until, tmp_path):
    first = new_window()
    first.start(Plan(Origin.FILE, str(tmp_path / "gone.edf"), None))
    until(lambda: "no such file" in first.notice.text())
    first.switch_theme()
    first.monitor.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, first.monitor.docks["Bands"])
    first.close()
    second = new_window()
    assert second.monitor.dockWidgetArea(second.monitor.docks["Bands"]).name == "LeftDockWidgetArea"
    assert second.monitor.traces.display.plot.backgroundBrush().color().name() == theme.colour_of(
        "panel", "light"
    )
    assert "gone.edf" in [each.title for each in second.start_page.sources.entries]


def test_stored_preferences_open_and_a_newer_releases_are_left_alone(config):
    config.mkdir()
    shutil.copy(ROOT / "tests" / "samples" / "format-1" / "window.json", config)
    stored = load_preferences()
    assert (stored.theme, stored.files, stored.layout) == ("light", ["visit.xdf"], b"ab")
    assert (stored.devices.osc, stored.devices.dwell_s) == ("9000", 0.5)
    for content in ("[", '{"theme": 3}', "[]", '{"format": "x"}'):
        (config / "window.json").write_text(content)
        assert load_preferences() == Preferences()
    (config / "window.json").write_text('{"format": 2}')
    save_preferences(load_preferences())
    assert (config / "window.json").read_text() == '{"format": 2}'
