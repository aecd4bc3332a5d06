import dataclasses

import numpy as np
import pytest

import rtbci
from rtbci import Event, Recording, RtbciError
from rtbci.acquisition.simulators import simulator
from rtbci.formats.amplifiers import EPOC_CHANNELS
from rtbci.formats.track import Track
from rtbci.models.augmentation import SlowWaves
from rtbci.models.catalogue import load_recipe
from rtbci.training.folds import TuningFolds, make_split
from rtbci.training.train import fit
from tests.helpers import assert_same_decisions, dataset_of, noise


def coloured(colour, seconds, label, person, seed=0):
    """Noise whose smoothness, from 0 to 1, sets its fractal dimension."""
    white = noise(128 * seconds + 1, 14, seed=seed)
    data = white[1:] + colour * white[:-1]
    return Recording(data, EPOC_CHANNELS, 128, [Event(0, seconds, label)], person=person)


def cohort(n_people, seconds=20):
    return [
        coloured(colour, seconds, label, f"p{person}", seed=3 * person + k)
        for person in range(n_people)
        for k, (label, colour) in enumerate([("low", 0.0), ("moderate", 0.4), ("high", 0.9)])
    ]


def examples_of(recordings, *changes):
    return dataset_of("workload-paper", recordings, *changes).windows.labelled()


@pytest.mark.parametrize("features", ["higuchi", "katz"])
@pytest.mark.parametrize("classifier", ["svm", "knn", "qda"])
def test_every_option_of_the_paper_learns_three_levels(features, classifier):
    recipe = load_recipe("workload-paper", [f"features={features}", f"classifier={classifier}"])
    model = rtbci.Model(fit(recipe, cohort(3, seconds=40), score=False))
    assert model.classes == ["high", "low", "moderate"]
    for label, colour in [("low", 0.0), ("high", 0.9)]:
        labels = [d.label for d in model.decode(coloured(colour, 30, label, "new", seed=99))]
        assert labels.count(label) > 0.6 * len(labels)


def test_training_is_repeatable_and_survives_saving(tmp_path, person):
    first, second = (rtbci.train("workload-paper", cohort(2), score=False) for _ in range(2))
    first.save(tmp_path / "a.rtbci")
    second.save(tmp_path / "b.rtbci")
    assert (tmp_path / "a.rtbci").read_bytes() == (tmp_path / "b.rtbci").read_bytes()
    assert_same_decisions(
        rtbci.load_model(tmp_path / "a.rtbci").decode(person), first.decode(person)
    )


def test_a_window_must_lie_inside_events_of_one_class():
    events = [Event(0, 6, "a"), Event(6, 10, "b"), Event(13, 1, "a"), Event(7, 0, "a")]
    examples = examples_of([Recording(noise(2560, 14), EPOC_CHANNELS, 128, events)])
    assert (examples.ends / 128).tolist() == [4, 5, 6, 10, 11, 12, 13]
    assert examples.labels.tolist() == [0, 0, 0, 1, 1, 1, 1]


def test_people_are_never_on_both_sides():
    examples = examples_of(cohort(7))
    split = make_split(examples)
    assert split.description == "5-fold by person"
    assert sorted(np.concatenate([test for _, test in split.folds])) == list(range(len(examples)))
    for train, test in (
        split.folds + TuningFolds(examples).folds() + TuningFolds(examples).halves(10)
    ):
        assert not set(examples.people[train]) & set(examples.people[test])


def test_one_person_is_split_by_trial_and_overlaps_are_removed():
    events = [
        Event(onset, 8, label) for label, t in [("a", 0), ("b", 30)] for onset in (t, t + 5, t + 10)
    ]
    examples = examples_of([Recording(noise(128 * 50, 14), EPOC_CHANNELS, 128, events)])
    split = make_split(examples)
    assert "by trial, so not a score for new people" in split.description
    for train, test in split.folds:
        assert not set(examples.trials[train]) & set(examples.trials[test])
        assert np.abs(examples.ends[train, np.newaxis] - examples.ends[test]).min() >= 512


