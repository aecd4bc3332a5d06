import numpy as np
import pytest

import rtbci
from rtbci.training.evaluation import permutation
from rtbci.training.evaluation.scoring import cross_validate
from tests.helpers import dataset_of, noise

RECIPE = """
channels = ["C3"]
rate_hz = 128
window_s = 0.5
hop_s = 0.5
features = [{ kind = "rms", log = true }]
classifier = "naive_bayes"
novelty = false
"""


def calibration(tmp_path, effect, n_trials=12):
    (tmp_path / "a.toml").write_text(RECIPE)
    rng = np.random.default_rng(0)
    labels = rng.permutation(np.arange(n_trials) % 2)
    sizes = np.repeat(rng.lognormal(effect * labels, 0.2), 128)[:, np.newaxis]
    events = [rtbci.Event(k, 1, "ab"[label]) for k, label in enumerate(labels)]
    recording = rtbci.Recording(sizes * noise(len(sizes), 1), ["C3"], 128, events)
    return dataset_of(tmp_path / "a.toml", [recording])


def test_a_few_perfect_trials_beat_chance_and_a_narrow_lead_does_not(tmp_path):
    dataset = calibration(tmp_path, 2)
    labels = dataset.windows.labels.copy()
    assert permutation.beats_chance(dataset, cross_validate(dataset).balanced_accuracy)
    assert not permutation.beats_chance(dataset, 0.6)
    np.testing.assert_array_equal(dataset.windows.labels, labels)


def test_random_labels_pass_one_time_in_twenty_however_wide_their_scores_spread(
    tmp_path, monkeypatch
):
    dataset, rng = calibration(tmp_path, 0, 40), np.random.default_rng(0)

    def by_chance(_=None):
        return rng.normal(0.5, 1.3 * np.sqrt(0.25 / 40))  # a binomial test passes a tenth of these

    monkeypatch.setattr(permutation, "_score", by_chance)
    passed = [permutation.beats_chance(dataset, by_chance()) for _ in range(1500)]
    assert np.mean(passed) == pytest.approx(0.05, abs=0.015)


def test_shuffling_keeps_each_trial_whole_and_each_class_its_count(tmp_path):
    dataset = calibration(tmp_path, 0)
    labels = permutation._shuffled(dataset, np.random.default_rng(0)).windows.labels
    assert (labels[::2] == labels[1::2]).all()
    assert labels.sum() == 12
    assert (labels != dataset.windows.labels).any()
