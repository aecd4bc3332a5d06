import contextlib
import itertools
import math
from collections import Counter

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

from rtbci import Decision, Event, RtbciError
from rtbci.acquisition.simulators import simulator
from rtbci.experiments.chance import hits_needed
from rtbci.experiments.protocol import protocol_files
from rtbci.experiments.protocol_file import load_protocol
from rtbci.experiments.results import hits_text
from rtbci.experiments.run import Run, Trial
from rtbci.experiments.schedule import make_schedule
from rtbci.experiments.suiting import misfit_of
from rtbci.experiments.training_data import cued_trials
from rtbci.formats.track import Track
from tests.helpers import ROOT, mutated, mutations

SAMPLE = ROOT / "tests" / "samples" / "format-1" / "protocol.toml"
CUED = "gesture", "grasp", "grasp-control", "workload"
PROTOCOLS = {path.stem: load_protocol(path) for path in protocol_files() if path.stem in CUED}
GRASP = PROTOCOLS["grasp"][0]


def test_the_grasp_protocol_is_the_published_one():
    ready, beep, cue, blank = make_schedule(GRASP, "calibration", 0, 1)[:4]
    assert (ready.seconds, beep.seconds, cue.seconds, 2 <= blank.seconds <= 3) == (2, 1, 5, True)
    assert (ready.beep, beep.beep, cue.picture) == (False, True, f"{cue.label}_hand")
    assert (GRASP.calibration.runs, GRASP.calibration.trials, GRASP.feedback.trials) == (2, 40, 40)


