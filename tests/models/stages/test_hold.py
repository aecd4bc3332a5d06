"""Holding a gesture through a change, on a simulated arm."""

import functools
import itertools

import numpy as np
import pytest

import rtbci
from tests.helpers import noise

# Half of a fist looks like a pinch.
SIZES = {"rest": [1, 1, 1], "pinch": [6, 6, 1], "fist": [20, 20, 1], "point": [1, 1, 20]}


def arm(*holds, seed):
    events, sizes = [], []
    for label, seconds in holds:
        events.append(rtbci.Event(len(sizes) / 200, seconds, label))
        sizes += [SIZES[label]] * round(200 * seconds)
    data = np.array(sizes) * noise(len(sizes), 3, seed=seed)
    return rtbci.Recording(data, ["EMG1", "EMG2", "EMG3"], 200, events)


@functools.cache
def trained(*changes):
    given = [arm(*((label, 8) for label in SIZES), seed=0)]
    changes = ["min_confidence=0", "calibrate_probabilities=false", *changes]
    return rtbci.train("gesture", given, score=False, changes=changes)


def runs(decisions):
    """Return each run of one label, with the time at which it starts."""
    grouped = itertools.groupby(decisions, lambda each: each.label)
    return [(label, next(run).time) for label, run in grouped]


def test_letting_go_shows_no_third_gesture_and_rest_comes_as_soon():
    for seed in range(1, 5):
        signal = arm(("fist", 2), ("rest", 2), seed=seed)
        free, held = (runs(model.decode(signal)) for model in (trained("hold_s=0"), trained()))
        assert [label for label, _ in free] == ["fist", "pinch", "rest"]
        assert [label for label, _ in held] == ["fist", "rest"]
        assert held[-1][1] - free[-1][1] < 0.03


@pytest.mark.parametrize("changes", [(), ("classifier=naive_bayes",), ("smooth_s=0.05",)])
def test_a_weak_gesture_that_is_meant_gets_through(changes):
    decisions = trained(*changes).decode(arm(("fist", 2), ("pinch", 2), ("point", 2), seed=2))
    assert {each.label for each in decisions if 2.7 < each.time <= 4} == {"pinch"}
    assert all(max(d.probabilities, key=d.probabilities.get) == d.label for d in decisions)


def test_nothing_is_held_across_a_gap():
    signal = arm(("fist", 1), ("pinch", 1), seed=3)
    signal.gaps = [200]
    assert [label for label, _ in runs(trained().decode(signal))] == ["fist", "unknown", "pinch"]


def test_no_class_is_held_for_longer_than_the_recipe_says():
    signal = arm(("fist", 2), ("rest", 2), seed=1)
    free, held = (trained(f"hold_s={seconds}").decode(signal) for seconds in (0, 0.05))
    differs = [a.label != b.label for a, b in zip(free, held, strict=True)]
    assert max(len(list(run)) for is_held, run in itertools.groupby(differs) if is_held) == 1
