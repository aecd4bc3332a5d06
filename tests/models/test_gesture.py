import dataclasses
import math

import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.models.catalogue import load_recipe
from rtbci.models.decoding.voting import Vote
from rtbci.training.evaluation.scoring import calibrate_and_test
from tests.helpers import assert_same_decisions, noise, read_all


def arm(n_channels, rate, seed=0, force=1.0):
    """Three seconds each of rest, all channels at work, and the first one hard at work."""
    gains = np.array([[0.1] * n_channels, [2] * n_channels, [8] + [0.1] * (n_channels - 1)])
    gains[1:] *= force
    sizes = np.repeat(gains, 3 * rate, axis=0)
    events = [rtbci.Event(3 * k, 3, name) for k, name in enumerate(["rest", "fist", "point"])]
    labels = [f"muscle {k}" for k in range(n_channels)]
    return rtbci.Recording(sizes * noise(*sizes.shape, seed=seed), labels, rate, events)


def between(decisions, start, end):
    return [each for each in decisions if start < each.time <= end]


@pytest.mark.parametrize(("n_channels", "rate"), [(1, 200), (3, 1111), (8, 4000), (19, 250)])
def test_any_channels_and_rate(n_channels, rate):
    model = rtbci.train("gesture", [arm(n_channels, rate)])
    decisions = model.decode(arm(n_channels, rate, seed=1))
    assert decisions[0].time <= 0.26
    assert (decisions[-1].time - decisions[0].time) / (len(decisions) - 1) <= 0.025 + 1e-9
    labels = [between(decisions, 0, end)[-1].label for end in (3, 6, 9)]
    assert labels == ["rest", "fist", "point"]


def test_channels_bind_by_label_or_else_in_order():
    recording = arm(3, 200)
    model = rtbci.train("gesture", [recording])
    turned = dataclasses.replace(
        recording, data=recording.data[:, ::-1], channels=recording.channels[::-1]
    )
    bare = dataclasses.replace(recording, channels=["#1", "#2", "#3"], units=["counts"] * 3)
    for other in (turned, bare):
        assert_same_decisions(model.decode(other), model.decode(recording))
    with pytest.raises(rtbci.RtbciError, match="takes 3 channels, and there are 2"):
        model.decode(arm(2, 200))


def test_the_majority_wins_and_its_probabilities_agree_with_it():
    vote = Vote(0.075, 0.025)
    for _ in range(2):
        vote.cast([0.55, 0.45])
    values, confidence = vote.cast([0.0, 1.0])
    assert values == pytest.approx([0.55, 0.45])
    assert confidence == pytest.approx(1.1 / 3)
    assert vote.cast([0.2, 0.8])[0] == pytest.approx([0.1, 0.9])


def test_voting_steadies_and_rejection_says_why():
    unheld = ["hold_s=0", "follow_rotation=false"]
    model = rtbci.train("gesture", [simulator("gesture")(1)], changes=unheld)
    person = simulator("gesture")(0)
    plain = model.decode(person, vote_s=0, min_confidence=0)
    voted = model.decode(person, vote_s=0.3, min_confidence=0)
    changes = [np.sum(np.diff([hash(d.label) for d in each]) != 0) for each in (plain, voted)]
    assert changes[1] < changes[0]
    strict = model.decode(person, vote_s=0, min_confidence=0.9)
    expected = ["low confidence" if max(d.probabilities.values()) < 0.9 else "" for d in plain]
    assert [each.reason for each in strict] == expected
    assert {each.level for each in strict if each.reason} == {0}
    with pytest.raises(rtbci.RtbciError, match="from 0 to 1"):
        model.decode(person, min_confidence=90)


def test_the_level_is_proportional_to_the_contraction():
    model = rtbci.train("gesture", [arm(4, 1000, force=force) for force in (0.3, 0.6, 1)])
    levels = []
    for force in (0.4, 0.8, 1.2):
        decisions = model.decode(arm(4, 1000, 1, force))
        levels.append(np.mean([each.level for each in between(decisions, 6.5, 9)]))
    assert levels == pytest.approx([0.38, 0.76, 1], abs=0.04)
    at_rest = between(decisions, 0, 3)
    assert all(d.level == 0 and math.isnan(d.median_frequency_hz) for d in at_rest)


def test_the_median_frequency_follows_a_sinking_spectrum():
    model = rtbci.train("gesture", [arm(1, 1000)], changes=["features=mav"])
    hz = np.linspace(120, 60, 30_000)
    sweep = 180 * np.sin(2 * np.pi * np.cumsum(hz) / 1000)[:, np.newaxis]
    for decision in model.decode(rtbci.Recording(sweep, ["#1"], 1000))[200::100]:
        lagging_hz = 120 - 2 * (decision.time - 1.13)  # by the time constant and half a window
        assert decision.median_frequency_hz == pytest.approx(lagging_hz, abs=1)


def test_calibrated_on_round_one(data):
    recordings = read_all(data / "myo" / "Male1") + read_all(data / "myo" / "Female1")
    report = calibrate_and_test(load_recipe("gesture"), recordings, "round[23].edf")
    assert len(report.classes) == 7
    assert report.balanced_accuracy > 0.975