@pytest.mark.parametrize("name", PROTOCOLS)
@given(seed=st.integers(0, 2**31 - 1))
def test_trials_are_balanced_and_seeded(name, seed):
    protocol = PROTOCOLS[name][0]
    steps = make_schedule(protocol, "calibration", seed, 1)
    labels = [step.label for step in steps if step.phase == "cue"]
    assert Counter(labels) == dict.fromkeys(protocol.labels, len(labels) // len(protocol.cues))
    assert len(labels) == protocol.calibration.trials
    assert max(len(list(same)) for _, same in itertools.groupby(labels)) <= 3
    assert steps == make_schedule(protocol, "calibration", seed, 1)
    assert steps != make_schedule(protocol, "calibration", seed, 2)
    assert not any("{" in step.text for step in steps)


@pytest.mark.parametrize("path", protocol_files()[:8], ids=lambda path: path.stem)
def test_each_built_in_protocol_suits_its_practice(path):
    assert misfit_of(load_protocol(path)[1], Track.of(simulator(path.stem)(0)).signal) == ""


def test_a_stored_protocol_keeps_its_order():
    protocol, recipe = load_protocol(SAMPLE)
    order = "".join(step.label[0] for step in make_schedule(protocol, "feedback", 7, 1)[::2])
    assert (order, recipe.window_s) == ("rlrlrllrrrll", 0.5)


def decision(label):
    if label == "unsure":
        return Decision(0, "unknown", dict.fromkeys(["left", "right"], math.nan), "low confidence")
    share = {"left": 0.8, "right": 0.2}.get(label, math.nan)
    return Decision(0, label, {"left": share, "right": 1 - share})


@pytest.mark.parametrize(
    ("score", "labels", "decided"),
    [
        ("last", ["left", "left", "right"], "right"),
        ("majority", ["left", "left", "right"], "left"),
        ("last", ["left", "unknown"], "unknown"),
        ("majority", [], "unknown"),
    ],
)
def test_only_windows_within_the_cue_are_scored(score, labels, decided):
    run = Run(msgspec.structs.replace(GRASP, score=score), "feedback", 1, 0, 90, window_s=3.5)
    run.advance()
    run.advance()
    run.shown(100)
    outside = [(100 + 0.3 * k, "right") for k in range(13)]
    for end, label in [
        *outside,
        *zip([104.1, 104.5, 104.9], labels, strict=False),
        (105.1, "left"),
    ]:
        run.add_decision(end, decision(label))
    run.advance()
    run.shown(105)
    assert run.score_ended(105.2) == []
    (trial,) = run.score_ended(106)
    assert (trial.decided, trial.onset_s, trial.duration_s) == (decided, 10, 5)


@pytest.mark.parametrize(
    ("labels", "decided"),
    [
        (["rest", "left", "rest", "right", "right", "right"], "left"),
        (["right", "right", "rest", "rest", "rest", "rest"], "rest"),
        (["right", "rest", "left", "rest", "rest", "rest"], "left"),
        (["rest", "unknown", "unknown", "unknown", "unknown", "rest"], "unknown"),
    ],
)
def test_a_trial_of_control_is_scored_by_its_first_command(labels, decided):
    run = Run(PROTOCOLS["grasp-control"][0], "feedback", 1, 0, 90, window_s=1)
    run.advance()
    run.shown(100)
    for end, label in zip([100.2, 100.7, 102, 103, 104, 105], labels, strict=True):
        run.add_decision(end, Decision(0, label, dict.fromkeys(["rest", "left", "right"], 1 / 3)))
    run.advance()
    run.shown(106)
    assert [trial.decided for trial in run.score_ended(107)] == [decided]


def test_sham_feedback_ignores_the_signal():
    def shown(kind, label):
        run, seen = Run(GRASP, kind, 1, 3, 0, 3.5), []
        for now in range(0, 5 * 161, 5):
            run.shown(now)
            run.add_decision(now + 4.5, decision(label))
            seen.append(run.feedback(now + 4.5))
            run.score_ended(now + 4.5)
            run.advance()
        return seen, [trial.shown == trial.cue for trial in run.trials]

    assert shown("sham", "left") == shown("sham", "right") == shown("sham", "unsure")
    assert shown("feedback", "left") != shown("feedback", "right")
    assert 20 < sum(shown("sham", "left")[1]) < 38
    assert not any(shown("calibration", "left")[0])


def test_only_whole_calibration_cues_train():
    texts = "left calibration ready left note blank right run_stopped feedback left blank run_end"
    markers = [Event(10 * k, 0, text) for k, text in enumerate(texts.split())]
    assert cued_trials(markers, GRASP, [1]) == [Event(30.5, 19.5, "left")]
    assert cued_trials(markers, GRASP, [2]) == [Event(90.5, 9.5, "left")]


def test_a_cue_that_a_pause_cut_short_is_shown_again_and_does_not_train():
    run, texts = Run(GRASP, "calibration", 1, 0, 0), ["calibration"]
    for now in range(3):
        run.shown(now)
        texts.append(run.step.marker)
        (run.advance if now < 2 else run.pause)()
    texts += ["run_paused", "run_resumed"]
    for now in range(10, 14):
        run.shown(now)
        texts.append(run.step.marker)
        run.advance()
    assert [(t.number, t.onset_s) for t in run.score_ended(20)] == [(1, 12)]
    markers = [Event(k, 0, text) for k, text in enumerate(texts)]
    assert cued_trials(markers, GRASP, [1]) == [Event(8.5, 0.5, texts[3])]


def test_every_gesture_has_a_picture_of_its_own():
    assert len({cue.picture for cue in PROTOCOLS["gesture"][0].cues} - {"", "cross"}) == 7


@given(st.integers(1, 300), st.integers(2, 9))
def test_the_chance_bound_is_the_binomials(n_trials, n_classes):
    needed = hits_needed(n_trials, n_classes)
    assert (
        binom.sf(needed - 1, n_trials, 1 / n_classes)
        <= 0.05
        < binom.sf(needed - 2, n_trials, 1 / n_classes)
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("trials = 20", "trials = 21", "can't share evenly"),
        ('"blank"', '"left"', "left would mean two things"),
        ('"cue"', '"go"', "one phase must be named 'cue'"),
        ("seconds = 0.8", "seconds = 0.6", "need 0.6625 s"),
        ('"cross"', '"gone.png"', "is no file"),
        ('recipe = "grasp"', 'recipe = "nope"', "no recipe file"),
        ("format = 1", "format = 99", "newer rtbci"),
        (
            "settle_s",
            "setle_s",
            "The protocol has the unknown key 'setle_s'. Did you mean settle_s",
        ),
        ("beep", "loud", "Phase 1 has the unknown key 'loud'. Its keys are: name, seconds,"),
        ('label = "right", ', "", "Cue 2 lacks the key label."),
        ("= 20", "= 2.5", "In calibration, trials must be a whole number from .* but it is 2.5."),
        ("= 0.8", '= "long"', "In phase 1, seconds must be a number from 0.05 to 3,600, or a list"),
        ("[0.05,", "[0,", "In phase 2, entry 1 of seconds must be a number .* but it is 0."),
        ('"last"', '"best"', "score must be one of first, last, majority, but it is the text"),
    ],
)
def test_a_mistake_in_a_protocol_is_named(tmp_path, old, new, message):
    (tmp_path / "a.toml").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(RtbciError, match=message):
        load_protocol(tmp_path / "a.toml")


@settings(max_examples=150)
@given(mutations)
def test_a_changed_protocol_gives_a_schedule_or_our_error(tmp_path, changes):
    (tmp_path / "a.toml").write_bytes(mutated(SAMPLE.read_bytes(), changes))
    with contextlib.suppress(RtbciError):
        assert make_schedule(load_protocol(tmp_path / "a.toml")[0], "feedback", 0, 1)


def test_a_score_is_told_in_hits_since_right_may_be_a_class():
    trials = [Trial(1, "feedback", k, "left", 0, decided="left") for k in range(6)]
    assert hits_text(trials, 2) == "6 hits in 6 trials (100%), above chance (50%)."
