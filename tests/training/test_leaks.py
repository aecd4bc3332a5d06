"""Nothing of a fold's test side reaches the model that is tested on it."""

import dataclasses

import numpy as np
import pytest

from rtbci import Event, Recording
from rtbci.acquisition.simulators import simulator
from rtbci.models.catalogue import load_recipe
from rtbci.training.evaluation.scoring import cross_validate, held_out
from rtbci.training.folds import make_split
from tests.helpers import dataset_of
from tests.recipes import TRAINABLE

NEEDLE = ["rate_hz=4000", "quality.max_step_uv=1e5", "muaps.quiet_sd=3"]
QUICK = {
    "grasp-paper": ['selection=["electrodes", {kind="swarm", runs=5, iterations=10}]'],
    "needle-emg": NEEDLE,
    "needle-emg-paper": NEEDLE,
    "gesture": ["hop_s=0.25"],
    "workload-baseline": ["baseline_s=6", "channels=F3,F4,O1,O2"],
    "workload": ["channels=F3,F4,O1,O2"],
}


def signed_trials(recipe, n_trials, seconds, seed=1):
    """Trials of noise, each with a signature of its own, and labels unrelated to it."""
    rng, loaded = np.random.default_rng(seed), load_recipe(recipe)
    channels = simulator(recipe)(0).channels
    rate = loaded.rate_hz if loaded.montage == "single" else 128 if loaded.min_rate_hz else 256
    rate = 4000 if loaded.muaps else 200 if loaded.native_rate else rate
    classes = (loaded.classes or ("rest", "task"))[:2]
    for label in rng.permutation(np.repeat(classes, n_trials // 2)):
        white = rng.normal(0, 10, (round(seconds * rate) + 1, len(channels)))
        if loaded.muaps:
            white[rng.integers(len(white), size=80)] = rng.normal(0, 1000, (80, 1))
        colour, gain = rng.uniform(-0.9, 0.9, len(channels)), rng.lognormal(0, 0.8, len(channels))
        data = gain * (white[1:] + colour * white[:-1])
        yield Recording(data, channels, rate, [Event(0, seconds, label)])


def dataset_by(per, recipe, trials):
    """Make each trial a person's, or all of them one person's."""
    if per == "person":
        recordings = [dataclasses.replace(each, person=f"p{n:02}") for n, each in enumerate(trials)]
    else:
        first = trials[0]
        events = [
            dataclasses.replace(each.events[0], onset=n * first.duration)
            for n, each in enumerate(trials)
        ]
        data = np.concatenate([each.data for each in trials])
        recordings = [Recording(data, first.channels, first.rate, events)]
    if recipe == "workload-baseline":  # everyone also rests, in a recording of their own
        rest = dataclasses.replace(next(signed_trials(recipe, 2, 6)), events=[Event(0, 6, "rest")])
        rests = [dataclasses.replace(rest, person=each.person) for each in recordings]
        recordings = rests + recordings
    return dataset_of(recipe, recordings, *QUICK.get(recipe, []))


def weights_of(dataset, split, fold):
    (tested,) = held_out(dataset, split._replace(folds=[fold]), stress=True).folds
    return np.concatenate([each.ravel() for each in tested.weights.values()])


@pytest.mark.parametrize("per", ["person", "trial"])
@pytest.mark.parametrize("recipe", TRAINABLE)
def test_a_folds_model_is_the_same_whatever_its_test_sides_labels(recipe, per):
    """A score at chance wouldn't show this: a simple model can't learn even a leaked trial."""
    dataset = dataset_by(per, recipe, list(signed_trials(recipe, 20, 8)))
    windows = dataset.windows.labelled()
    split = make_split(windows)
    assert f"by {per}" in split.description
    for train, test in split.folds:
        assert not set(windows.trials[train]) & set(windows.trials[test])
    train, test = split.folds[0]
    leaky = np.arange(len(windows)), test
    honest, control = (weights_of(dataset, split, fold) for fold in ((train, test), leaky))
    dataset.windows.labels[windows.rows[test]] = 1 - windows.labels[test]
    np.testing.assert_array_equal(weights_of(dataset, split, (train, test)), honest)
    assert not np.array_equal(weights_of(dataset, split, leaky), control)


@pytest.mark.parametrize("recipe", TRAINABLE)
def test_a_folds_model_is_the_same_whatever_its_test_peoples_signal(recipe):
    trials = list(signed_trials(recipe, 20, 8))
    dataset = dataset_by("person", recipe, trials)
    split = make_split(windows := dataset.windows.labelled())
    tested = set(windows.people[split.folds[0][1]])
    others = signed_trials(recipe, 20, 8, seed=2)
    changed = [
        dataclasses.replace(each, data=other.data) if number in tested else each
        for number, (each, other) in enumerate(zip(trials, others, strict=True))
    ]
    found = weights_of(dataset_by("person", recipe, changed), split, split.folds[0])
    np.testing.assert_array_equal(found, weights_of(dataset, split, split.folds[0]))


def test_unrelated_labels_score_chance_except_by_the_papers_protocol():
    dataset = dataset_by("person", "workload-paper", list(signed_trials("workload-paper", 80, 8)))
    honest, shuffled = cross_validate(dataset), cross_validate(dataset, "shuffled")
    assert honest.balanced_accuracy == pytest.approx(0.5, abs=0.15)  # twice its SD over seeds
    assert shuffled.balanced_accuracy > 0.75
    assert (honest.optimistic, shuffled.optimistic) == (False, True)
    assert "optimistic" in shuffled.split
