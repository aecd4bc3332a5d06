import dataclasses

import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.models.model import fitted_of
from rtbci.models.stages.control import Accumulator, ControlStage, Trigger

CLASSES = ("rest", "left", "right")
WINDOWS = {".": [1, 0, 0], "l": [0, 1, 0], "r": [0, 0, 1], "?": None}


def labels(windows, threshold=0.2, hop_s=0.25, **keys):
    """Each letter is a window that is sure of its class, and then its label."""
    stage = ControlStage(false_commands_per_minute=1, **keys)
    accumulator = Accumulator(CLASSES, stage.accumulate_s, hop_s)
    trigger = Trigger(stage, threshold, hop_s)
    return "".join(".lr"[trigger.update(accumulator.add(WINDOWS[each])) or 0] for each in windows)


@pytest.mark.parametrize(
    ("windows", "expected"),
    [
        ("..l..r..ll....", ".............."),
        # One effort is one command, however long it lasts.
        ("l" * 40, "...llllllll" + "." * 29),
        # A short one still outlasts a device's dwell time.
        ("llll........", "...llll....."),
        ("lllll?llllllll", "...ll........."),
        ("lll?lll.", "........"),
        # The next waits for the interval, and for rest or the other hand.
        ("llll......" + "l" * 14, "...llll" + "." * 17),
        ("llll" + "." * 16 + "rrrr", "...llll" + "." * 15 + "rr"),
    ],
)
def test_evidence_becomes_one_command(windows, expected):
    assert labels(windows) == expected


def test_the_other_hand_can_follow_without_rest():
    assert labels("l" * 20 + "r" * 8).replace(".", "").startswith("l" * 8 + "r")


def test_times_hold_at_another_hop():
    slow, fast = labels("l" * 20), labels("l" * 100, hop_s=0.05)
    assert 0.05 * fast.index("l") == pytest.approx(0.25 * slow.index("l"), abs=0.25)
    assert 0.05 * fast.count("l") == 0.25 * slow.count("l") == 2


@pytest.fixture(scope="module")
def model():
    return rtbci.train("grasp-control", [simulator("grasp-control")(1)])


def test_each_simulated_grasp_gives_its_command_and_rest_none(model, tmp_path):
    """Otherwise the demo would look broken. This is no measure of accuracy."""
    model.save(tmp_path / "model.rtbci")
    person = simulator("grasp-control")(0)
    decisions = rtbci.load_model(tmp_path / "model.rtbci").decode(person)
    for event in person.events:
        start, end = event.onset + 1.5 * (event.label == "rest"), event.onset + event.duration
        seen = {each.label for each in decisions if start < each.time <= end}
        assert seen == {"rest", event.label}, event
    assert {each.level for each in decisions if each.label != "rest"} == {1}


@pytest.mark.parametrize("threshold", [-0.1, np.nan, 2])
def test_a_stored_threshold_out_of_range_is_refused(model, threshold):
    fitted = fitted_of(model)
    with pytest.raises(rtbci.RtbciError, match="command_threshold"):
        dataclasses.replace(
            fitted, weights={**fitted.weights, **ControlStage.threshold_weights(threshold)}
        )


def test_it_is_not_adapted_since_its_threshold_would_no_longer_hold(model):
    with pytest.raises(rtbci.RtbciError, match="its threshold was set on minutes of rest"):
        model.adapt([simulator("grasp-control")(2)])


def test_a_calibration_without_rest_is_refused():
    with pytest.raises(rtbci.RtbciError, match="needs a class 'rest'"):
        rtbci.train("grasp-control", [simulator("grasp")(0)])


def test_a_rate_of_zero_is_refused_and_not_taken_for_off():
    with pytest.raises(rtbci.RtbciError, match="false_commands_per_minute"):
        rtbci.train("grasp-control", [], changes=["false_commands_per_minute=0"])
