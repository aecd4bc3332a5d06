"""From other labs' markers to trials."""

import json

import numpy as np
import pytest

import rtbci
from rtbci import Event
from rtbci.training.cohort.file import CohortFile
from rtbci.training.cohort.labelling import labelled
from tests.helpers import invoke, noise, refusal, write_edf

RATE, CUES = 128, range(2, 96, 8)
SIDES = ["left", "right"]


def session(duration=0.0, others=(), flat=slice(0)):
    data = noise(96 * RATE, 3)
    data[flat] = 0
    cues = [Event(at, duration, SIDES[k % 2]) for k, at in enumerate(CUES)]
    return rtbci.Recording(data, ["C3", "Cz", "C4"], RATE, [*cues, *others])


@pytest.fixture
def train(tmp_path):
    def run(recording, *options):
        file, out = write_edf(tmp_path / "a.edf", recording), tmp_path / "m.rtbci"
        arguments = ("--out", out, "--overwrite", "--no-score", "--no-cache", "--jobs", 1)
        return invoke("train", "--recipe", "grasp", file, *arguments, *options)

    return run


def spans(recording, classes, **options):
    (done,) = labelled([CohortFile.of(recording)], classes, **options)
    return [(each.onset, each.duration, each.label) for each in done.events]


def test_a_trial_ignores_durations_and_other_markers():
    events = [Event(0, 7.5, "768"), Event(2, 1.25, "769"), Event(3, 0, "key"), Event(4, 0, "right")]
    recording = rtbci.Recording(noise(1000, 1), ["C3"], 100, events)
    found = spans(recording, SIDES, renames={"769": "left"}, trial=(-0.5, 4))
    assert found == [(0, 7.5, "768"), (1.5, 4.5, "left"), (3, 0, "key"), (3.5, 4.5, "right")]
    assert [onset for onset, *_ in spans(recording, [], trial=(-1, 1))] == [-1, 1, 2, 3]


def test_a_trial_counts_the_seconds_of_a_gap(tmp_path):
    rows = (f"{k / 100},{k % 7},{'left' if k == 100 else ''}" for k in range(900) if k // 200 != 1)
    (tmp_path / "a.csv").write_text("time,C3,marker\n" + "\n".join(rows))
    (done,) = labelled([CohortFile.read(tmp_path / "a.csv", None)], SIDES, trial=(0, 4))
    assert done.events == [Event(1, 2, "left")]


def test_marker_length_takes_one_sample_markers_and_no_longer_ones():
    events = [Event(1, 0.01, "a"), Event(4, 0, "b"), Event(5, 0.02, "a")]
    found = spans(rtbci.Recording(noise(1000, 1), ["C3"], 100, events), [], marker_s=2)
    assert found == [(1, 2, "a"), (4, 1, "b"), (5, 0.02, "a")]


def test_a_cue_with_its_own_length_is_advised_the_trial_option(train):
    refused = train(session(1.25), "--marker-length", 4)
    assert refused.exit_code == 1
    assert "--trial 0:4" in refused.stderr
    assert "--trial START:END" in refused.stderr.splitlines()[-1]
    assert (
        "Used 12 of 12 trials (left: 6, right: 6)" in train(session(1.25), "--trial", "0:4").stderr
    )


def test_trials_that_a_key_press_cuts_short_are_told(train):
    recording = session(others=[Event(at + 1, 0, "SPACE") for at in CUES[:3]])
    said = train(recording, "--marker-length", 4).stderr
    assert "3 trial(s) are cut short by the next marker (SPACE). --trial 0:4" in said
    assert "Used 9 of 12 trials (left: 4, right: 5)" in said
    assert "3 trial(s) that hold no whole window of 3.5 s" in said
    said = train(recording, "--trial", "0:4").stderr
    assert "Used 12 of 12" in said
    assert "trial(s)" not in said


def test_each_reason_for_leaving_a_trial_out(train):
    others = [Event(26.1, 0, "left"), Event(95, 0, "left")]
    said = train(session(others=others, flat=slice(48 * RATE, 55 * RATE)), "--trial", "-1:3").stderr
    assert "Used 10 of 14 trials" in said
    assert "2 trial(s) that overlap another class" in said
    assert "1 trial(s) that reach outside the signal" in said
    assert "1 trial(s) that have a gap, a bad channel or an artefact" in said


def test_evaluate_takes_trials_too(tmp_path):
    file = write_edf(tmp_path / "a.edf", session())
    result = invoke("evaluate", "--model", "grasp", file, "--trial", "-1:4", "--json", "--jobs", 1)
    assert np.sum(json.loads(result.stdout)["confusion"]) == 12


@pytest.mark.parametrize("text", ["4", "4:0", "1:1", "a:b", "0:inf", "nan:1", "0:1:2", ":4"])
def test_a_bad_trial_is_refused(text):
    assert "as in 0:4" in refusal("evaluate", "--model", "grasp", "a.edf", "--trial", text)


def test_both_options_are_refused_together():
    options = ("--trial", "0:4", "--marker-length", 4)
    assert "not both" in refusal("evaluate", "--model", "grasp", "a.edf", *options)
