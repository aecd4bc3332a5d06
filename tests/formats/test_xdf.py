import json

import numpy as np
import pytest

import rtbci
from rtbci import Event
from tests.files import counter, stream, three_streams, write_xdf
from tests.helpers import ROOT, invoke


def test_one_of_several_signals_is_chosen_by_name_number_or_type(tmp_path):
    path = three_streams(tmp_path / "a.xdf")
    with pytest.raises(rtbci.RtbciError, match=r"several signals: cap.*arm.*--stream"):
        rtbci.read(path)
    for wanted in ("ARM", 2, "emg"):
        np.testing.assert_array_equal(rtbci.read(path, stream=wanted).data, counter(800))
    listed = json.loads(invoke("info", path, "--json").stdout)["streams"]
    assert [each["name"] for each in listed] == ["cap", "arm", "cues"]
    assert "200 Hz" in invoke("info", path, "--stream", "arm").stdout


def test_markers_are_placed_by_corrected_time_and_across_gaps(tmp_path):
    cap, arm = (rtbci.read(three_streams(tmp_path / "a.xdf"), stream=each) for each in (1, 2))
    assert (cap.gaps, cap.events) == ([200], [Event(0.5, 0, "left"), Event(2.5, 0, "<b>&")])
    assert (arm.gaps, arm.events) == ([], [Event(0.5, 0, "left"), Event(3.5, 0, "<b>&")])


def test_a_drifting_crystal_shifts_no_marker(tmp_path):
    times = np.arange(60_000) / 100.05
    signal = stream("cap", counter(60_000), times, rate=100)
    path = write_xdf(tmp_path / "a.xdf", signal, stream("cues", ["late"], [times[59_000]]))
    assert rtbci.read(path).events[0].onset * 100 == pytest.approx(59_000, abs=0.01)


def test_markers_on_another_clock_are_left_out_with_a_warning(tmp_path, caplog):
    signal = stream("cap", counter(100), np.arange(100) / 100, rate=100)
    path = write_xdf(tmp_path / "a.xdf", signal, stream("cues", ["left"], [1.7e9]))
    assert rtbci.read(path).events == []
    assert "on another clock" in caplog.text


def test_a_file_cut_anywhere_gives_its_whole_chunks(tmp_path):
    raw = three_streams(tmp_path / "a.xdf").read_bytes()
    lengths = []
    for end in range(3000, len(raw), 211):
        (tmp_path / "a.xdf").write_bytes(raw[:end])
        data = rtbci.read(tmp_path / "a.xdf", stream="cap").data
        np.testing.assert_array_equal(data, counter(len(data), 2))
        lengths.append(len(data))
    assert sorted(set(lengths)) == [50, 100, 150, 200, 250, 300]


def test_reading_goes_on_after_damage(tmp_path, caplog):
    raw = three_streams(tmp_path / "a.xdf").read_bytes()
    (tmp_path / "a.xdf").write_bytes(raw[:3500] + bytes(1500) + raw[5000:])
    recording = rtbci.read(tmp_path / "a.xdf", stream="cap")
    assert (recording.data[0, 0], recording.data[-1, 0]) == (0, 299)
    jumps = np.flatnonzero(np.diff(recording.data[:, 0]) != 1) + 1
    assert set(recording.gaps) > set(jumps) > set()
    assert "damaged" in caplog.text


def test_format_1_still_opens():
    recording = rtbci.read(ROOT / "tests" / "samples" / "format-1" / "recording.xdf")
    np.testing.assert_array_equal(recording.data, counter(100, 2))
    assert (recording.channels, recording.rate, recording.gaps) == (["C3", "C4"], 50, [60])
    assert recording.events == [Event(0.5, 0, "left")]
