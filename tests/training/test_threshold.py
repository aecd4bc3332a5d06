"""The rate of false commands that the user chooses holds on new signal."""

import dataclasses

import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.training.evaluation.control import commands
from tests.helpers import noise


def unreadable(seed):
    """Cues to which the signal owes nothing, so that the threshold alone sets the rate."""
    labels = ["rest", "left", "rest", "right"] * 8
    events = [rtbci.Event(5 * k, 5, label) for k, label in enumerate(labels)]
    return rtbci.Recording(noise(160 * 128, 2, seed=seed), ["C3", "C4"], 128, events)


def test_the_chosen_rate_holds_on_new_signal():
    recordings, found = [unreadable(seed) for seed in range(12)], []
    calibration, later = recordings[:6], recordings[6:]
    for rate in (1, 4, 30):
        changes = [f"false_commands_per_minute={rate}", "organ=any"]
        model, count = rtbci.train("grasp-control", calibration, score=False, changes=changes), 0
        for recording in later:
            decisions = model.decode(recording)
            times = np.array([each.time for each in decisions])
            decided = np.array([each.label in ("left", "right") for each in decisions], int)
            count += len(commands(times, decided, np.array([False, True])))
        found.append(60 * count / sum(each.duration for each in later))
    assert found[0] <= 1 < found[1] <= 4 < found[2]


def test_rest_that_is_too_short_to_set_a_threshold_is_refused():
    person = simulator("grasp-control")(0)
    events = [
        dataclasses.replace(each, duration=1.3) if each.label == "rest" else each
        for each in person.events
    ]
    with pytest.raises(rtbci.RtbciError, match=r"needs rest that lasts 1\.75 s"):
        rtbci.train("grasp-control", [dataclasses.replace(person, events=events)])
