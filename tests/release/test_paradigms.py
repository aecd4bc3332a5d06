"""Stored models for neurofeedback, SSVEP and the P300 open whole, and decide as they did."""

import json

import numpy as np
import pytest

import rtbci
from tests.helpers import ROOT
from tests.release import surface

SAMPLES = ROOT / "tests" / "samples" / "format-2"


def last_decisions(name):
    signal = surface.fixed_signal(name)
    events = [rtbci.Event(onset, 0, "flash") for onset in np.arange(20, 30, 0.5).tolist()]
    signal = rtbci.Recording(signal.data[: 32 * 256], signal.channels, 256, events)
    decisions = rtbci.load_model(SAMPLES / "models" / f"{name}.rtbci").decode(signal)[-12:]
    values = [
        [*e.probabilities.values(), e.feedback.value_db if e.feedback else 0] for e in decisions
    ]
    return {"labels": [each.label for each in decisions], "numbers": values}


@pytest.mark.parametrize("name", ["alpha", "ssvep", "p300"])
def test_a_model_decides_as_it_did(name):
    found = last_decisions(name)
    expected = json.loads((SAMPLES / "paradigm-decisions.json").read_text(encoding="utf-8"))[name]
    assert found["labels"] == expected["labels"]
    assert "unknown" not in found["labels"]
    np.testing.assert_allclose(found["numbers"], expected["numbers"], atol=1e-6)
