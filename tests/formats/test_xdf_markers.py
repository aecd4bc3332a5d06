"""Markers as other labs' programs send them."""

import gzip

import numpy as np
import pytest
import pyxdf

import rtbci
from rtbci import Event
from rtbci.formats.markers import MarkerReader
from rtbci.formats.stream_description import Signal
from tests.files import counter, stream, three_streams, write_xdf

CAP = stream("cap", counter(2000, 2), 500 + np.arange(2000) / 100, rate=100)


def codes(values, times, name="task", dtype=np.int32, **description):
    values = np.array(values, dtype)[:, None]
    return stream(name, values, 500 + np.array(times), **{"kind": "Markers"} | description)


def marks(path, **options):
    return [(round(each.onset, 3), each.label) for each in rtbci.read(path, **options).events]


@pytest.mark.parametrize("rate", [0, 1, 10, 1000])
@pytest.mark.parametrize(
    "description",
    [{}, {"dtype": np.float32}, {"kind": "stim"}, {"kind": "", "name": "PsychoPyMarkers"}],
)
def test_codes_are_markers_whatever_rate_they_declare(tmp_path, rate, description):
    markers = codes([0, 1, 1, 2, 0], [1, 4, 7, 10, 13], rate=rate, **description)
    path = write_xdf(tmp_path / "a.xdf", CAP, markers)
    assert marks(path) == [(1, "0"), (4, "1"), (7, "1"), (10, "2"), (13, "0")]


def test_flashes_at_the_declared_rate_are_each_a_marker(tmp_path):
    markers = codes([1, 1, 1, 2, 1, 1], 1 + np.arange(6) / 10, rate=10)
    assert [label for _, label in marks(write_xdf(tmp_path / "a.xdf", CAP, markers))] == [*"111211"]


@pytest.mark.parametrize("size", [1, 7, 500])
@pytest.mark.parametrize("rate", [10, 250])
def test_a_sampled_stream_of_codes_marks_its_changes(rate, size):
    values = np.repeat([0, 3, 0, 3, 4, 0], [20, 5, 20, 1, 9, 20])[:, None]
    times, reader = np.arange(75) / rate, MarkerReader(Signal("codes", ["#1"], [""], rate))
    parts = [slice(first, first + size) for first in range(0, 75, size)]
    found = [event for part in parts for event in reader.events(values[part], times[part])]
    assert found == [Event(20 / rate, 0, "3"), Event(45 / rate, 0, "3"), Event(46 / rate, 0, "4")]


def test_an_analogue_stream_of_triggers_gives_its_pulses_or_a_warning(tmp_path, caplog):
    def read(values):
        pulses = codes(values, np.arange(500) / 100, dtype=np.float32, rate=100, kind="Trigger")
        return marks(write_xdf(tmp_path / "a.xdf", CAP, pulses))

    hiss = np.random.default_rng(0).normal(0, 0.02, 500)
    assert read(hiss + np.repeat([0, 5, 0], [200, 10, 290])) == [(2, "5")]
    assert read(1e4 * hiss) == []
    assert "'task' changes at most of its samples" in caplog.text


def test_numbers_that_nothing_calls_markers_are_named(tmp_path, caplog):
    numbers = codes([1, 2], [1, 2], dtype=np.float32, kind="Task")
    assert marks(write_xdf(tmp_path / "a.xdf", CAP, numbers)) == []
    assert "The numbers on task aren't taken for markers" in caplog.text


@pytest.mark.parametrize("shift", [1800, 40, -40, 1.7e9])
def test_markers_that_all_miss_the_signal_are_on_another_clock(tmp_path, caplog, shift):
    markers = stream("cues", ["left", "right"], np.array([502, 510]) + shift)
    assert marks(write_xdf(tmp_path / "a.xdf", CAP, markers)) == []
    assert "another clock" in caplog.text


def test_a_marker_on_two_streams_counts_once_and_repeats_in_a_gap_all_count(tmp_path):
    times = 500 + np.arange(400) / 100 + 5 * (np.arange(400) >= 200)
    cap = stream("cap", counter(400), times, rate=100)
    text = stream("cues", ["7", "tick", "tick"], [501, 503, 504])
    path = write_xdf(tmp_path / "a.xdf", cap, text, codes([7], [1.001]))
    assert marks(path) == [(1, "7"), (2, "tick"), (2, "tick")]


def test_a_senders_stated_lag_is_taken_off_its_stamps(tmp_path):
    def lagging(seconds, xml, *rest):
        note = f"<synchronization><offset_mean>{seconds}</offset_mean></synchronization>"
        return xml.replace("</desc>", f"{note}</desc>"), *rest

    cues = stream("cues", ["left"], [505])
    assert marks(write_xdf(tmp_path / "a.xdf", lagging(0.05, *CAP), cues)) == [(5.05, "left")]
    assert marks(write_xdf(tmp_path / "a.xdf", CAP, lagging(0.02, *cues))) == [(4.98, "left")]
    assert marks(write_xdf(tmp_path / "a.xdf", lagging("NaN", *CAP), cues)) == [(5, "left")]


@pytest.mark.parametrize(
    ("text", "code_page", "option"),
    [("5 € – “go”", "cp1252", None), ("Старт", "cp1251", "cp1251"), ("状态", "gbk", "gbk")],
)
def test_markers_in_a_code_page(tmp_path, caplog, text, code_page, option):
    xml, values, *rest = stream("cues", ["", "Ärger 发作"], [501, 502])
    values[0, 0] = text.encode(code_page)
    path = write_xdf(tmp_path / "a.xdf", CAP, (xml, values, *rest))
    assert marks(path, encoding=option) == [(1, text), (2, "Ärger 发作")]
    assert ("--encoding" in caplog.text) == (option is None)


@pytest.mark.parametrize("fault", ["wide", "<info>", "format"])
def test_a_stream_that_cant_be_read_costs_only_itself(tmp_path, caplog, fault):
    xml, *rest = stream("camera", counter(3, 4800), [500, 501, 502], rate=1, kind="Video")
    if fault != "wide":
        xml, *rest = stream("camera", counter(3), [500, 501, 502], rate=1, kind="Video")
        xml = xml.replace("float32", "float16") if fault == "format" else fault
    path = write_xdf(tmp_path / "a.xdf", (xml, *rest), CAP, stream("cues", ["left"], [501]))
    assert (rtbci.read(path).data.shape, marks(path)) == ((2000, 2), [(1, "left")])
    assert "Stream 1" in caplog.text
    with pytest.raises(rtbci.RtbciError, match="Stream 1"):
        rtbci.read(write_xdf(tmp_path / "a.xdf", (xml, *rest)))


@pytest.mark.parametrize("name", ["a.xdfz", "a.XDF.gz"])
def test_a_compressed_file(tmp_path, caplog, name):
    plain = three_streams(tmp_path / "plain.xdf")
    packed = gzip.compress(plain.read_bytes())
    (tmp_path / "peer.xdfz").write_bytes(packed)
    (tmp_path / name).write_bytes(packed)
    found, expected = (rtbci.read(path, stream="cap") for path in (tmp_path / name, plain))
    np.testing.assert_array_equal(
        found.data, pyxdf.load_xdf(tmp_path / "peer.xdfz")[0][0]["time_series"]
    )
    assert (found.events, found.gaps) == (expected.events, expected.gaps)
    (tmp_path / name).write_bytes(packed[: len(packed) * 2 // 3])
    data = rtbci.read(tmp_path / name, stream="cap").data
    np.testing.assert_array_equal(data, expected.data[: len(data)])
    assert "cut short" in caplog.text
