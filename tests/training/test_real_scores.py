"""Scores on real recordings. The references come from a plain SciPy and scikit-learn script."""

import dataclasses

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import rtbci
from rtbci.models.catalogue import load_recipe, pretrained_models
from rtbci.models.model_file import read_model
from rtbci.training.cohort.file import CohortFile
from rtbci.training.evaluation.scoring import calibrate_and_test, cross_validate
from tests.helpers import dataset_of, probabilities, read_all


@pytest.mark.parametrize(
    ("recipe", "folder", "shuffled", "by_person"),
    [("workload-paper", "eegmat", 0.82, 0.58), ("seizure-paper", "siena", 0.93, 0.80)],
)
def test_the_papers_land_near_the_reference(data, recipe, folder, shuffled, by_person):
    dataset = dataset_of(recipe, read_all(data / folder))
    assert cross_validate(dataset, "shuffled").balanced_accuracy == pytest.approx(
        shuffled, abs=0.04
    )
    assert cross_validate(dataset).balanced_accuracy == pytest.approx(by_person, abs=0.04)


def test_the_pretrained_workload_is_what_its_recipe_gives(workload, eegmat, data):
    recordings = [*eegmat, *read_all(data / "sam40")]
    rebuilt = rtbci.train("workload", recordings, score=False, changes=["spare=false"])
    found, expected = (probabilities(model.decode(eegmat[0])) for model in (rebuilt, workload))
    np.testing.assert_allclose(found, expected, atol=0.005)
    assert "not been validated on a headset" in workload.card["limits"][0]


def test_workload_baseline_decides_on_a_headset_with_a_dead_electrode(data):
    decisions = rtbci.load_model("workload-baseline").decode(
        rtbci.read(data / "emotiv/S001E01.edf")
    )
    assert np.mean([each.degraded and "P8" in each.reason for each in decisions[27:]]) > 0.9


def test_real_people_with_shuffled_labels_score_chance(eegmat):
    swapped = set(np.random.default_rng(0).permutation(sorted({r.person for r in eegmat}))[:14])
    other = {"rest": "task", "task": "rest"}
    recordings = [
        dataclasses.replace(
            r, events=[dataclasses.replace(r.events[0], label=other[r.events[0].label])]
        )
        if r.person in swapped
        else r
        for r in eegmat
    ]
    low, high = cross_validate(dataset_of("workload", recordings)).confidence_interval
    assert low < 0.5 and high < 0.65  # noqa: PT018


def test_calibrated_grasp_beats_the_reference(data):
    report = calibrate_and_test(load_recipe("grasp"), read_all(data / "graz2b"), "*E.edf")
    assert (report.count, report.unknown) == (7 * 2 * 120, 0)
    assert report.balanced_accuracy > 0.765


def test_the_pretrained_grasp_runs_on_the_twelve_channel_cap(data):
    decisions = rtbci.load_model("grasp").decode(rtbci.read(data / "eegmmidb/S001/S001R04.edf"))
    # The file ends in half a second of zeros.
    assert {decision.label for decision in decisions if decision.time < 124} == {"left", "right"}


def test_seizure_marks_the_chbmit_seizure_and_not_its_baseline(data):
    baseline, seizure = read_all(data / "chbmit")
    trained_on = read_model(pretrained_models()["seizure"]).fingerprints
    assert not {CohortFile.of(each).fingerprint for each in (baseline, seizure)} & set(trained_on)
    quiet, marked = (rtbci.load_model("seizure").decode(each) for each in (baseline, seizure))
    assert not any(decision.alarm for decision in quiet)
    assert np.mean([decision.label == "seizure" for decision in quiet]) < 0.1
    assert any(decision.alarm for decision in marked)
    assert np.mean([decision.label == "seizure" for decision in marked]) > 0.5


def test_seizure_is_quiet_on_healthy_people_that_it_never_saw(data, eegmat):
    seen = [dataclasses.replace(r, events=[rtbci.Event(0, 20, "background")]) for r in eegmat[:28]]
    model = rtbci.train("seizure", read_all(data / "siena") + seen, score=False)
    assert (
        np.mean([d.label == "seizure" for each in eegmat[28:] for d in model.decode(each)]) < 0.01
    )


def test_bonn_has_five_classes_and_some_twins(data):
    dataset = dataset_of("seizure-single-paper", read_all(data / "bonn"))
    assert np.bincount(dataset.windows.labels).tolist() == [80 * 23] * 5
    assert 350 < len(set(dataset.windows.file_groups)) < 400


def test_calibrated_ssvep_beats_the_reference_on_the_second_run(data):
    report = calibrate_and_test(load_recipe("ssvep"), read_all(data / "ssvep"), "run2*")
    assert report.balanced_accuracy > 0.87
    assert report.control.false_commands_per_minute < 1


def test_p300_beats_the_reference_on_the_last_two_fifths(data):
    areas = []
    for recording in read_all(data / "p300"):
        first = dataclasses.replace(recording, events=recording.events[:720])
        decisions = rtbci.train("p300", [first], score=False).decode(recording)[720:]
        truth = [each.label == "target" for each in recording.events[720:]]
        areas.append(roc_auc_score(truth, np.nan_to_num(probabilities(decisions)[:, 1], nan=0.5)))
    assert np.mean(areas) > 0.935
