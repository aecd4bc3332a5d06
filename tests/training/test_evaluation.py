import dataclasses

import numpy as np
import pytest
from sklearn import metrics as reference

import rtbci
from rtbci import Event, Recording
from rtbci.acquisition.simulators import simulator
from rtbci.models.catalogue import load_recipe
from rtbci.training.evaluation import metrics
from rtbci.training.evaluation.alarms import score_spans
from rtbci.training.evaluation.scoring import calibrate_and_test, score_model
from rtbci.training.train import fit
from tests.helpers import noise


@pytest.mark.parametrize("n_classes", [2, 4])
def test_scores_match_scikit_learn_with_unknown_as_wrong(n_classes):
    rng, classes = np.random.default_rng(0), range(n_classes)
    truth = rng.choice(n_classes, 500, p=np.arange(1, n_classes + 1) / sum(range(n_classes + 1)))
    predicted = np.where(rng.random(500) < 0.6, truth, rng.integers(n_classes + 1, size=500))
    confusion = reference.confusion_matrix(truth, predicted)[:-1]
    precision, recall, f_score, _ = reference.precision_recall_fscore_support(
        truth, predicted, labels=classes, average=None
    )
    assert metrics.balanced_accuracy(confusion) == pytest.approx(recall.mean())
    assert metrics.kappa(confusion) == pytest.approx(reference.cohen_kappa_score(truth, predicted))
    for k in classes:
        found = metrics.class_scores(confusion, k)
        assert (found.precision, found.sensitivity, found.f_score) == pytest.approx(
            (precision[k], recall[k], f_score[k])
        )
        assert found.specificity == pytest.approx(
            np.mean(~np.isin(predicted[truth != k], [k, n_classes]))
        )


def test_the_interval_counts_clusters_not_windows():
    right, wrong = np.eye(2, 3, dtype=int), np.eye(2, 3, dtype=int)[::-1]
    clusters = np.array([right] * 70 + [wrong] * 30)
    expected = 0.7 + 1.96 * np.sqrt(0.7 * 0.3 / 100) * np.array([-1, 1])
    assert metrics.interval(clusters) == pytest.approx(expected, abs=0.015)
    assert metrics.interval(1000 * clusters) == metrics.interval(clusters)


def test_event_scores():
    truth = [(100.0, 160.0), (1000.0, 1050.0), (2000.0, 2030.0)]
    alarms = [(112.0, 130.0), (140.0, 170.0), (600.0, 610.0), (1990.0, 2020.0)]
    found = score_spans("seizure", [(truth, alarms, 3600.0), ([], [(5.0, 9.0)], 3600.0)])
    assert (found.events, found.detected, found.false_alarms) == (3, 2, 2)
    assert found.false_alarms_per_hour == pytest.approx(2 * 3600 / (7200 - 60 - 50 - 30))
    assert (found.delays_s, found.median_delay_s) == ([12, -10], 1)
    assert (found.sensitivity, found.precision, found.f_score) == pytest.approx(
        (2 / 3, 1 / 2, 4 / 7)
    )


@pytest.mark.parametrize("recipe", ["workload-baseline", "grasp", "seizure", "seizure-single"])
def test_a_models_score_is_that_of_its_live_decisions(recipe):
    fitted, person = fit(load_recipe(recipe), [simulator(recipe)(1)]), simulator(recipe)(0)
    person.data[round(50 * person.rate)] = np.nan
    person.data += noise(*person.data.shape) / 3
    decisions, window_s = (
        rtbci.Model(fitted).decode(person),
        fitted.recipe.window_samples / fitted.recipe.rate_hz,
    )
    columns = [*fitted.recipe.classes, "unknown"]
    expected = np.zeros((len(columns) - 1, len(columns)), dtype=int)
    for event in person.events:
        start, end = max(event.onset, fitted.recipe.baseline_s), event.onset + event.duration
        inside = [
            d for d in decisions if start - 0.003 <= d.time - window_s and d.time <= end + 0.003
        ]
        for decision in inside[-1:] if fitted.recipe.score_per == "trial" else inside:
            expected[columns.index(event.label), columns.index(decision.label)] += 1
    report = score_model(fitted, [person])
    assert report.confusion == expected.tolist()
    assert (report.unknown, report.optimistic) == (expected[:, -1].sum(), False)
    if recipe == "seizure":
        onset = next(decision.time for decision in decisions if decision.alarm)
        assert report.events.delays_s[0] == pytest.approx(onset - person.events[1].onset)


def test_a_score_on_training_recordings_is_flagged(person):
    report = score_model(fit(load_recipe("workload"), [person]), [person, simulator("workload")(3)])
    assert report.optimistic
    assert "1 of the 2 recordings trained this model" in report.split


def test_calibration_trains_on_the_persons_other_files_only():
    def files(person, swapped):
        for seed, name in enumerate(["1T.edf", "2E.edf"]):
            recording = simulator("grasp")(seed)
            other = {"left": "right", "right": "left"}
            if name in swapped:
                recording.events = [
                    dataclasses.replace(e, label=other[e.label]) for e in recording.events
                ]
            yield dataclasses.replace(recording, person=person, name=name)

    recordings = [*files("a", []), *files("b", ["1T.edf", "2E.edf"]), *files("c", ["2E.edf"])]
    report = calibrate_and_test(load_recipe("grasp"), recordings, "*e.EDF")
    assert [round(each.accuracy) for each in report.per_person.values()] == [1, 1, 0]
    assert (report.count, report.unit) == (72, "trial")


def test_a_score_counts_degraded_windows_as_the_decoder_decides_them(person):
    fitted = fit(load_recipe("workload"), [person])
    data = simulator("workload")(1).data
    data[3000:, 8] = 4200
    dead = Recording(data, person.channels, 128, [Event(0, 60, "rest"), Event(60, 60, "task")])
    decided = [each.label for each in rtbci.Model(fitted).decode(dead)]
    report = score_model(fitted, [dead])
    assert report.unknown < 5
    assert report.confusion[1][:2] == [decided[60:].count(name) for name in ("rest", "task")]
