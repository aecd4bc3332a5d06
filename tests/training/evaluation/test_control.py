import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtbci
from rtbci import Event
from rtbci.engine.outputs.devices.gate import Gate
from rtbci.engine.outputs.devices.settings import DeviceSettings
from rtbci.training.evaluation.control import commands, score_control
from rtbci.training.evaluation.outcome import Outcome
from tests.helpers import dataset_of, noise

RECIPE = """
channels = ["C3"]
rate_hz = 128
window_s = 0.25
hop_s = 0.25
features = "rms"
classifier = "lda"
classes = ["rest", "left", "right"]
"""


def scored(tmp_path, cues, decided, *changes):
    """Each letter of ``cues`` is 4 s, and each of ``decided`` a quarter of a second."""
    (tmp_path / "a.toml").write_text(RECIPE)
    names = {".": "rest", "l": "left", "r": "right"}
    events = [Event(4 * k, 4, names[letter]) for k, letter in enumerate(cues)]
    recording = rtbci.Recording(noise(512 * len(cues), 1), ["C3"], 128, events)
    outcome = Outcome(dataset_of(tmp_path / "a.toml", [recording], *changes))
    classes = [*outcome.dataset.recipe.classes, "unknown"]
    letters = decided.replace(" ", "")
    outcome.predicted[:] = [classes.index(names.get(letter, "unknown")) for letter in letters]
    outcome.whole = {0}
    return score_control([outcome])


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 25)), min_size=1, max_size=20))
def test_commands_are_those_that_a_devices_gate_passes(runs):
    decided = np.repeat(*zip(*runs, strict=True))
    times, labels = np.arange(len(decided)) / 8, ["left", "right", "unknown"]
    gate = Gate(DeviceSettings(dwell_s=0.5, refractory_s=2), labels[:2])
    passed = [
        gate.offer(rtbci.Decision(time, labels[k], {"left": 1, "right": 1}))
        for time, k in zip(times, decided, strict=True)
    ]
    expected = [place for place, each in enumerate(passed) if each and each.code]
    assert commands(times, decided, np.array([True, True, False])).tolist() == expected


def test_each_figure_of_a_made_up_run(tmp_path):
    decided = (
        "....lll......... ....r.llllllllll ll.............. ..lll....rrrrrrr "
        "................ ................ ................ ...rrrrrrrrrrrrr"
    )
    found = scored(tmp_path, ".l.r.l.r", decided)
    # The first window ends at 0.25 s. The left hand lasts into the second rest, and is sent again.
    assert (found.rest_minutes, found.false_commands) == (15.75 / 60, 2)
    assert (found.trials, found.first_right, found.first_wrong) == (4, 2, 1)
    assert (found.first_right_share, found.median_delay_s) == (0.5, (2.25 + 1.5) / 2)
    assert (found.changes, found.flicker_share) == (6, 2 / 6)
    bits = 1 + 2 / 3 * math.log2(2 / 3) + 1 / 3 * math.log2(1 / 3)
    assert found.bits_per_minute == pytest.approx(3 * bits / (31.75 / 60))


def test_a_model_without_rest_is_still_scored_on_it(tmp_path):
    found = scored(tmp_path, ".l.r", "l" * 64, "classes=left,right")
    assert (found.false_commands, found.first_right, found.bits_per_minute) == (4, 1, 0)


def test_one_class_besides_rest_is_no_control(tmp_path):
    assert scored(tmp_path, ".l", "l" * 32, "classes=rest,left") is None
