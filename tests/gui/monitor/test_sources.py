"""What a source leaves behind, and a file's own time."""

import dataclasses

import numpy as np
import pytest

from rtbci import Decision
from rtbci.acquisition.lsl.source import State
from rtbci.engine.remote.messages import DecisionUpdate, NoticeUpdate, Playback
from rtbci.gui.needle import sound_control
from rtbci.gui.needle.audio import AudioConverter
from rtbci.gui.widgets import theme
from tests.gui.scripted_engine import EEG, NEEDLE, connect, facts, status, tell

pytestmark = pytest.mark.usefixtures("scripted")

SEIZURE = facts("seizure", ["background", "seizure"], alarm="seizure")
NEEDLE_MODEL = facts("needle-emg", ["normal", "myopathy", "als"], needle=True)


def play(window, positions, alarm):
    """The computer's clock has nothing to do with the file's."""
    shares = {"background": 0.1, "seizure": 0.9}
    decisions = [Decision(5000, "seizure", shares, alarm=at in alarm) for at in positions]
    updates = zip(decisions, positions, strict=True)
    tell(window, *(DecisionUpdate(decision, 0, 0, at) for decision, at in updates))


def listed(alarms):
    items = map(alarms.events.topLevelItem, range(alarms.events.topLevelItemCount()))
    return [(item.text(0), item.text(1)) for item in items]


def test_a_files_alarms_keep_its_time_and_end_with_it(window):
    alarms = window.monitor.alarms
    connect(window, "one.edf", dataclasses.replace(EEG, simulated=True), SEIZURE, 70)
    play(window, range(60, 71), alarm=range(62, 71))
    assert alarms.banner.text() == "ALARM: seizure at 1:02 in the file."
    play(window, range(1, 6), alarm=range(4))  # it has looped, with the alarm still on
    play(window, range(20, 66), alarm=[30, 31, *range(61, 66)])
    assert listed(alarms) == [("0:30", "0:01"), ("1:02", "0:08")]

    tell(window, NoticeUpdate("A routine warning."))
    for now_s in (0.1, 0.7):  # both halves of a blink
        window.link.frame.emit(now_s)
        assert theme.colour_of(theme.CAUTION) not in alarms.banner.styleSheet()
    assert theme.colour_of(theme.CAUTION) in window.notice.styleSheet()
    banners = window.simulated, window.notice, alarms.banner
    assert [each.isVisible() for each in banners] == [True] * 3
    scale = window.monitor.traces.controls.sensitivity
    scale.setCurrentIndex(3)
    window.leave()
    assert [each.isVisible() for each in banners] == [False, False, True]
    connect(window, "two.edf", EEG, SEIZURE, 70)
    assert [each.isVisible() for each in banners] == [False] * 3
    assert (listed(alarms), window.monitor.messages.toPlainText()) == ([], "")
    assert scale.currentText() == "Auto"
    play(window, [9], alarm=[9])
    assert alarms.banner.isVisible()
    window.stop_and_show(window.review)
    play(window, [10], alarm=[10])  # it was still on its way
    assert not alarms.banner.isVisible()


def test_a_needles_result_outlasts_its_file_but_not_a_lost_signal(window, decide, click):
    panel, sites = window.monitor.decision, window.monitor.needle.sites
    connect(window, "site.edf", NEEDLE, NEEDLE_MODEL, 100)
    sites.muscle.setCurrentText("Biceps brachii")
    tell(window, DecisionUpdate(decide(5000, {1: 100, 2: 300}), 0, 0, 65.0))
    tell(window, status(Playback(65, 100, True)))
    assert (panel.label.text(), panel.detail.text()) == ("2 motor units", "The file is paused.")
    assert window.monitor.units.decision.motor_units[0].firing_times == (61.5, 64)
    spoilt = Decision(5001, "unknown", dict.fromkeys(NEEDLE_MODEL.classes, np.nan), "saturated")
    tell(window, DecisionUpdate(spoilt, 0, 0, 100.0))
    assert (panel.label.text(), sites.add.isEnabled()) == ("unknown", False)
    tell(window, status(Playback(100, 100, True)))
    click(sites.add)
    assert sites.table.rows == [["1  1:05 in site", "Biceps", "2", "8.0", "200"]]

    connect(window, "rig", NEEDLE, NEEDLE_MODEL)
    assert (sites.table.rows, sites.measures[0].text()) == ([], "–")
    tell(window, DecisionUpdate(decide(5000, {1: 100}), 0, 0))
    tell(window, status(state=State.LOST))
    assert (panel.label.text(), window.monitor.units.table.rows) == ("lost", [])


def test_a_needle_is_swept_and_heard_in_microvolts_without_a_model(window, click, monkeypatch):
    played = []

    class Speaker:
        rate_hz, play, set_volume, close = 20_000, played.append, float, float

    monkeypatch.setattr(sound_control, "Speaker", Speaker)
    needle, millivolts = window.monitor.needle, np.zeros((9000, 1), np.float32)
    millivolts[500::500] = 0.25
    connect(window, "rig", NEEDLE)
    window.link.samples.write(millivolts)
    needle._sweep_due_s = 0
    tell(window)
    assert needle.sweep.sweeps.max(axis=1).tolist() == [250] * 10
    click(needle.sound.switch)
    window.link.samples.write(millivolts)
    tell(window)
    expected = AudioConverter(10_000, 20_000).convert(1000 * millivolts[:, 0])
    np.testing.assert_array_equal(np.concatenate(played), expected)
    connect(window)
    assert (needle.sound.isVisible(), needle.sound.switch.isChecked()) == (False, False)
    assert not needle.sweep.isVisible()
