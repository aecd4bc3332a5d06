"""What a table's columns are, under short names or none."""

import re

import numpy as np
import pytest
from scipy.io import savemat

import rtbci
from rtbci import Event, RtbciError
from rtbci.formats.export import export
from rtbci.formats.track import Track
from tests.helpers import noise

N = 1000
ROWS = np.arange(N)
EEG = noise(N, 3).round(2)
LABELS = np.repeat([0, 1, 0, 2], 250)
STRETCHES = [Event(k, 1, label) for k, label in enumerate("0102")]
PULSES = np.where(ROWS % 400 == 300, 7, 0)
GRAVITY = ([0.1, 0.4, 0.9] + noise(N, 3, seed=1) / 2000).round(4)


@pytest.fixture
def read(tmp_path):
    def reader(*columns, above="", **options):
        cells = [each for c in columns for each in np.asarray(c).reshape(len(c), -1).T.astype(str)]
        (tmp_path / "a.csv").write_text(above + "\n".join(map(",".join, zip(*cells, strict=True))))
        return rtbci.read(tmp_path / "a.csv", **options)

    return reader


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize(
    "clock",
    [
        ROWS / 250,
        1.7e9 + ROWS / 250,
        1_600_000_000_000 + 4 * ROWS,
        1_600_000_000_000_000 + 4000 * ROWS,
        5000 + ROWS // 10 / 25,
        [f"12:00:{k / 250:06.3f}" for k in ROWS],
    ],
    ids=["seconds", "Unix", "Unix ms", "Unix µs", "in packets", "time of day"],
)
def test_a_clock_without_a_name(read, clock, place):
    recording = read(*EEG.T[:place], clock, *EEG.T[place:])
    assert (recording.rate, recording.channels, recording.gaps) == (250, ["#1", "#2", "#3"], [])
    np.testing.assert_array_equal(recording.data, EEG)


