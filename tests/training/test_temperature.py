import dataclasses

import numpy as np
import pytest
from scipy.special import softmax
from sklearn.calibration import calibration_curve

import rtbci
from rtbci.models.stages.temperature import best_temperature
from rtbci.training.evaluation.reliability import reliability
from rtbci.training.evaluation.scoring import cross_validate
from tests.helpers import dataset_of, noise, probabilities

RECIPE = """
channels = ["O1"]
rate_hz = 128
window_s = 2
hop_s = 1
features = [{ kind = "rms", log = true }]
classifier = { kind = "knn", k = 3 }
calibrate_probabilities = true
"""
OFF = "calibrate_probabilities=false"


@pytest.fixture
def recipe(tmp_path):
    (path := tmp_path / "size.toml").write_text(RECIPE)
    return path


def people(count):
    """They differ from each other about as much as their two classes do."""
    events = [rtbci.Event(0, 10, "a"), rtbci.Event(10, 10, "b")]
    for k, size in enumerate(np.random.default_rng(0).lognormal(0, 0.5, count)):
        data = size * np.repeat([1, 2], 1280)[:, np.newaxis] * noise(2560, 1, seed=k)
        yield rtbci.Recording(data, ["O1"], 128, events, person=f"p{k}")


def drawn(truth, rng):
    return (rng.random((len(truth), 1)) > truth.cumsum(axis=1)).sum(axis=1)


@pytest.mark.parametrize("sharpness", [0.5, 1, 4])
def test_a_known_temperature_is_found_again(sharpness):
    rng = np.random.default_rng(0)
    scores = rng.normal(0, 2, (20_000, 3))
    found = best_temperature(softmax(sharpness * scores, 1), drawn(softmax(scores, 1), rng), 1000)
    assert found.value == pytest.approx(sharpness, rel=0.12)
    assert found.even_share < 0.04


def test_a_few_perfect_trials_give_no_certainty():
    assert best_temperature(np.eye(2) * 0.8 + 0.1, np.arange(2), 8).even_share == 0.1


def test_reliability_matches_scikit_learn():
    rng = np.random.default_rng(0)
    given = softmax(rng.normal(0, 2, (500, 3)), 1)
    labels = rng.integers(3, size=500)
    found = reliability(given, labels)
    right, mean = calibration_curve(given.argmax(axis=1) == labels, given.max(axis=1), n_bins=10)
    np.testing.assert_allclose([(b.accuracy, b.confidence) for b in found.bins], np.c_[right, mean])
    counts = [each.count for each in found.bins]
    assert found.calibration_error == pytest.approx(
        np.average(np.abs(right - mean), weights=counts)
    )


def test_calibrating_brings_probabilities_to_their_share_right_for_new_people(recipe):
    everyone = list(people(60))
    plain, calibrated = (cross_validate(dataset_of(recipe, everyone, *c)) for c in ([OFF], []))
    assert calibrated.confusion == plain.confusion
    assert calibrated.reliability.calibration_error < 0.08 < plain.reliability.calibration_error


def test_alarms_stay_as_they_were_and_the_least_confidence_follows(recipe, tmp_path):
    *known, new = people(13)
    alarm = 'alarm={label="b", on=0.99, onset_s=1, off=0.5, end_s=1, refractory_s=0}'
    rtbci.train(recipe, known, score=False, changes=[alarm]).save(tmp_path / "a.rtbci")
    calibrated = rtbci.load_model(tmp_path / "a.rtbci")
    plain = rtbci.train(recipe, known, score=False, changes=[alarm, OFF])
    new = dataclasses.replace(new, data=np.vstack([each.data for each in (*known, new)]))
    found, expected = calibrated.decode(new), plain.decode(new)
    assert [(d.label, d.alarm) for d in found] == [(d.label, d.alarm) for d in expected]
    assert any(each.alarm for each in found)
    highest = np.nanmax(probabilities(found))
    assert highest < 0.99
    assert {each.label for each in calibrated.decode(new, min_confidence=highest + 0.001)} == {
        "unknown"
    }
