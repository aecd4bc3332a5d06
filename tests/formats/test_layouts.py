"""PhysioNet's sets and BIDS, in files written as they are laid out."""

import contextlib
import json

import numpy as np
import pytest
import wfdb
from hypothesis import given

import rtbci
from rtbci import Event, RtbciError
from rtbci.formats.readers import find_recordings
from rtbci.training.cohort.file import CohortFile
from rtbci.training.cohort.labelling import labelled
from tests.helpers import invoke, mutated, mutations, noise, write_edf

MOTOR = ["C3..", "Cz..", "C4.."]


def edf(path, events=(), seconds=100, start=None, seed=0):
    write_edf(path, rtbci.Recording(noise(seconds * 160, 3, seed=seed), MOTOR, 160, events))
    if start:
        path.write_bytes(path.read_bytes()[:176] + start.encode() + path.read_bytes()[184:])
    return path


def spans(path):
    return [(each.onset, each.duration, each.label) for each in rtbci.read(path).events]


def test_eegmat_is_one_folder_of_people(tmp_path):
    for seed, file in enumerate(["Subject00_1", "Subject00_2", "Subject01_1", "Subject01_2"]):
        edf(tmp_path / f"{file}.edf", seconds=20, seed=seed)
    (tmp_path / "subject-info.csv").write_text("Subject,Age\nSubject00,21\n")
    assert spans(tmp_path / "Subject01_2.edf") == [(0, 20, "task")]
    command = ("evaluate", "--recipe", "workload", "--set", "channels=C3,C4", tmp_path, "--json")
    report = json.loads(invoke(*command).stdout)
    assert (list(report["per_person"]), report["count"]) == (["Subject00", "Subject01"], 4 * 17)


@pytest.mark.parametrize(
    ("run", "renames", "classes", "expected"),
    [
        ("01", {}, [], "eyes_open T1 T2"),
        ("03", {}, [], "rest left_moved right_moved"),
        ("12", {}, [], "rest left right"),
        ("14", {}, [], "rest fists feet"),
        ("04", {"T1": "a", "right": "b"}, [], "rest a b"),
        ("04", {}, ["T1", "T2"], "rest T1 T2"),
    ],
)
def test_eegmmidbs_codes_depend_on_the_run(tmp_path, run, renames, classes, expected):
    events = [Event(4 * k, 4, f"T{k}") for k in range(3)]
    recording = rtbci.read(edf(tmp_path / f"S007R{run}.edf", events, 12))
    assert (recording.events, recording.person) == (events, "S007")
    (member,) = labelled([CohortFile.of(recording)], classes, renames)
    assert [each.label for each in member.events] == expected.split()


def test_an_original_eegmmidb_run_trains(data):
    (file,) = data.glob("formats/*/S001R04.edf")
    windows = rtbci.train("grasp", [rtbci.read(file)], score=False).card["windows"]
    assert list(windows) == ["left", "right"]


def test_emgdb(tmp_path):
    signal = noise(4000, 1) / 1000
    wfdb.wrsamp("emg_healthy", 4000, ["mV"], ["EMG"], signal, fmt=["16"], write_dir=str(tmp_path))
    (tmp_path / "emg_healthy.txt").write_text("0.00025 -0.0333\n")
    (recording,) = map(rtbci.read, find_recordings([tmp_path]))
    assert (recording.events, recording.person) == ([Event(0, 1, "normal")], "healthy")
    np.testing.assert_allclose(recording.data, 1000 * signal, atol=0.01)


@pytest.mark.parametrize(
    ("file", "listed", "lines", "seizures"),
    [
        (
            "PN06-1",
            "PNO6-1",
            ["Seizure start time: 00.00.05", "Seizure end time:00:00.15"],
            [15, 10],
        ),
        ("PN11-1", "PN11-", ["Start time: 23.59.55", "End time: 0 0.00.01"], [5, 6]),
        ("PN01-1", "PN01", ["Start time: 00.00.00", "End time: 00.00.09 opure 00.00.05"], [10, 9]),
        (
            "PN00-3",
            "PN00-3",
            ["Seizure start time: 00.00.05", "Seizure end time: 01.01.05"],
            [15, 60],
        ),
        (
            *("PN12-1.2", "PN12-1.2"),
            [
                "Start time: 00.00.00",
                "End time: 00.00.02",
                "Start time: 0.00.30",
                "End time: 0.00.33",
            ],
            [10, 2, 40, 3],
        ),
    ],
)
def test_sienas_lists_with_their_slips(tmp_path, file, listed, lines, seizures):
    other = ["File name: PN99-9.edf", "Seizure start time: 10.00.00", "Seizure end time: 10.00.09"]
    own = ["Seizure n 1", f"File name: {listed}.edf", "Registration start time: 20.59.50", *lines]
    (tmp_path / f"Seizures-list-{file[:4]}.txt").write_text("\r\n".join([*other, *own, *other]))
    found = spans(edf(tmp_path / f"{file}.edf", start="23.59.50"))
    assert [x for *times, label in found if label == "seizure" for x in times] == seizures
    assert sum(duration for _, duration, _ in found) == 100
    assert rtbci.read(tmp_path / f"{file}.edf").person == file[:4]


