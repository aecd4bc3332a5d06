"""Bonn, its CSV re-cut, CHB-MIT and the Clinical BCI Challenge, in their own layouts."""

import struct

import numpy as np
import pytest
from scipy.io import savemat

import rtbci
from rtbci import Event, RtbciError
from rtbci.acquisition.simulators.steady import steady_eeg
from rtbci.formats.readers.chbmit import seizures_in_annotations, seizures_in_summary
from tests.helpers import noise, write_edf

SUMMARY = """Data Sampling Rate: 256 Hz

File Name: chb21_01.edf
Number of Seizures in File: 0

File Name: chb21_02.edf
File Start Time: 10:00:00
Number of Seizures in File: 2
Seizure 1 Start Time: 0 seconds
Seizure 1 End Time:  3 seconds
Seizure 2 Start Time: 10 seconds
Seizure 2 End Time: 14 seconds
"""
ROWS = np.round(3 * steady_eeg(["EEG"], 178, 4).data.reshape(4, 178))


@pytest.mark.parametrize(
    ("file", "label"),
    [
        ("S001.txt", "seizure"),
        ("F100.txt", "interictal_focus"),
        ("N007.TXT", "interictal_opposite"),
        ("o010.txt", "eyes_closed"),
        ("Z001.txt", "eyes_open"),
    ],
)
def test_bonn(tmp_path, file, label):
    (tmp_path / file).write_bytes(b"12\r\n-7\r\n35\r\n")
    recording = rtbci.read(tmp_path / file)
    assert (recording.data.ravel().tolist(), recording.rate) == ([12, -7, 35], 173.61)
    assert (recording.events, recording.person) == ([Event(0, 3 / 173.61, label)], "")


def recognition_csv(path, ids, labels, separator=",", encoding="utf-8"):
    heading = ['""', *(f'"X{n}"' for n in range(1, 179)), '"y"']
    rows = [[i, *(f"{x:g}" for x in row), y] for i, row, y in zip(ids, ROWS, labels, strict=True)]
    path.write_text("\n".join(separator.join(row) for row in [heading, *rows]), encoding)
    return path


@pytest.mark.parametrize(
    ("separator", "encoding"), [(",", "utf-8"), (";", "utf-8-sig"), ("\t", "utf-16")]
)
def test_the_recognition_csv_is_put_back_in_order(tmp_path, separator, encoding):
    ids = ["X2.V1.7", "X9.V1.71", "X1.V1.7", "X4.V1.7"]
    recording = rtbci.read(recognition_csv(tmp_path / "data.csv", ids, "1511", separator, encoding))
    np.testing.assert_array_equal(recording.data.ravel(), ROWS[[2, 0, 3, 1]].ravel())
    assert recording.gaps == [2 * 178, 3 * 178]
    assert [(round(e.onset * 173.61), e.label) for e in recording.events] == [
        (0, "seizure"),
        (534, "eyes_open"),
    ]
    decisions = rtbci.load_model("seizure-single").decode(recording)
    assert [each.label != "unknown" for each in decisions] == [True] * 4


def test_the_columns_may_stand_in_any_order(tmp_path):
    path = recognition_csv(tmp_path / "data.csv", ["X2.a", "X1.a", "X3.a", "X1.b"], "1112")
    expected = rtbci.read(path)
    rows = [line.split(",")[::-1] for line in path.read_text().splitlines()]
    path.write_text("\n".join(map(",".join, rows)))
    np.testing.assert_array_equal(rtbci.read(path).data, expected.data)
    assert rtbci.read(path).events == expected.events


def test_rows_without_ids_are_trials_of_their_own_with_a_warning(tmp_path, caplog):
    assert len(rtbci.read(recognition_csv(tmp_path / "data.csv", "0123", "1234")).events) == 4
    assert "both sides of a split" in caplog.text


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("1261", "Line 4 has the class 6"),
        ("1x11", "Line 3 has 'x'"),
        (["1", "1,2", "1", "1"], "181 values"),
    ],
)
def test_a_bad_row_is_named(tmp_path, labels, message):
    with pytest.raises(RtbciError, match=message):
        rtbci.read(recognition_csv(tmp_path / "data.csv", "0123", labels))


@pytest.fixture
def chb(tmp_path):
    (tmp_path / "chb21-summary.txt").write_text(SUMMARY, newline="\r\n")
    recording = rtbci.Recording(noise(20 * 256, 1), ["FP1-F7"], 256)
    return lambda name: write_edf(tmp_path / name, recording)


