"""The pretrained seizure model against a simulated person's own background."""

import dataclasses

import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.models.catalogue import load_recipe
from tests.helpers import probabilities

PERSON = simulator("seizure")(0)
QUIET, SEIZURE = (PERSON.data[first * 256 : end * 256] for first, end in ((34, 76), (83, 101)))
COLD = "no background yet"


@pytest.fixture(scope="module")
def model():
    return rtbci.load_model("seizure")


def signal(*parts):
    return rtbci.Recording(np.vstack(parts), PERSON.channels, PERSON.rate)


def lasting(data, seconds):
    return np.pad(data, ((0, seconds * 256 - len(data)), (0, 0)), mode="symmetric")


@pytest.mark.parametrize("hop_s", [0.25, 1])
def test_gives_a_degraded_class_until_it_has_a_background(model, hop_s):
    decisions = model.decode(signal(QUIET), hop_s=hop_s)
    assert {each.label for each in decisions} == {"background"}
    cold = [each for each in decisions if COLD in each.reason]
    assert cold == decisions[: round(20 / hop_s)]
    assert cold[0].reason.startswith("degraded")


@pytest.mark.parametrize("gain", [0.5, 2])
def test_the_gain_changes_nothing(model, gain):
    plain, scaled = (model.decode(signal(g * QUIET, g * SEIZURE)) for g in (1, gain))
    assert plain[-1].alarm
    np.testing.assert_allclose(probabilities(scaled), probabilities(plain), atol=0.02)


def test_a_seizure_of_ten_minutes_is_not_absorbed(model):
    decisions = model.decode(signal(QUIET, lasting(SEIZURE, 600), QUIET))
    assert all(each.alarm for each in decisions if 57 < each.time < 642)
    assert not decisions[-1].alarm


def test_a_slow_rise_is_followed_and_a_seizure_is_found_after_it(model):
    drifting = lasting(QUIET, 400) * np.geomspace(1, 3, 400 * 256)[:, np.newaxis]
    decisions = model.decode(signal(drifting, 3 * SEIZURE))
    assert not any(each.alarm for each in decisions if each.time <= 400)
    assert decisions[-1].alarm


def test_a_seizure_at_the_very_start_is_not_taken_for_the_background(model):
    decisions = model.decode(signal(lasting(SEIZURE, 120), lasting(QUIET, 80), SEIZURE))
    assert all(each.alarm and COLD in each.reason for each in decisions if 15 < each.time < 120)
    assert not any(each.alarm for each in decisions if 145 < each.time < 200)
    assert (decisions[-1].alarm, COLD in decisions[-1].reason) == (True, False)


def test_a_baseline_is_the_background_from_the_first_window(model):
    # It lacks an electrode, and has the others in another order.
    baseline = rtbci.Recording(QUIET[:, :0:-1], PERSON.channels[:0:-1], PERSON.rate)
    given = model.decode(signal(SEIZURE), baseline=baseline)
    assert {each.label for each in given} == {"seizure"}
    assert not any(COLD in each.reason for each in given)
    itself = model.decode(signal(SEIZURE), baseline=signal(lasting(SEIZURE, 40)))
    assert probabilities(itself)[:, 1].max() < probabilities(given)[:, 1].min()
    with pytest.raises(rtbci.RtbciError, match="needs 20 s of usable signal"):
        model.decode(PERSON, baseline=dataclasses.replace(baseline, data=baseline.data[:4000]))


def test_electrodes_that_are_being_put_on_are_left_out_only_at_the_start(model):
    swinging = QUIET.copy()
    swinging[:, PERSON.channels.index("O1")] *= 300
    assert "settling: P7-O1, P3-O1" in model.decode(signal(swinging))[0].reason
    assert "settling" not in model.decode(signal(QUIET, swinging))[-1].reason


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("background=none", "needs a .background"),
        ('features=[{kind="rms", log=true, background=true}]', "and one without it"),
        ('features=[{kind="rms", background=true}, "sd"]', "needs log = true"),
        ("background.learn_s=100", "must not be above its memory_s"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(change, cause):
    with pytest.raises(rtbci.RtbciError, match=cause):
        load_recipe("seizure", [change])


@pytest.mark.parametrize(("change", "is_cold"), [("alarm=none", True), ("features=rms", False)])
def test_changes_that_the_first_recipe_took_still_train(change, is_cold):
    model = rtbci.train("seizure", [PERSON], changes=[change, "classifier.trees=3"])
    assert (COLD in model.decode(signal(QUIET))[0].reason) == is_cold
