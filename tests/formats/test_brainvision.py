import datetime

import mne
import numpy as np
import pytest

import rtbci
from rtbci import Event
from rtbci.formats.readers import open_track
from tests.formats.foreign_files import LABELS, write_brainvision
from tests.helpers import noise

DIGITS = np.abs(noise(200, 3) * 20).round()
SHORTS = DIGITS.astype("<i2").tobytes()
INT_16 = {"BinaryFormat": "INT_16"}
BY_CHANNEL = {"DataOrientation": "VECTORIZED"}
TEXT = {"DataFormat": "ASCII"}


def lines(rows, mark="."):
    return "".join(" ".join(map(str, row)).replace(".", mark) + "\r\n" for row in rows).encode()


@pytest.mark.parametrize(
    ("data", "layout"),
    [
        (SHORTS, {}),
        (DIGITS.astype("<u2").tobytes(), {"BinaryFormat": "UINT_16"}),
        (DIGITS.astype(">i2").tobytes(), INT_16 | {"UseBigEndianOrder": "YES"}),
        (DIGITS.T.astype("<i4").tobytes(), BY_CHANNEL | {"BinaryFormat": "INT_32"}),
        (DIGITS.T.astype("<i2").tobytes() + bytes(60), BY_CHANNEL | {"DataPoints": 200}),
        (bytes(7) + SHORTS + bytes(9), INT_16 | {"DataOffset": 7, "TrailerSize": 9}),
        (lines([LABELS, *DIGITS], ","), TEXT | {"DecimalSymbol": ",", "SkipLines": 1}),
        (lines([k, *row] for k, row in enumerate(DIGITS)), TEXT | {"SkipColumns": 1}),
        (lines(DIGITS.T), TEXT | BY_CHANNEL),
        (
            lines(
                [label, *row] for label, row in zip(["C3", "EOG l", "C4"], DIGITS.T, strict=True)
            ),
            TEXT | BY_CHANNEL | {"SkipColumns": 1},
        ),
    ],
    ids=range(10),
)
def test_every_layout_gives_the_same_samples(tmp_path, data, layout):
    path = write_brainvision(tmp_path / "a.vhdr", data, layout, labels=["C3", "EOG l", "C4"])
    track = open_track(path)
    assert (track.channels, track.rate, track.units) == (["C3", "EOG l", "C4"], 250, ["µV"] * 3)
    np.testing.assert_array_equal(track.load().data, DIGITS / 2)
    np.testing.assert_array_equal(track.rows(70, 90), DIGITS[70:90] / 2)


@pytest.mark.parametrize(("name", "hidden"), [("a.vhdr", 0), ("a.ahdr", 1)])
def test_it_is_read_as_mne_reads_it(tmp_path, name, hidden):
    data = np.pad(DIGITS, ((0, 0), (0, hidden))).astype("<i2").tobytes()
    markers = ["Stimulus,S  1,26,1,0", r"Comment,a\1b,51,25,0", "New Segment,,101,1,0"]
    path = write_brainvision(tmp_path / name, data, INT_16, markers)
    raw, track = mne.io.read_raw_brainvision(path, verbose="error"), open_track(path)
    np.testing.assert_allclose(rtbci.read(tmp_path / "a.eeg").data, 1e6 * raw.get_data().T)
    notes = [Event(x["onset"], x["duration"], x["description"]) for x in raw.annotations]
    assert (track.events, track.gaps) == (notes, [100])
    assert track.start == datetime.datetime(2031, 2, 3, 4, 5, 6, 250_000)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_markers_in_any_encoding_and_outside_the_signal(tmp_path, caplog, encoding):
    markers = ["Comment,左手,26", "Stimulus,S  2,2501,1,0"]
    path = write_brainvision(tmp_path / "a.vhdr", SHORTS, INT_16, markers, encoding=encoding)
    events = rtbci.read(path, encoding="gbk").events
    assert events == [Event(0.1, 0, "Comment/左手"), Event(10, 0.004, "Stimulus/S  2")]
    assert "1 of its 2 events lie outside the signal, by up to 9 s" in caplog.text


def test_a_channel_of_triggers_adds_to_the_markers(tmp_path):
    data = np.c_[DIGITS[:, 0], np.repeat([0, 14, 0, 0], 50)].astype("<i2").tobytes()
    path = write_brainvision(tmp_path / "a.vhdr", data, {}, ["Comment,go,1,0"], ["C3", "TRIGGER"])
    assert rtbci.read(path).events == [Event(0, 0, "Comment/go"), Event(0.2, 0, "7")]


@pytest.mark.parametrize(
    ("data", "layout", "message"),
    [
        (SHORTS, {"DataType": "FREQUENCYDOMAIN"}, "Export the signal"),
        (SHORTS, BY_CHANNEL | {"DataPoints": 10**12}, "claims 1000000000000 samples"),
        (SHORTS, {"SamplingInterval": 0}, "SamplingInterval is '0'"),
        (b"1 2 3\n4 5\n", TEXT, "Line 2 has 2 values, and not 3"),
    ],
    ids=range(4),
)
def test_what_cant_be_read_is_named(tmp_path, data, layout, message):
    with pytest.raises(rtbci.RtbciError, match=message):
        rtbci.read(write_brainvision(tmp_path / "a.vhdr", data, layout))