def test_chbmit_from_its_summary(chb):
    assert rtbci.read(chb("chb21_01.edf")).events == [Event(0, 20, "background")]
    recording = rtbci.read(chb("chb21_02.edf"))
    spans = [(0, 3, "seizure"), (3, 7, "background"), (10, 4, "seizure"), (14, 6, "background")]
    assert recording.events == [Event(*span) for span in spans]
    assert recording.person == "chb01"
    assert rtbci.read(chb("chb21_02_excerpt.edf")).events == []


def test_chbmit_from_its_annotation_file(chb, tmp_path, caplog):
    heading = struct.pack("<2H", 22 << 10, 63 << 10 | 23) + b"## time resolution: 256\0"
    marks = struct.pack("<6H", 32 << 10 | 512, 59 << 10, 0, 2000, 33 << 10 | 48, 0)
    (tmp_path / "chb21_01.edf.seizures").write_bytes(heading + marks)
    assert rtbci.read(chb("chb21_01.edf")).events[1] == Event(2, 8, "seizure")
    assert "differ" in caplog.text
    (tmp_path / "chb21_01.edf.seizures").write_bytes(heading + marks[:7])
    with pytest.raises(RtbciError, match="pairs of seizure marks"):
        rtbci.read(chb("chb21_01.edf"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("File: 2", "File: 3", "disagree"), (": 10 sec", ": 900 sec", "doesn't fit")],
)
def test_a_summary_that_does_not_fit_is_refused(chb, tmp_path, old, new, message):
    (tmp_path / "chb21-summary.txt").write_text(SUMMARY.replace(old, new))
    with pytest.raises(RtbciError, match=message):
        rtbci.read(chb("chb21_02.edf"))


def test_the_real_summary_and_annotations_agree(data):
    summary = (data / "chbmit" / "chb01-summary.txt").read_text()
    for file, seizures in {"chb01_03.edf": [(2996, 3036)], "chb01_04.edf": [(1467, 1494)]}.items():
        assert seizures_in_summary(summary, file) == seizures
        assert seizures_in_annotations(data / "chbmit" / f"{file}.seizures") == seizures


@pytest.mark.parametrize("variable", ["RawEEGData", "rawdata"])
def test_the_clinical_bci_challenge(tmp_path, variable):
    signal, path = steady_eeg(list("abcdefghijkl"), 512, 24).data, tmp_path / "parsed_P07T.mat"
    trials = signal.reshape(3, 4096, 12).transpose(0, 2, 1)
    savemat(
        path, {variable: trials, "sampRate": 512, "Labels": np.array([[1], [2], [2]], np.uint8)}
    )
    recording = rtbci.read(path)
    np.testing.assert_array_equal(recording.data[4096:8192], trials[1].T)
    assert recording.events == [Event(3, 5, "right"), Event(11, 5, "left"), Event(19, 5, "left")]
    assert (recording.person, recording.gaps, recording.channels[2]) == ("P07", [4096, 8192], "C3")
    decisions = rtbci.load_model("grasp").decode(recording)
    reasons = {each.time: "" if each.degraded else each.reason for each in decisions}
    assert [reasons[time] for time in (8, 8.25, 11.25, 11.5)] == [
        "",
        "interrupted",
        "interrupted",
        "",
    ]


def test_a_challenge_file_without_labels_can_be_decoded(tmp_path, caplog):
    savemat(tmp_path / "parsed_P01E.mat", {"RawEEGData": noise(2, 12, 4096), "sampRate": 512})
    assert rtbci.read(tmp_path / "parsed_P01E.mat").events == []
    assert "no Labels" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"x": 1}, "Its numbers are: x"),
        ({"RawEEGData": np.ones((2, 3, 4096)), "sampRate": 512}, "trials × 12 × samples"),
        ({"RawEEGData": np.ones((2, 12, 9)), "sampRate": 1, "Labels": [1, 3]}, "Labels must hold"),
        (b"", "damaged"),
        (b"not a MAT file" * 20, "damaged"),
    ],
)
def test_another_mat_file_is_explained(tmp_path, content, message):
    path = tmp_path / "a.mat"
    path.write_bytes(content) if isinstance(content, bytes) else savemat(path, content)
    with pytest.raises(RtbciError, match=message):
        rtbci.read(path)
