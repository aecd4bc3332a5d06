import dataclasses
import json

import numpy as np
import pytest

import rtbci
from rtbci import Event, Recording
from rtbci.models.catalogue import load_recipe
from rtbci.training.cohort.file import CohortFile
from rtbci.training.evaluation.disturbances import Disturbance, DisturbedFile
from rtbci.training.evaluation.scoring import cross_validate, score_model
from rtbci.training.folds import split_by_lab
from rtbci.training.train import fit
from tests.helpers import dataset_of, invoke, noise, refusal, write_edf

RECIPE = """
channels = ["O1", "O2"]
rate_hz = 128
window_s = 2
hop_s = 1
spare = true
novelty = false
features = [{ kind = "rms", log = true }]
classifier = "lda"
"""


@pytest.fixture
def recipe(tmp_path):
    (path := tmp_path / "size.toml").write_text(RECIPE)
    return path


def sized(*stretches, seed=0, person="", seconds=20):
    """Noise whose size, in units of 20 µV, changes with each labelled stretch."""
    gains = np.repeat([gain for _, gain in stretches], seconds * 128)[:, np.newaxis]
    events = [Event(k * seconds, seconds, label) for k, (label, _) in enumerate(stretches)]
    return Recording(
        gains * noise(len(gains), 2, seed=seed), ["O1", "O2"], 128, events, person=person
    )


def write_lab(folder, people, *stretches):
    for person in people:
        write_edf(
            folder / person / "a.edf", sized(*stretches, seed=list(f"{folder}{person}".encode()))
        )
    return folder


def evaluated(*arguments):
    return json.loads(invoke("evaluate", *arguments, "--json").stdout)


def test_only_a_split_by_lab_shows_that_a_model_has_learnt_labs(recipe, tmp_path):
    labs = [
        write_lab(tmp_path / "ward", ["a", "b", "c"], ("ill", 3), ("well", 1)),
        write_lab(tmp_path / "quiet", ["d", "e", "f"], ("well", 1)),
        write_lab(tmp_path / "loud", ["g", "h", "i"], ("well", 12)),
    ]
    options = ["--recipe", recipe, "--set", "classifier=knn", *labs]
    assert evaluated(*options)["per_lab"]["loud"]["accuracy"] == 1
    found = evaluated(*options, "--split", "lab")
    assert {lab: each["accuracy"] for lab, each in found["per_lab"].items()} == {
        "loud": 0,
        "quiet": 1,
    }
    assert found["split"] == "by lab, with 2 of 3 left out in turn"
    assert "ward is never left out, since no other lab has ill." in found["notes"]
    assert "two or more folders" in refusal(
        "evaluate", "--recipe", recipe, labs[0], "--split", "lab"
    )
    assert "--folds" in refusal("evaluate", *options, "--split", "lab", "--folds", 2)


def test_a_person_of_two_labs_is_never_on_both_sides(recipe):
    people, labs = ["a", "b", "b", "c"], ["x", "x", "y", "y"]
    files = [sized(("p", 1), ("q", 2), seed=k, person=each) for k, each in enumerate(people)]
    windows = dataset_of(recipe, files).windows.labelled()
    split = split_by_lab(windows, labs, ["p", "q"])
    sides = [[sorted(set(windows.recordings[side])) for side in fold] for fold in split.folds]
    assert sides == [[[3], [0, 1]], [[0], [2, 3]]]


def test_a_disturbance_has_its_stated_size_in_any_unit_and_any_pieces():
    still = Recording(np.full((25_000, 2), 1e-4), ["O1", "O2"], 250, units=["V", "V"])

    def added_uv(**changes):
        track = DisturbedFile.made_from(CohortFile.of(still), Disturbance(**changes), 1).open()
        whole = track.rows(0, track.length)
        np.testing.assert_array_equal(track.rows(777, 20_000), whole[777:20_000])
        return 1e6 * (whole - still.data)

    assert added_uv(noise_uv=5).std(axis=0) == pytest.approx([5, 5], rel=0.02)
    amplitudes = np.abs(np.fft.rfft(added_uv(hum_hz=60, hum_uv=10), axis=0)) / 12_500
    assert amplitudes[6000] == pytest.approx([10, 10])
    assert added_uv(gain=0.5)[0] == pytest.approx([-50, -50])
    assert added_uv(has_dead_channel=True)[0] == pytest.approx([0, -100])


def test_stress_scores_the_clean_folds_models_on_disturbed_signal(recipe, tmp_path):
    lab = write_lab(tmp_path / "lab", ["a", "b", "c"], ("small", 1), ("large", 2))
    page = tmp_path / "report.html"
    found = evaluated("--recipe", recipe, lab, "--stress", "--report", page)
    scores = {k: each["balanced_accuracy"] for k, each in found["stress"]["conditions"].items()}
    assert scores == {
        **{"half the gain": 0.5, "twice the gain": 0.5, "5 µV of noise": 1},
        **{"10 µV of 50 Hz hum": 1, "10 µV of 60 Hz hum": 1, "a dead channel": 1},
    }
    assert found["balanced_accuracy"] == 1
    assert evaluated("--recipe", recipe, lab)["stress"] is None
    unspared = evaluated("--recipe", recipe, lab, "--stress", "--set", "spare=false")
    assert unspared["stress"]["conditions"]["a dead channel"]["unknown"] == found["count"]
    assert all(word in page.read_text("utf-8") for word in ("Under stress", "Lag", "<circle"))
    assert "--stress" in refusal(
        "evaluate", "--recipe", recipe, lab, "--stress", "--split", "shuffled"
    )


def test_the_lag_is_that_of_the_live_decisions(recipe):
    fitted = fit(load_recipe(recipe, ["smooth_s=6"]), [sized(("a", 1), ("b", 3))], score=False)
    tested = sized(("a", 1), ("b", 3), seed=1)
    first = next(each.time for each in rtbci.Model(fitted).decode(tested) if each.label == "b")
    lag = score_model(fitted, [tested], stress=True).stress.lag
    assert (lag.changes, lag.followed, lag.median_s, lag.joined) == (1, 1, first - 20, False)
    assert 3 < lag.median_s < 8

    halves = [
        dataclasses.replace(tested, data=half, events=[Event(0, 20, label)])
        for half, label in zip(np.split(tested.data, 2), "ab", strict=True)
    ]
    joined = score_model(fitted, halves, stress=True).stress.lag
    assert (joined.joined, joined.changes) == (True, 1)
    assert joined.median_s == pytest.approx(lag.median_s, abs=1)


def test_people_of_one_class_each_have_no_lag(recipe):
    files = [sized((label, k % 2 + 1), seed=k, person=f"p{k}") for k, label in enumerate("abab")]
    report = cross_validate(dataset_of(recipe, files), stress=True)
    assert report.stress.lag is None
    assert any("There is no lag" in note for note in report.notes)
