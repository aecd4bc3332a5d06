"""Scores on eegmat. The references come from a plain SciPy and scikit-learn script."""

import numpy as np
import pytest

import rtbci
from rtbci.models.catalog import load_recipe
from rtbci.models.fitting import score_held_out
from rtbci.models.splits import held_out_split, shuffled_split
from rtbci.models.training import prepare
from tests.helpers import probabilities


def test_the_paper_lands_near_the_reference(eegmat):
    recipe, _, examples = prepare(load_recipe("workload-paper"), eegmat)
    shuffled = score_held_out(
        recipe, examples, shuffled_split(examples), lambda part: shuffled_split(part, 3).folds
    )
    by_person = score_held_out(recipe, examples, held_out_split(examples))
    assert shuffled.balanced_accuracy == pytest.approx(0.82, abs=0.04)
    assert by_person.balanced_accuracy == pytest.approx(0.58, abs=0.04)


def test_the_pretrained_model_is_what_its_recipe_gives(workload, eegmat):
    rebuilt = rtbci.train("workload", eegmat)
    assert rebuilt.card["score"] == pytest.approx(workload.card["score"], abs=0.005)
    found, expected = (probabilities(model.decode(eegmat[0])) for model in (rebuilt, workload))
    np.testing.assert_allclose(found, expected, atol=0.005)


def test_the_pretrained_card_is_frank(workload):
    assert workload.classes == ["rest", "task"]
    assert set(workload.channels) == {"F7", "F3", "T7", "P7", "O1", "O2", "P8", "T8", "F4", "F8"}
    assert "Zyma" in workload.card["credit"]
    assert "by person" in workload.card["score"]["split"]
    assert "not been validated on a headset" in workload.card["limits"][0]
    assert "not a medical device" in workload.card["limits"][-1]
