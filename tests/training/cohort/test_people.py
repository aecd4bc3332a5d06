import dataclasses
import json

import pytest

import rtbci
from rtbci.formats.read_options import ReadOptions
from rtbci.training.cohort.file import CohortFile
from rtbci.training.cohort.people import apart_by_lab, parse_person_rule, with_labs, with_people
from tests.helpers import invoke, noise, refusal, write_edf

TINY = rtbci.Recording(noise(128, 1), ["Cz"], 128, [rtbci.Event(0, 1, "rest")])


def opened(root, folders, recording=TINY):
    paths = [write_edf(root / folder / "a.edf", recording) for folder in folders]
    return [CohortFile.read(path, ReadOptions()) for path in paths]


@pytest.mark.parametrize(
    "folder",
    [
        *("ann/visit1", "ann/Visit 02", "ann/day_3/run-1", "ann/ses-preop/eeg", "ann/2026-03-14"),
        *("ann/20260314_0930", "ann/14.03.2026", "ann/week2_post", "ann/2nd session", "ann/pre"),
        *("ann/rest", "ann/visit2_eyes_open", "ann/session_a", "ann/follow-up", "ann/raw/block4"),
        *("visit1/ann", "ann_visit2", "ann-day1-run2", "20260314_ann", "ann_2026-03-14"),
        "ann-grasp-2026-03-14-093000",
    ],
)
def test_a_visit_day_or_run_is_never_a_person(tmp_path, folder):
    assert rtbci.read(write_edf(tmp_path / folder / "a.edf", TINY)).person == "ann"


@pytest.mark.parametrize(
    "name", ["v108", "S01", "10000", "Dayan", "Runa", "control16", "Female0", "A", "Preston", "T7"]
)
def test_a_person_keeps_a_name_that_only_resembles_one(tmp_path, name):
    assert [each.person for each in with_people(opened(tmp_path / "lab", [name]))] == [name]


@pytest.mark.parametrize(
    ("folders", "people"),
    [
        ("P01/a P01/b P02/a P02/b", "P01 P01 P02 P02"),
        ("sub-1/monday sub-1/friday", "sub-1 sub-1"),
        ("ann/v1 ann/v2 bob/v1 bob/v2 cem/v1 cem/v2", "ann ann bob bob cem cem"),
        ("visit1/ann visit2/ann visit1/bob", "ann ann bob"),
        ("patients/01 patients/02 controls/03", "01 02 03"),
    ],
)
def test_a_cohorts_folders_tell_visits_by_repeating(tmp_path, folders, people, caplog):
    found = with_people(opened(tmp_path / "lab", folders.split()))
    assert [each.person for each in found] == people.split()
    assert "same name" not in caplog.text


def test_a_doubtful_layout_is_told_and_can_be_corrected(tmp_path, caplog):
    files = opened(tmp_path, ["ann/monday", "ann/friday", "bob/monday"])
    with_people(files)
    assert "taken for one person: monday" in caplog.text
    for rule in ("2", r"/(ann|bob)/", "ann|bob"):
        found = with_people(files, parse_person_rule(rule))
        assert [each.person for each in found] == ["ann", "ann", "bob"]
    for rule, message in (("0", "counts from 1"), ("(", "is neither"), ("99", "finds no person")):
        with pytest.raises(rtbci.RtbciError, match=message):
            with_people(files, parse_person_rule(rule))


def test_namesakes_are_one_person_only_on_the_same_equipment(tmp_path):
    files = opened(tmp_path, ["a/S01", "b/S01", "b/S02"])
    files += opened(tmp_path, ["c/S01"], dataclasses.replace(TINY, channels=["Pz"]))
    found = apart_by_lab(with_labs(files, [tmp_path / lab for lab in "abc"]))
    assert [f"{each.lab} {each.person}" for each in found] == [
        *("a a/S01", "b a/S01", "b S02", "c c/S01")
    ]


def test_evaluate_holds_out_people_and_not_their_visits(person, tmp_path):
    for folder in ("ann/visit1", "ann/visit2", "bob/visit1", "bob/visit2"):
        write_edf(tmp_path / folder / "a.edf", dataclasses.replace(person, simulated=False))
    command = ["evaluate", "--recipe", "workload-paper", tmp_path, "--json"]
    result = invoke(*command)
    assert list(json.loads(result.stdout)["per_person"]) == ["ann", "bob"]
    assert "Taken for people: ann, bob." in result.stderr
    assert list(json.loads(invoke(*command, "--person", 1).stdout)["per_person"]) == [
        *("visit1", "visit2")
    ]
    assert "finds no person" in refusal(*command, "--person", "P\\d+")
