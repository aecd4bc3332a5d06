"""Adapting, on simulated people. benchmarks/gestures.py has the accuracy on real ones."""

import dataclasses
import functools
from pathlib import Path

import numpy as np
import pytest

import rtbci
from rtbci import Event, RtbciError
from rtbci.acquisition.simulators import simulator
from rtbci.models.model import fitted_of
from tests.helpers import assert_same_decisions, invoke, probabilities, refusal, write_edf

# No rotation of a ring gives this order, so only labels can teach it.
REWIRED = [0, 5, 2, 7, 4, 1, 6, 3]
OF_FORMAT_1 = Path(__file__).parents[2] / "samples/format-1/pretrained/gesture.rtbci"


@functools.cache
def trained():
    return rtbci.train("gesture", [simulator("gesture")(0)], score=False)


def forearm(seed, order=range(8), seconds=27):
    whole = simulator("gesture")(seed)
    events = [event for event in whole.events if event.onset < seconds]
    data = whole.data[: 200 * seconds, list(order)]
    return dataclasses.replace(whole, data=data, events=events)


def without(recording, *labels):
    return dataclasses.replace(
        recording, events=[event for event in recording.events if event.label not in labels]
    )


def held(model, recording, label=None):
    """Return each decision from the inside of an event, with that event's label."""
    decisions, settled_s = model.decode(recording), model.window_s + 0.3
    return [
        (decision, event.label)
        for event in recording.events
        for decision in decisions
        if label in (None, event.label) and settled_s < decision.time - event.onset < event.duration
    ]


def share_right(model, recording, label=None):
    return np.mean([decision.label == truth for decision, truth in held(model, recording, label)])


@pytest.mark.parametrize("start", [trained, lambda: rtbci.load_model(OF_FORMAT_1)])
def test_it_learns_new_signal_and_leaves_the_old_model_alone(start, tmp_path):
    model, tested = start(), forearm(2, REWIRED)
    before = model.decode(tested)
    adapted = model.adapt([forearm(1, REWIRED)])
    assert share_right(model, tested) < 0.7
    assert share_right(adapted, tested) > 0.95
    assert_same_decisions(model.decode(tested), before)
    adapted.save(tmp_path / "new.rtbci")
    assert_same_decisions(
        rtbci.load_model(tmp_path / "new.rtbci").decode(tested), adapted.decode(tested)
    )


def test_adapting_twice_keeps_the_lineage_and_no_old_claim():
    model = rtbci.load_model("gesture")
    once = model.adapt([forearm(1, REWIRED)])
    twice = once.adapt(forearm(3, np.roll(REWIRED, 3)))
    assert share_right(twice, forearm(2, np.roll(REWIRED, 3))) > 0.95
    card = twice.card
    assert [each["data"] for each in card["lineage"]] == [model.card["data"], once.card["data"]]
    assert model.card["score"]
    assert (card["score"], card["in_use"], card["credit"]) == (None, (), model.card["credit"])
    assert "rotated by 3" in card["data"]


def test_a_missing_gesture_is_kept_and_rotates_with_the_others(caplog):
    order = np.roll(np.arange(8), 3)
    adapted = trained().adapt([without(forearm(1, order), "hand_open", "neutral")])
    assert "hand_open, neutral" in caplog.text
    assert "hand_open, neutral" in " ".join(adapted.card["limits"])
    found = held(adapted, forearm(2, order), "hand_open")
    assert {decision.label for decision, _ in found} == {"hand_open"}
    assert 0.6 < np.median([decision.level for decision, _ in found]) < 1
    assert share_right(adapted, forearm(2, order)) > 0.95


def test_another_gain_is_no_longer_novel_and_has_its_own_levels():
    def louder(seed):
        return dataclasses.replace(forearm(seed), data=forearm(seed).data * 6)

    assert any("unlike" in decision.reason for decision in trained().decode(louder(2)))
    found = held(trained().adapt([louder(1)]), louder(2), "hand_close")
    assert not any("unlike" in decision.reason for decision, _ in found)
    assert 0.6 < np.median([decision.level for decision, _ in found]) < 0.99


def test_labels_that_say_nothing_give_no_confidence():
    recording = forearm(1)
    labels = np.random.default_rng(0).permutation(trained().classes * 7)
    events = [Event(0.5 * k, 0.5, label) for k, label in enumerate(labels)]
    for given, sure in ((events, False), (recording.events, True)):
        adapted = trained().adapt([dataclasses.replace(recording, events=given)])
        found = probabilities(adapted.decode(forearm(2), min_confidence=0)).max(axis=1)
        assert (np.nanmedian(found) > 0.7) == sure


@pytest.mark.parametrize("name", ["grasp", "workload"])
def test_a_regression_moves_towards_the_new_labels(name):
    model, recording = rtbci.load_model(name), simulator(name)(1)
    other = dict(zip(model.classes, reversed(model.classes), strict=True))
    events = [dataclasses.replace(e, label=other.get(e.label, e.label)) for e in recording.events]
    swapped = dataclasses.replace(recording, events=events)

    def belief(adapted):
        found = [d.probabilities[k] for d, k in held(adapted, swapped) if k in model.classes]
        return np.nanmean(found)

    assert belief(model.adapt([swapped])) > belief(model.adapt([recording])) + 0.1
    with pytest.raises(RtbciError, match=f"no fit window of {model.classes[0]}"):
        model.adapt([without(recording, model.classes[0])])


def test_a_dead_electrode_adapts_only_its_spare():
    model, recording = rtbci.load_model("workload"), simulator("workload")(1)
    recording.data[:, recording.channels.index("O1")] = 0
    adapted = model.adapt([recording])
    old, new = fitted_of(model).weights, fitted_of(adapted).weights
    changed = {name.partition("/")[0] for name in old if not np.array_equal(old[name], new[name])}
    assert changed == {f"without_{model.channels.index('O1')}"}
    assert "O1 was dead" in " ".join(adapted.card["limits"])


@pytest.mark.parametrize("name", ["seizure", "seizure-single", "needle-emg", "workload-baseline"])
def test_other_kinds_of_model_say_why_not(name):
    with pytest.raises(RtbciError, match=f"{name} can't be adapted"):
        rtbci.load_model(name).adapt([forearm(1)])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda r: {"events": [Event(0, 3, "wave")]}, "All labels found: wave"),
        (lambda r: {"events": [Event(1, 0.1, "neutral")]}, "at least a window long"),
        (lambda r: {"data": r.data * (np.arange(8) != 2)}, "flat.*EMG3"),
        (lambda r: {"data": r.data[:, 1:], "channels": r.channels[1:], "units": ()}, "8 channels"),
    ],
)
def test_unusable_signal_is_refused_by_its_cause(spoil, cause):
    with pytest.raises(RtbciError, match=cause):
        trained().adapt([dataclasses.replace(forearm(1), **spoil(forearm(1)))])


def test_the_command_adapts_and_its_signal_is_flagged_in_a_score(tmp_path):
    today, out = tmp_path / "today.edf", tmp_path / "new.rtbci"
    write_edf(today, dataclasses.replace(forearm(1, REWIRED), units=()))
    shown = invoke("train", "--from", "gesture", today, "--out", out, "--jobs", 1).stdout
    assert "Made from" in shown
    assert share_right(rtbci.load_model(out), forearm(2, REWIRED)) > 0.95
    assert "optimistic" in invoke("evaluate", "--model", out, today, "--jobs", 1).stdout
    assert "can't be adapted" in refusal(
        "train", "--from", "seizure", today, "--out", tmp_path / "x"
    )