@pytest.mark.parametrize("place", [0, 3])
@pytest.mark.parametrize("counter", [ROWS + 7, ROWS % 32, 2 * ROWS % 256, ROWS // 2 % 100])
def test_a_counter_without_a_name_finds_a_loss(read, counter, place):
    kept = ROWS // 6 != 100
    recording = read(*EEG[kept].T[:place], counter[kept], *EEG[kept].T[place:], rate=250)
    assert (recording.data.shape, recording.gaps) == ((N - 6, 3), [600])


def test_one_missing_value_hides_neither_clock_nor_counter(read):
    clock, counter = (np.where(ROWS == 3, np.nan, each) for each in (ROWS / 250, ROWS % 32))
    recording = read(clock, counter, EEG, np.where(PULSES, PULSES, np.nan))
    assert (recording.rate, recording.data.shape, recording.gaps) == (250, (N, 3), [])
    assert [event.label for event in recording.events] == ["7", "7"]


def test_an_empty_channel_is_told(read, caplog):
    assert read([""] * N, EEG[:, 1:], above="C3,Cz,C4\n", rate=250).channels == ["Cz", "C4"]
    assert "column 1 (C3) has no numbers" in caplog.text


def test_short_names(read):
    above = "ts,cnt,C3,Cz,C4,ax,ay,az,gyro_x,bat,Tilt (°/s),trial\n"
    recording = read(ROWS / 250, ROWS % 256, EEG, noise(N, 7), above=above)
    assert (recording.channels, recording.rate) == (["C3", "Cz", "C4"], 250)


@pytest.mark.parametrize("form", ["col{}", "Var{}", "V{}", "Column {}"])
def test_numbered_columns_have_no_names(read, form):
    names = [form.format(k) for k in range(1, 6)]
    recording = read(ROWS / 250, EEG, LABELS, above=",".join(names) + "\n")
    assert (recording.channels, recording.rate, recording.events) == (names[1:4], 250, STRETCHES)


def test_unix_time_is_a_clock_under_any_name(read):
    assert read(EEG, 1.7e9 + ROWS / 250, above="ch1,ch2,ch3,ch4\n").rate == 250


def test_other_sensors_under_unknown_names(read):
    above = "C3,Cz,C4,x,y,z,Akku,stimulus,restimulus\n"
    recording = read(EEG, noise(N, 3), 90 - ROWS // 300, LABELS, LABELS, above=above, rate=250)
    assert (recording.channels, recording.events) == (["C3", "Cz", "C4"], STRETCHES)


def test_names_that_only_the_values_explain(read):
    recording = read(EEG, ROWS % 256, ROWS / 250, LABELS, above="a,b,c,Zähler,Zeit,y\n")
    assert (recording.channels, recording.rate) == (["a", "b", "c"], 250)
    assert recording.events == STRETCHES


@pytest.mark.parametrize(
    "others",
    [
        [GRAVITY],
        [9.81 * GRAVITY, noise(N, 3) / 9],
        [np.full(N, 87)],
        [90 - ROWS // 300],
        [(3.9 - ROWS // 300 / 100).round(2)],
        [np.where(ROWS % 25, "", (ROWS / 7).astype(str))],
    ],
    ids=["accelerometer", "gyroscope", "battery", "draining", "volts", "slower"],
)
def test_other_sensors_without_names(read, others, caplog):
    recording = read(EEG, *others, rate=250)
    np.testing.assert_array_equal(recording.data, EEG)
    assert recording.events == []
    assert "column 4 is no signal" in caplog.text


@pytest.mark.parametrize(
    "channel",
    [
        np.zeros(N),
        np.full(N, np.nan),
        np.full(N, -187500.02),
        np.sin(ROWS / 500),
        np.where(ROWS < 300, np.nan, EEG[:, 0]),
        (noise(N) / 80).round(),
        np.where(ROWS // 100 == 5, EEG[:, 0], 187500.02),
    ],
    ids=["dead", "absent", "railed", "slow", "late", "quiet", "mostly railed"],
)
def test_a_poor_channel_is_still_a_channel(read, channel):
    np.testing.assert_array_equal(read(EEG, channel, rate=250).data[:, 3], channel)


@pytest.mark.parametrize("above", ["", "C3,Cz,C4\n", "C3,Cz,C4,\n"])
@pytest.mark.parametrize(
    ("column", "events"),
    [
        (LABELS, STRETCHES),
        ([f"{x:.18e}" for x in LABELS], STRETCHES),
        (np.repeat(["rest", "fist"], 500), [Event(0, 2, "rest"), Event(2, 2, "fist")]),
        (PULSES, [Event(1.2, 0, "7"), Event(2.8, 0, "7")]),
        (np.where(PULSES, "left", ""), [Event(1.2, 0, "left"), Event(2.8, 0, "left")]),
    ],
    ids=["labels", "NumPy's", "words", "codes", "rare words"],
)
def test_events_without_a_heading(read, column, events, above, caplog):
    recording = read(EEG, column, above=above, rate=250)
    np.testing.assert_array_equal(recording.data, EEG)
    assert recording.events == events
    assert recording.channels[0] == ("C3" if above else "#1")
    assert re.search("column 4 is (labels|markers)", caplog.text)


def test_rs_row_numbers_have_no_heading(read):
    assert read(ROWS + 1, EEG, above="C3,Cz,C4\n", rate=250).channels == ["C3", "Cz", "C4"]


def test_a_column_that_may_be_labels_is_told_and_can_be_named(read, caplog):
    columns, above = (EEG, np.repeat(["rest", "fist"], 500)), "C3,Cz,C4,Aufgabe\n"
    assert read(*columns, above=above, rate=250).events == []
    assert "column 4 (Aufgabe) is text, and left out, but may be labels" in caplog.text
    assert len(read(*columns, above=above, rate=250, channels=[*"abc", "label"]).events) == 2


@pytest.mark.parametrize("above", ["", "A,B,C1,C2,C3,D\n"])
def test_naming_every_column_or_every_channel(read, above):
    columns = ROWS % 256, ROWS / 250, EEG, LABELS
    names = ["counter", "time", "C3 (mV)", "notused", "C4", "label"]
    recording = read(*columns, above=above, channels=names)
    assert (recording.channels, recording.rate, recording.events) == (["C3", "C4"], 250, STRETCHES)
    np.testing.assert_allclose(recording.data, EEG[:, ::2] * [1000, 1])
    assert read(*columns, above=above, channels=[*"abcdef"], rate=250).data.shape == (N, 6)


def test_naming_the_channels_keeps_the_other_columns_roles(read):
    recording = read(ROWS / 250, EEG, LABELS, channels=["C3", "Cz", "C4"])
    assert (recording.channels, recording.events) == (["C3", "Cz", "C4"], STRETCHES)
    with pytest.raises(RtbciError, match=r"3 channels .* 2 labels .* each of its 5 columns"):
        read(ROWS / 250, EEG, LABELS, channels=["C3", "Cz"])


@pytest.mark.parametrize(
    ("units", "factors"),
    [
        ("s,-,-,-,-", [1, 1, 1]),
        ("-,-,-,-,-", [1, 1, 1]),
        ("-,mV,–,uV,", [1000, 1, 1]),
        ("[s],[mV],[mV],[mV],[-]", [1000] * 3),
        ("s,n/a,,,", [1, 1, 1]),
        ("s,-,-,-,code", [1, 1, 1]),
    ],
)
def test_a_row_of_units_keeps_the_labels(read, units, factors):
    recording = read(ROWS / 250, EEG, PULSES, above=f"time,C3,Cz,C4,marker\n{units}\n")
    assert (recording.channels, recording.units) == (["C3", "Cz", "C4"], ["µV"] * 3)
    np.testing.assert_allclose(recording.data, EEG * factors)
    assert len(recording.events) == 2


def test_lines_of_settings_that_look_like_rows(read):
    above = "Length,4\nGain,24\nNotes,none\nSite,lab\nMode,raw\nfs,250\nC3,Cz,C4\n"
    recording = read(EEG, above=above)
    assert (recording.channels, recording.rate, len(recording.data)) == (["C3", "Cz", "C4"], 250, N)


@pytest.mark.parametrize("rate", [250, 1, 173.61])
def test_our_export_keeps_every_channel_and_doubles_no_event(tmp_path, caplog, rate):
    data, names = np.column_stack([EEG[:, 0], ROWS, PULSES]), ["C3", "ramp", "Status"]
    events = [Event(300 / rate, 0, "7"), Event(700 / rate, 0, "7")]
    export(Track.of(rtbci.Recording(data, names, rate, events)), tmp_path / "a.csv")
    recording = rtbci.read(tmp_path / "a.csv")
    assert (recording.channels, recording.events, recording.rate) == (names, events, rate)
    assert not caplog.text
    np.testing.assert_array_equal(recording.data, data)


@pytest.mark.parametrize("ending", ["npy", "mat"])
def test_a_bare_array_is_sorted_like_a_table(tmp_path, ending):
    rows = np.column_stack([ROWS / 250, ROWS % 256, EEG, LABELS, PULSES])[ROWS // 10 != 90]
    np.save(tmp_path / "a.npy", rows.T)
    savemat(tmp_path / "a.mat", {"y": rows.T})
    names = ["time", "counter", "C3", "Cz", "C4", "label", "marker"]
    for channels in (None, names[2:5], names):
        recording = rtbci.read(tmp_path / f"a.{ending}", rate=250, channels=channels)
        np.testing.assert_array_equal(recording.data, rows[:, 2:5])
        assert recording.channels == (names[2:5] if channels else ["#1", "#2", "#3"])
        assert [event.label for event in recording.events] == ["0", "1", "7", "0", "7", "2"]
        assert recording.gaps == [900]
    assert rtbci.read(tmp_path / f"a.{ending}", rate=250, channels=[*"abcdefg"]).events == []