def test_chb24s_summary_leaves_out_the_quiet_files(tmp_path):
    (tmp_path / "chb24-summary.txt").write_text("Data Sampling Rate: 256 Hz\n")
    assert spans(edf(tmp_path / "chb24_02.edf")) == [(0, 100, "background")]


@pytest.fixture
def bids(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    file = tmp_path / "sub-01/ses-a/eeg/sub-01_ses-a_task-mi_run-1_eeg.edf"
    return edf(file, [Event(0, 0, "own")]), file.with_name(f"{file.name[:-7]}events.tsv")


def test_bids_events_people_and_inheritance(bids, tmp_path):
    file, table = bids
    for copy in ("derivatives/clean", "sourcedata", ".git/annex"):
        edf(tmp_path / copy / file.name, seconds=1)
    assert find_recordings([tmp_path]) == [file]
    assert (rtbci.read(file).person, spans(file)) == ("sub-01", [(0, 0, "own")])
    (tmp_path / "task-other_events.tsv").write_text("onset\tduration\n9\t9\n")
    (tmp_path / "task-mi_events.tsv").write_text("onset\tduration\tvalue\n1\tn/a\t7\n")
    assert spans(file) == [(1, 0, "7")]
    rows = [
        "onset\tduration\tvalue\ttrial_type",
        "5\t4\t1\tleft",
        "n/a\t1\t1\tx",
        '1,5\t2\t2\t"a\tb"',
    ]
    table.write_text("\r\n".join([*rows, ""]), "utf-8-sig", newline="")
    assert spans(file) == [(1.5, 2, "a\tb"), (5, 4, "left")]


@pytest.mark.parametrize("separator", ["\t", ";", ","])
def test_an_events_file_from_a_spreadsheet(bids, separator, caplog):
    file, table = bids
    text = "Onset|Duration|Value|Trial Type\n1|2|7|röt\0\n|2|7|late\n".replace("|", separator)
    table.write_text(text, "utf-16")
    assert spans(file) == [(1, 2, "röt")]
    assert "1 event(s) have no onset" in caplog.text
    table.write_text(text, "cp1252")
    with pytest.raises(RtbciError, match="Line 2 is not Unicode"):
        rtbci.read(file)


def test_szcore_events_become_seizure_and_background(bids):
    file, table = bids
    table.write_text("onset\tduration\teventType\n10\t20\tsz_foc_ia\n")
    assert spans(file) == [(0, 10, "background"), (10, 20, "seizure"), (30, 70, "background")]
    table.write_text("onset\tduration\teventType\n0\t100\tbckg\n")
    assert spans(file) == [(0, 100, "background")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs the columns"),
        ("start\tduration\n1\t2", "needs the columns"),
        ("onset\tduration\n\nsoon\t2", "Line 3 has 'soon'"),
        ("onset\tduration\n1\t-2", "Line 2"),
        ("onset\tduration\n1\t2\t3", "Line 2 doesn't fit"),
        ('onset\tduration\tvalue\n1\t2\t"a\n3\t4\tb', "can't be read"),
    ],
)
def test_a_bad_events_file_is_named(bids, text, message):
    file, table = bids
    table.write_text(text)
    with pytest.raises(RtbciError, match=f"events.tsv: .*{message}"):
        rtbci.read(file)


@pytest.mark.parametrize(
    ("file", "notes", "text"),
    [
        ("sub-1_eeg.edf", "sub-1_events.tsv", "onset\tduration\ttrial_type\n1.5\t2\ta\n5\t2\tb\n"),
        ("sub-1_eeg.edf", "sub-1_events.tsv", "onset\tduration\teventType\n1.5\t2\tsz\n5\t2\tsz\n"),
        (
            *("PN00-1.edf", "Seizures-list-PN00.txt"),
            "File name: PN00-1.edf\nSeizure start time: 23.59.52\nSeizure end time: 23.59.55\n",
        ),
    ],
)
@given(changes=mutations)
def test_damaged_labels_give_a_result_or_our_error(tmp_path, file, notes, text, changes):
    edf(tmp_path / file, seconds=10, start="23.59.50")
    (tmp_path / notes).write_bytes(mutated(text.encode(), changes))
    with contextlib.suppress(RtbciError):
        assert rtbci.read(tmp_path / file).duration == 10
