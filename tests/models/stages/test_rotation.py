"""Following a rotated armband, on a simulated arm."""

import dataclasses
import functools

import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.models.decoding.feature_set import FeatureSet
from rtbci.models.model import fitted_of
from rtbci.models.ring import Ring
from tests.helpers import assert_same_decisions, chunks, noise

SHUFFLED = [0, 4, 1, 6, 3, 7, 2, 5]


def forearm(seed, order=range(8), seconds=54):
    whole = simulator("gesture")(seed)
    events = [event for event in whole.events if event.onset < seconds]
    return dataclasses.replace(whole, data=whole.data[: 200 * seconds, list(order)], events=events)


@functools.cache
def trained(*changes, order=range(8)):
    changes = ["calibrate_probabilities=false", *changes]
    return rtbci.train("gesture", [forearm(0, order)], score=False, changes=changes)


def gestures(decisions, recording, from_s):
    """Return the decisions from the middle of each gesture, with its label."""
    return [
        (decision, event.label)
        for event in recording.events
        if event.label != "neutral" and event.onset >= from_s
        for decision in decisions
        if 1 < decision.time - event.onset < 2.5
    ]


def share_right(pairs):
    return np.mean([decision.label == truth for decision, truth in pairs])


def test_rotating_the_signal_reorders_its_features_as_the_ring_says():
    recipe = fitted_of(trained()).recipe
    features, window = FeatureSet(recipe, recipe.layout), noise(8, recipe.window_samples)
    found = []
    for steps in (0, 3):
        features.compute(np.roll(window, steps, axis=0), np.ones(8, bool))
        found.append(features.vector.copy())
    np.testing.assert_allclose(Ring(recipe).rows(found[0], 3), found[1], atol=1e-7)


@pytest.mark.parametrize("steps", [-3, 1, 4])
def test_it_follows_with_the_right_levels_and_says_how_far(steps):
    moved = forearm(1, np.roll(np.arange(8), steps), 27)
    assert share_right(gestures(trained("follow_rotation=false").decode(moved), moved, 9)) < 0.5
    found = gestures(trained().decode(moved), moved, 9)
    assert share_right(found) == 1
    assert {each.reason for each, _ in found} == {f"degraded (armband rotated by {abs(steps)})"}
    in_place = gestures(trained().decode(forearm(1, seconds=27)), moved, 9)
    assert {each.reason for each, _ in in_place} == {""}
    levels = [[each.level for each, _ in pairs] for pairs in (found, in_place)]
    np.testing.assert_allclose(*levels, atol=0.02)


def test_it_follows_a_band_that_slips_while_worn_however_the_signal_is_chunked():
    slipping = forearm(1)
    slipping.data[27 * 200 :] = np.roll(slipping.data[27 * 200 :], 2, axis=1)
    decisions = trained().decode(slipping)
    assert share_right(gestures(decisions, slipping, 36)) == 1
    decoder = trained().decoder(slipping.channels, slipping.rate, units=slipping.units)
    pushed = [each for chunk in chunks(slipping.data, [1, 7, 333]) for each in decoder.push(chunk)]
    assert_same_decisions(pushed, decisions)


def test_it_says_when_no_rotation_fits():
    rewired = forearm(1, SHUFFLED)
    found = gestures(trained("novelty=false").decode(rewired), rewired, 27)
    assert np.mean(["lost" in each.reason for each, _ in found]) > 0.9
    assert np.mean([each.label == "unknown" for each, _ in found]) > 0.5


@pytest.mark.parametrize(
    ("changes", "order"), [((), tuple(SHUFFLED)), (("classifier=naive_bayes",), range(8))]
)
def test_it_does_nothing_without_a_ring_or_a_discriminant(changes, order):
    moved = forearm(1, np.roll(order, 1), 14)
    on, off = (trained(*changes, f"follow_rotation={x}", order=order) for x in ("true", "false"))
    assert_same_decisions(on.decode(moved), off.decode(moved))
