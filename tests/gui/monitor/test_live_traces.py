import numpy as np
import pytest

from rtbci import Decision
from rtbci.engine.remote.messages import Bound, DecisionUpdate, GapUpdate, MarkerUpdate
from rtbci.engine.remote.rings import Ring, SharedBlock
from rtbci.gui.monitor.traces import signal_history
from rtbci.gui.monitor.traces.signal_history import SignalHistory
from rtbci.gui.monitor.traces.view import Traces
from tests.gui.scripted_engine import connect, facts, tell
from tests.helpers import noise

SEIZURE = facts("seizure", ["background", "seizure"], alarm="seizure")


@pytest.fixture
def traces(fed_link, qtbot):
    qtbot.addWidget(made := Traces(fed_link))
    made.controls.highpass.setCurrentText("Off")
    made.resize(1000, 500)
    made.show()
    fed_link.connect_signal(["C3", "C4"], 100)
    return made


@pytest.fixture
def small_memory(monkeypatch):
    monkeypatch.setattr(signal_history, "_WANTED", (0, 0))


def clock(start_s, end_s, rate=100):
    """Each sample's value is its time."""
    return np.arange(rate * start_s, rate * end_s)[:, np.newaxis].repeat(2, axis=1) / rate


def value_at(traces, time_s):
    image = traces.display.image
    return np.interp(time_s, image.times, image.values[0])


def alarm_at(place):
    decision = Decision(place, "seizure", {"background": 0.1, "seizure": 0.9}, alarm=True)
    return DecisionUpdate(decision, place, 0)


def test_running_traces_are_the_same_as_a_page_drawn_at_once(traces, fed_link):
    traces.controls.highpass.setCurrentText("1 Hz")
    for chunk in np.array_split(noise(1500, 2), 40):
        fed_link.feed(chunk)
    image = traces.display.image
    times, values = image.times[-1000:], image.values[:, -1000:]
    traces.display.show_page(0)
    np.testing.assert_allclose(times, image.times[-1000:], atol=1e-9)
    np.testing.assert_allclose(values, image.values[:, -1000:], atol=0.1)


@pytest.mark.parametrize("is_news_late", [False, True])
def test_lost_signal_leaves_a_gap_as_long_as_the_loss(traces, fed_link, is_news_late):
    traces.controls.page.setCurrentText("20 s")
    fed_link.feed(clock(0, 10), MarkerUpdate("before", 900))
    if is_news_late:
        fed_link.feed(clock(23, 25))
    fed_link.feed(clock(25, 25) if is_news_late else clock(23, 25), GapUpdate(1000, 13.0))
    shown = [value_at(traces, at_s) for at_s in (-16, -14.9, -2.1, -1)]
    np.testing.assert_allclose(shown, [9, np.nan, np.nan, 24], atol=1e-4)
    assert [each[:2] for each in traces.notes.captions] == [(-2, "13 s lost"), (-16, "before")]


def test_freeze_scrolls_back_five_minutes_however_long_it_lasts(small_memory, traces, fed_link):
    fed_link.connect_signal(["C3", "C4"], 100)
    fed_link.feed(clock(0, 400))
    traces.freeze.click()
    for start_s in (400, 900):
        fed_link.feed(clock(start_s, start_s + 500))
    assert value_at(traces, -1) == pytest.approx(399)
    traces.time_scroller.setValue(traces.time_scroller.minimum())
    start_s = traces.display.time_range[0]
    assert -320 < start_s <= -300
    assert value_at(traces, start_s + 1) == pytest.approx(401 + start_s)
    traces.freeze.click()
    assert (traces.display.time_range, value_at(traces, -1)) == ((-10, 0), pytest.approx(1399))


def test_choosing_an_alarm_opens_its_signal_long_after(small_memory, scripted, window):
    connect(window, model=SEIZURE)
    traces, events = window.monitor.traces, window.monitor.alarms.events
    traces.controls.highpass.setCurrentText("Off")
    for start_s, news in ((0, [alarm_at(128 * 100)]), (200, []), (400, []), (600, [])):
        window.link.samples.write(clock(start_s, start_s + 200, 128))
        tell(window, *news)
    events.itemClicked.emit(events.topLevelItem(0), 0)
    assert (traces.freeze.isChecked(), traces.display.time_range) == (True, (-7, 3))
    assert (value_at(traces, 0), traces.notes.captions[0][:2]) == (100, (0, "alarm"))
    assert traces.display.limits == (-40, 61)


def test_the_next_source_has_no_old_scale_mark_or_signal(traces, fed_link):
    fed_link.feed(clock(0, 20), Bound(SEIZURE), alarm_at(1900))
    traces.controls.sensitivity.setCurrentText("500 µV/mm")
    traces.display.set_bad_columns([1])
    traces.controls.measure.click()
    assert (traces.summary.text(), traces.freeze.isChecked()) == ("Marked bad: C4", True)
    fed_link.connect_signal(["C3", "C4"], 100)
    assert (traces.controls.sensitivity.currentText(), traces.summary.text()) == ("Auto", "")
    assert (traces.freeze.isChecked(), traces.notes.captions) == (False, [])
    assert (traces.display.bad_columns, traces.display.image.values.size) == (set(), 0)


def test_the_history_stays_within_its_memory(small_memory, monkeypatch):
    monkeypatch.setattr(signal_history, "_CLIP_BYTES", 250 * 160)
    ring = Ring(SharedBlock(2**16), 2, np.float32)
    history = SignalHistory(ring, 2, 20)
    for start_s in range(0, 3000, 200):
        ring.write(clock(start_s, start_s + 200, 20))
        history.keep_clip(20 * (start_s + 190))
        history.update()
        assert history.n_bytes <= (312 + 250) * 160
    assert (history.kept_around(20 * 2590), history.kept_around(20 * 2790)) == (None, (2689, 3000))