def test_the_cards_score_is_what_the_decoder_gives_new_people():
    recordings = cohort(2)
    recordings[0].data[:600, 2] = 0
    recipe = load_recipe("workload-paper", ["classifier=knn", "features=katz"])
    right = {"low": [], "moderate": [], "high": []}
    for held_out in ("p0", "p1"):
        model = rtbci.Model(
            fit(recipe, [r for r in recordings if r.person != held_out], score=False)
        )
        for recording in (r for r in recordings if r.person == held_out):
            label = recording.events[0].label
            right[label] += [decision.label == label for decision in model.decode(recording)]
    score = fit(recipe, recordings).card.score
    assert score.balanced_accuracy == pytest.approx(np.mean([np.mean(v) for v in right.values()]))
    assert (score.count, score.unknown) == (102, 5)


def test_one_trial_per_class_trains_but_gives_no_score():
    card = rtbci.train("workload", cohort(1, seconds=40)).card
    assert card["score"] is None
    assert "at least two trials" in card["limits"][0]


def test_simulated_data_never_gives_a_score():
    card = rtbci.train("workload", [simulator("workload")(1)]).card
    assert card["score"] is None
    assert "simulated" in card["limits"][0]


def test_trains_on_the_channels_that_all_recordings_share(caplog):
    recordings = cohort(2)
    recordings[0].channels[0] = "Cz"
    caplog.set_level("INFO")
    assert rtbci.train("workload-paper", recordings, score=False).channels == list(
        EPOC_CHANNELS[1:]
    )
    assert "every recording has: F7" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"events": []}, "two or more classes"),
        ({"events": [Event(0, 1, "blink")]}, "All labels found: blink, low"),
        ({"data": np.zeros((2560, 14))}, "no fit window of: moderate"),
        ({"rate": 50, "name": "slow.edf"}, "slow.edf: The rate of 50 Hz is too low"),
        ({"channels": list("abcdefghijklmn")}, "missing: F7, F3"),
    ],
)
def test_unusable_recordings_are_explained(change, message):
    low, moderate, _ = cohort(1)
    with pytest.raises(RtbciError, match=message):
        rtbci.train("workload", [low, dataclasses.replace(moderate, **change)])


def test_too_little_data_to_tune_on_is_explained():
    low, moderate, _ = cohort(1)
    brief = dataclasses.replace(moderate, events=[Event(0, 5, "moderate")])
    with pytest.raises(RtbciError, match="too little data"):
        rtbci.train("workload", [low, brief], changes=['classifier={kind="logistic",c=[0.1,1]}'])


def test_near_twins_stay_on_one_side():
    signals = noise(12, 2000)
    signals[1], signals[7] = -signals[0] + signals[1] / 5, signals[6] + signals[7] / 5
    labels = ["seizure"] * 6 + ["eyes_open"] * 6
    recordings = [
        Recording(signal[:, np.newaxis], ["x"], 173.61, [Event(0, 11, label)])
        for signal, label in zip(signals, labels, strict=True)
    ]
    windows = dataset_of("seizure-single-paper", recordings).windows.labelled()
    assert len(set(windows.file_groups)) == len(set(windows.trial_groups)) == 10
    for _, test in make_split(windows).folds:
        tested = set(windows.recordings[test])
        assert (0 in tested, 6 in tested) == (1 in tested, 7 in tested)


def test_large_slow_waves_are_not_taken_for_a_seizure():
    model, person = rtbci.load_model("seizure"), simulator("seizure")(0)
    rule = SlowWaves(label="background")
    quiet = dataclasses.replace(person, data=person.data[35 * 256 : 75 * 256])
    sleepy = rule.altered(Track.of(quiet), (0, 0)).load()
    hz = np.fft.rfftfreq(len(quiet.data), 1 / 256)
    gains = np.abs(np.fft.rfft(sleepy.data[:, 0]) / np.fft.rfft(quiet.data[:, 0]))
    assert 2 <= gains[hz == 1].item() <= 6
    assert gains[hz == 60].item() == pytest.approx(1, abs=0.03)
    assert not any(decision.alarm for decision in model.decode(sleepy))


def test_too_little_data_for_the_classifier_is_explained():
    with pytest.raises(RtbciError, match="lda can't be fitted to these 3 windows"):
        rtbci.train("workload-paper", cohort(1, seconds=4), changes=["classifier=lda"])
