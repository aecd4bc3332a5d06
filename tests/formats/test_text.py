"""Delimited text, however it was saved, and the exports of which there is no real sample."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtbci
from rtbci import Event, RtbciError
from rtbci.formats.amplifiers import EPOC_CHANNELS
from tests import exports
from tests.exports import SIGNAL


@pytest.fixture
def read(tmp_path):
    def reader(content, file="a.csv", **options):
        (tmp_path / file).write_bytes(content if isinstance(content, bytes) else content.encode())
        return rtbci.read(tmp_path / file, **options)

    return reader


@settings(max_examples=150)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    marks=st.sampled_from([",.", "\t.", " .", ";.", ";,", "\t,", " ,"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Visit 2 of Müller", "# exported on 3.4.2024"]),
    blank_every=st.integers(1, 70),
    case=st.sampled_from([str, str.upper, str.lower]),
)
def test_the_same_table_however_it_is_saved(read, encoding, marks, end, title, blank_every, case):
    separator, decimal = marks
    rows = [list(map(case, ["Time", "Counter", "C3", "C4", "Marker"]))] + [
        [f"{k / 250:.3f}", str(k), *(f"{x:.2f}" for x in row[:2]), "5" if k == 25 else "0"]
        for k, row in enumerate(SIGNAL)
    ]
    lines = [separator.join(cell.replace(".", decimal) for cell in row) for row in rows]
    lines = [line + end * (k % blank_every == 0) for k, line in enumerate(lines, 1)]
    recording = read(end.join([title, *lines]).encode(encoding), case("a.csv"))
    assert (recording.channels, recording.rate) == ([case("C3"), case("C4")], 250)
    assert (recording.events, recording.gaps) == ([Event(0.1, 0, "5")], [])
    np.testing.assert_array_equal(recording.data, SIGNAL[:, :2])


OPENVIBE_EVENTS = [Event(0, 0, "768"), Event(0.0039062, 0, "786"), Event(0.25, 0.125, "769")]
TRIGNO_EMG = ["Avanti Sensor 1: EMG 1", "Avanti Sensor 2: EMG 1"]


def in_german(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    ("export", "channels", "rate", "events"),
    [
        (exports.EMOTIV_PRO, list(EPOC_CHANNELS), 128, [Event(0.25, 0, "3")]),
        (exports.TEST_BENCH, list(EPOC_CHANNELS), 128, [Event(0.25, 0, "3")]),
        (exports.TEST_BENCH_SAVED, list(EPOC_CHANNELS), 128, [Event(0.25, 0, "3")]),
        (exports.NORAXON, ["BICEPS BR. LT", "TRICEPS"], 2000.4, []),
        (exports.OLD_OPENBCI, [f"#{k}" for k in range(1, 9)], 250, []),
        (exports.OPENVIBE, ["C3", "Cz", "C4"], 128, OPENVIBE_EVENTS),
        (exports.OLD_OPENVIBE, ["C3", "Cz", "C4"], 128, []),
        (exports.NEUROSITY, [f"#{k}" for k in range(1, 9)], 250, [Event(0.2, 0, "blink")]),
        (exports.UNICORN, [f"#{k}" for k in range(1, 9)], 250, []),
        (exports.TRIGNO_DISCOVER, TRIGNO_EMG, 1000, [Event(0.05, 0, "go")]),
        (in_german(exports.TRIGNO_DISCOVER), TRIGNO_EMG, 1000, [Event(0.05, 0, "go")]),
    ],
    ids=[
        *("EmotivPRO", "TestBench", "TestBench from a spreadsheet", "Noraxon", "old OpenBCI"),
        *("OpenViBE", "OpenViBE 1", "Neurosity", "Unicorn", "Trigno Discover", "German Trigno"),
    ],
)
def test_a_vendors_export(read, export, channels, rate, events):
    recording = read(export)
    assert (recording.channels, recording.rate, recording.events) == (channels, rate, events)
    assert (set(recording.units), recording.gaps) == ({"µV"}, [])
    np.testing.assert_allclose(recording.data, SIGNAL[:, : len(channels)], rtol=1e-15)


def test_trigno_discovers_other_rate(read):
    recording = read(exports.TRIGNO_DISCOVER, stream="125")
    assert (recording.channels, recording.units) == (["Avanti Sensor 1: ACC X"], ["G"])
    assert (recording.rate, len(recording.data), recording.events[0].onset) == (125, 8, 0.05)


def test_trigno_discover_without_times(read):
    top = "Application:,Trigno Discover (1.6.4)\nDate/Time:,today\nCollection Length (seconds):,1\n"
    top += "Mini (1),\nsensor mode: 65,\nEMG 1 (mV),ACC X (G)\n2000 Hz,500 Hz\n"
    recording = read(top + "0.5,1\n" * 2 + "0.25,\n" * 6)
    assert (recording.rate, recording.data[:, 0].tolist()) == (2000, [500] * 2 + [250] * 6)


def test_openvibes_events_count_from_its_first_row(read):
    lines = exports.OPENVIBE.splitlines()
    assert read("\n".join([lines[0], *lines[17:]])).events == [Event(0.125, 0.125, "769")]


def test_a_counter_that_skips_is_a_gap(read):
    lines = exports.OLD_OPENBCI.splitlines()
    del lines[-30:-20]
    assert read("\n".join(lines)).gaps == [len(SIGNAL) - 30]


TABLE = "C3,C4\n1.5,2\n-3,4\n5,-6\n2,1\n"


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        (TABLE, r"no sampling rate.*--rate", {"rate": 100}),
        (
            "fs = 100\n" + TABLE + "7\n8,9",
            r"Line 7 has 1 values, not 2.*--salvage",
            {"salvage": True},
        ),
        ("fs = 100\n" + TABLE + "7,#N/A\n8,9", r"Line 7 has '#N/A'.*--salvage", {"salvage": True}),
        ("fs = 100\nC3,C4\n1e-5,2e-5\n-3e-5,0\n", r"no unit.*--unit V", {"unit": "V"}),
        ("1,5\n2,25\n-3,5\n", r"two values, or one.*--channels", {"channels": ["Cz"], "rate": 9}),
        ("time,C3\n0,1\n4,7\n8,2\n12,5\n", r"no clear unit.*--rate", {"rate": 250}),
    ],
)
def test_an_open_question_names_the_option_that_settles_it(read, text, message, options):
    with pytest.raises(RtbciError, match=message):
        read(text)
    assert len(read(text, **options).data) > 1


def test_a_salvaged_row_is_a_gap(read):
    recording = read(TABLE + "7\n8,9", rate=100, salvage=True)
    assert (recording.data[-1].tolist(), recording.gaps) == ([8, 9], [4])


def test_a_rate_from_time_stamps_is_announced(read, caplog):
    text = "time (ms),C3 (mV)\n" + "\n".join(f"{2 * k},{k % 3}" for k in range(50))
    recording = read(text)
    assert (recording.rate, recording.data.max()) == (500, 2000)
    assert "time stamps give 500 Hz" in caplog.text


def test_a_missing_time_stamp_loses_neither_rate_nor_row(read):
    recording = read("time,C3\n,1\n0.01,5\n0.02,2\nNaN,7\n0.04,3\n0.05,1\n")
    assert (recording.rate, len(recording.data), recording.gaps) == (100, 6, [])


@pytest.mark.parametrize("cell", ["(1.5)", "1.5-", "4 200.5"])
def test_a_channel_of_odd_numbers_is_not_passed_over(read, cell):
    with pytest.raises(RtbciError, match=r"Line 2 has .* where a number"):
        read("C3,C4,Cz\n" + f"{cell},2.5,1\n" * 5, rate=100)


def test_another_code_page(read):
    recording = read("Лоб,C4\n1.5,2\n3,4".encode("cp1251"), rate=9, encoding="cp1251")
    assert recording.channels == ["Лоб", "C4"]
