import itertools
import random
from collections import Counter

import numpy as np
import pytest

from rtbci import Decision, RtbciError
from rtbci.core.decision import Selection
from rtbci.experiments.protocol import Speller, protocol_files
from rtbci.experiments.protocol_file import load_protocol
from rtbci.experiments.results import bits_per_minute
from rtbci.experiments.run import Trial
from rtbci.experiments.selection_runs import SpellerRun
from rtbci.experiments.stimuli import FrameCounter, flash_order, flashes, flicker

PATHS = {path.stem: path for path in protocol_files()}
P300 = load_protocol(PATHS["p300"])[0]


def played(stimulus, rate_hz, missed=()):
    """Return each frame by the screen's count, with swaps that jitter by a tenth of a frame."""
    counter, frames, jitter = FrameCounter(rate_hz, is_locked=True), {}, random.Random(0)
    for number in (k for k in itertools.count() if k not in missed):
        if (frame := stimulus(counter)) is None:
            break
        frames[number] = frame
        counter.note_swap(100 + (number + jitter.uniform(-0.1, 0.1)) / rate_hz)
    return frames, counter


@pytest.mark.parametrize("rate_hz", [59.94, 144])
def test_flicker_keeps_its_phase_through_dropped_frames(rate_hz):
    frames, counter = played(flicker({"a": 13, "b": 21}, "b", 5), rate_hz, {40, 41, 100})
    assert (counter.n_dropped, counter.upcoming) == (3, round(5 * rate_hz))
    for label, hz in (("a", 13), ("b", 21)):
        true = {k: (1 + np.cos(2 * np.pi * hz * k / rate_hz)) / 2 for k in frames}
        late = [k for k, frame in frames.items() if abs(frame.lights[label] - true[k]) > 1e-9]
        assert late == [42, 101]  # those that were drawn for a frame that they missed
    assert all(frame.patch == frame.lights["b"] for frame in frames.values())


def test_each_flash_lasts_whole_frames_and_is_marked_once():
    order = flash_order(speller := Speller(rounds=30), random.Random(1).random)
    assert set(Counter("".join(order[12:24])).values()) == {2}
    assert all(first != second for first, second in itertools.pairwise(order))
    frames = played(flashes(speller, order, "H"), 60, {7, 50})[0].values()
    lit = [
        (key, len([*same])) for key, same in itertools.groupby("".join(f.lights) for f in frames)
    ]
    assert lit == [each for group in order for each in (("", 5), (group, 6))]
    words = Counter(frame.marker.split()[0] for frame in frames if frame.marker)
    assert words == {"target": 60, "nontarget": 300}


@pytest.mark.parametrize(("kind", "stops_early"), [("feedback", True), ("sham", False)])
def test_only_true_feedback_stops_a_letter_early(kind, stops_early):
    run = SpellerRun(P300, kind, 1, 0, 0, 0.75)
    run.advance()
    run.shown(10)
    for end_s, selection in (
        (10.3, Selection("Z", 1, True, 1)),  # of a flash before this letter
        (11, Selection("A", 0.2, False, 1)),
        (11.2, Selection("H", 0.995, True, 2)),
    ):
        assert not run.is_step_done
        run.add_decision(end_s, Decision(0, "target", {}, selection=selection))
    assert (run.is_step_done, run.marker) == (stops_early, "select H")
    run.advance()
    run.shown(12)
    assert [trial.decided for trial in run.score_ended(12.1)] == ["H"]


@pytest.mark.parametrize(("n_hits", "bits"), [(10, 5.16993), (8, 3.42214), (0, 0)])
def test_the_transfer_rate_is_wolpaws_over_whole_trials(n_hits, bits):
    trials = [Trial(1, "feedback", k, "A", 0, 8, "AB"[k >= n_hits]) for k in range(10)]
    assert bits_per_minute(trials, P300) == pytest.approx(bits * 60 / (2.5 + 8 + 1.5), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("p300", "HELLO", "HEY!", "The text of feedback has !, which the speller lacks."),
        ("p300", "56789_", "56789A", "has A more than once"),
        ("p300", "56789_", "5678", "rows of one length"),
        ("p300", '"ready"', '"target on"', "would mean two things"),
        ("p300", 'paradigm = "p300"', 'paradigm = "P3"', "one of cues, neurofeedback, ssvep, p300"),
        ("ssvep", "17Hz", "middle", "different frequencies, such as 13Hz"),
        ("alpha", 'recipe = "alpha"', 'recipe = "grasp"', "is for the paradigm cues"),
        ("grasp", 'recipe = "grasp"', 'recipe = "p300"', "is for the paradigm p300"),
        ("grasp", ", seconds = 5", "", "The phase 'cue' lacks its seconds."),
    ],
)
def test_a_mistake_in_a_paradigms_protocol_is_named(tmp_path, name, old, new, message):
    (tmp_path / "a.toml").write_text(PATHS[name].read_text().replace(old, new))
    with pytest.raises(RtbciError, match=message):
        load_protocol(tmp_path / "a.toml")
