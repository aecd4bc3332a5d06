"""A table's rate and gaps follow the best evidence."""

import datetime

import numpy as np
import pytest

import rtbci
from rtbci.formats.readers import open_track
from tests.files import stream, write_xdf
from tests.helpers import noise

N = 3000
ROWS = np.arange(N)
EXACT = ROWS / 250
IN_PACKETS = (ROWS // 10 + 1) / 25 + np.abs(noise(N // 10) / 4000).repeat(10)


@pytest.fixture
def table(tmp_path):
    def opened(stamps, counter=None, *, lost=(), above="", name="counter"):
        columns = {"time": stamps, "C3": noise(len(stamps))}
        columns |= {} if counter is None else {name: counter}
        rows = np.column_stack([*columns.values()])[~np.isin(ROWS, lost)]
        np.savetxt(tmp_path / "a.csv", rows, "%.6f", ",", header=above + ",".join(columns))
        return open_track(tmp_path / "a.csv")

    return opened


def delayed(stamps, seconds, at=1000):
    """A stall, after which the waiting samples arrive at once."""
    return np.where(at > ROWS, stamps, np.maximum(stamps, stamps[at] + seconds))


@pytest.mark.parametrize("counter", [None, ROWS % 256, ROWS % 25, ROWS + 9, 101 + ROWS // 2 % 100])
@pytest.mark.parametrize(
    "stamps",
    [
        EXACT + 0.003 * (ROWS % 250 == 100),
        EXACT + 0.02 * (ROWS % 250 == 100),
        EXACT - 0.003 * (ROWS % 250 == 100),
        delayed(EXACT, 0.1),
        delayed(EXACT, 1.5),
        IN_PACKETS,
        delayed(IN_PACKETS, 1.5),
        ROWS // 250,
    ],
    ids=["late", "later", "early", "stall", "long stall", "packets", "stalled packets", "seconds"],
)
def test_stamps_that_catch_up_are_no_gap(table, stamps, counter):
    track = table(stamps, counter)
    assert (track.rate, track.gaps) == (250, [])


@pytest.mark.parametrize("stamps", [EXACT, IN_PACKETS])
def test_an_unbroken_counter_beats_a_step_of_the_clock(table, stamps, caplog):
    track = table(stamps + 0.4 * (ROWS >= 1000), ROWS % 256)
    assert (track.rate, track.gaps) == (250, [])
    assert "clock jumps at 1 place where its counter runs on" in caplog.text
    assert table(stamps + 0.4 * (ROWS >= 1000)).gaps == [1000]
    assert table(stamps + 0.4 * (ROWS >= 1000), ROWS, name="index").gaps == [1000]


@pytest.mark.parametrize("stamps", [EXACT, IN_PACKETS])
def test_a_counter_gives_each_loss_and_the_true_rate(table, stamps, caplog):
    track = table(stamps, ROWS % 256, lost=ROWS[ROWS % 250 // 20 == 5])
    assert (track.rate, track.gaps) == (250, list(range(100, 2760, 230)))
    assert track.timeline.pause_before(100) == pytest.approx(0.08, abs=1e-3)
    assert "at 12 places, which are gaps: its counter skips 240 samples." in caplog.text


@pytest.mark.parametrize(("cycle", "count"), [(256, 256), (256, 520), (32, 32)])
def test_stamps_show_where_a_counter_went_full_circle(table, cycle, count):
    track = table(EXACT, ROWS % cycle, lost=ROWS[1000 : 1000 + count])
    assert track.gaps == [1000]
    assert track.timeline.pause_before(1000) == pytest.approx(count / 250, abs=1e-3)


@pytest.mark.parametrize("stamps", [EXACT, (ROWS / 256).round(3)])
def test_exact_stamps_show_one_lost_sample(table, stamps):
    assert table(stamps, lost=[700, 1500, 1501]).gaps == [700, 1499]


def test_stamps_decide_where_a_counter_is_set_back(table):
    counter = np.where(ROWS < 1000, ROWS, ROWS - 1000)
    assert table(EXACT, counter).gaps == []
    assert table(EXACT + 0.1 * (ROWS >= 1000), counter).gaps == [1000]


def test_a_clock_that_starts_anew_is_a_gap(table, caplog):
    assert table(EXACT % 4).gaps == [1000, 2000]
    assert "its clock jumps back" in caplog.text


def test_times_that_count_samples_show_no_rate(table, caplog):
    assert table(ROWS, above="fs = 256\n", lost=[50]).gaps == [50]
    assert "stamps show" not in caplog.text


def test_a_stated_rate_that_the_stamps_contradict(table, caplog):
    assert table(IN_PACKETS, above="fs = 250\n").rate == 250
    assert "stamps show" not in caplog.text
    assert table(EXACT, above="fs = 256\n").rate == 256
    assert "stamps show 250 Hz, not 256. That is 2 % off" in caplog.text


def test_unix_time_gives_the_start(table):
    assert table(1.7e9 + EXACT).start == datetime.datetime.fromtimestamp(1.7e9)
    assert table(EXACT).start is None


@pytest.mark.parametrize(("true_hz", "advice"), [(454, 454), (500, 500), (487.5, None)])
def test_an_xdf_stream_that_is_off_its_rate(tmp_path, caplog, true_hz, advice):
    stamps = np.arange(9000) / true_hz
    path = write_xdf(tmp_path / "a.xdf", stream("amp", noise(9000, 1), stamps, rate=488))
    rtbci.read(path)
    assert (f"give --rate {advice}." in caplog.text) if advice else not caplog.text
    caplog.clear()
    assert rtbci.read(path, rate=true_hz).duration == pytest.approx(9000 / true_hz)
    assert not caplog.text
