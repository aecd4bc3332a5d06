"""Models, recipes and protocols of format 2 open whole, and decide as they did."""

import json

import numpy as np
import pytest

import rtbci
from rtbci.experiments.protocol_file import load_protocol
from rtbci.models.catalogue import load_recipe
from rtbci.models.model_file import read_model
from tests.helpers import ROOT
from tests.release import surface

SAMPLES = ROOT / "tests" / "samples" / "format-2"
NAMES = ["gesture", "grasp", "grasp-control", "needle-emg", "seizure", "workload-baseline"]


def last_decisions(name):
    if name == "gesture":
        signal = rtbci.read(SAMPLES.with_name("format-1") / "emg" / "gesture.edf")
    else:
        signal = surface.fixed_signal(name)
    if name == "grasp-control":
        renamed = {"Fp1": "FCz", "Fp2": "CPz"}
        signal = rtbci.Recording(signal.data, [renamed.get(c, c) for c in signal.channels], 256)
    model = rtbci.load_model(SAMPLES / "models" / f"{name}.rtbci")
    return surface.decision_values(model.decode(signal)[-12:])


@pytest.mark.parametrize("name", NAMES)
def test_a_model_decides_as_it_did(name):
    found = last_decisions(name)
    expected = json.loads((SAMPLES / "last-decisions.json").read_text(encoding="utf-8"))[name]
    assert found["texts"] == expected["texts"]
    assert not all(text.startswith("unknown") for text in found["texts"])
    np.testing.assert_allclose(found["numbers"], expected["numbers"], atol=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_a_recipe_means_what_its_model_stored(name):
    recipe = load_recipe(SAMPLES / "recipes" / f"{name}.toml")
    stored = read_model(SAMPLES / "models" / f"{name}.rtbci").recipe
    for key in ("format", "filters", "window_s", "hop_s", "smooth_s", "alarm", "background"):
        assert getattr(recipe, key) == getattr(stored, key), key


def test_an_adapted_model_keeps_its_lineage():
    assert len(rtbci.load_model(SAMPLES / "models" / "gesture.rtbci").card["lineage"]) == 1


def test_a_protocol_keeps_its_score_and_its_changes():
    protocol, recipe = load_protocol(SAMPLES / "protocol.toml")
    assert (protocol.format, protocol.score, recipe.false_commands_per_minute) == (2, "first", 4)


def test_protocols_keep_their_paradigms():
    alpha, ssvep, p300 = (
        load_protocol(SAMPLES / "protocols" / f"{name}.toml")[0]
        for name in ("alpha", "ssvep", "p300")
    )
    assert (alpha.paradigm.value, alpha.sound, alpha.feedback.trials) == ("neurofeedback", True, 3)
    assert (ssvep.labels, ssvep.photodiode) == (["13Hz", "17Hz", "21Hz"], True)
    assert (p300.feedback.text, p300.speller.rows[5]) == ("HELLO_WORLD", "56789_")
    assert (p300.speller.flash_s, p300.speller.gap_s, p300.speller.rounds) == (0.1, 0.083, 10)
