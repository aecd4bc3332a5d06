import dataclasses

import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.models.catalogue import load_recipe
from rtbci.models.stages.baseline import Baseline
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.train import fit
from tests.helpers import probabilities

F3, O1 = 2, 6
FEATURES = (
    'features=[{kind="band_power", baseline=true, average_reference=true},'
    '{kind="covariance", bands_hz=[[4, 8], [8, 13]], distances=true, classifier_weight=0.5}]'
)
SMALL = ["channels=F3,P7,O1,O2", FEATURES, "spare=true", "noise_uv=[4]", "classifier=logistic"]


def person_with(*deaths, seed=0):
    """Each death is a column, and when it begins and ends in seconds."""
    person = simulator("workload-baseline")(seed)
    for column, start_s, end_s in deaths:
        person.data[128 * start_s : 128 * end_s, column] = 4200
    return person


def trained(*changes):
    return fit(load_recipe("workload-baseline", [*SMALL, *changes]), [person_with(seed=1)])


@pytest.fixture(scope="module")
def fitted():
    return trained()


@pytest.mark.parametrize("dead_s", [(0, 999), (5, 999), (50, 999), (0, 40)])
def test_a_spare_has_the_baseline_of_a_model_that_never_had_the_channel(fitted, dead_s):
    person = person_with((O1, *dead_s))
    found = rtbci.Model(fitted).decode(person)[-20:]
    expected = rtbci.Model(trained("channels=F3,P7,O2", "spare=false")).decode(person)[-20:]
    cause = "no baseline" if dead_s[1] < 999 else "flat"
    assert {each.reason for each in found} == {f"degraded ({cause}: O1)"}
    np.testing.assert_allclose(probabilities(found), probabilities(expected), atol=1e-5)


def test_an_electrode_that_only_drops_out_for_a_moment_at_rest_is_kept(fitted):
    assert {each.reason for each in rtbci.Model(fitted).decode(person_with((O1, 9, 10)))[27:]} == {
        ""
    }


def test_a_second_electrode_has_no_baseline_to_do_without(fitted):
    last = rtbci.Model(fitted).decode(person_with((O1, 0, 40), (F3, 60, 999)))[-1]
    assert (last.label, last.reason) == ("unknown", "flat: F3; no baseline: O1")


@pytest.mark.parametrize(
    "deaths", [[], [(O1, 0, 999)], [(O1, 9, 10), (F3, 70, 90)], [(O1, 0, 40), (F3, 60, 80)]]
)
def test_scoring_decides_as_the_decoder_does(fitted, deaths):
    person = person_with(*deaths)
    dataset = Dataset(fitted.recipe, [person], fitted.sections)
    outcome = Outcome(dataset)
    outcome.decide(fitted.recipe, fitted.weights, dataset.windows.labelled())
    live = probabilities(rtbci.Model(fitted).decode(person))
    assert np.isfinite(live).mean() > 0.5
    np.testing.assert_allclose(outcome.probabilities, live, atol=1e-9)


def test_a_recording_gives_the_spares_their_baseline_too(fitted, caplog):
    model, person, dead = rtbci.Model(fitted), person_with(), person_with((O1, 0, 999))
    given = model.decode(dead, baseline=person)[-20:]
    np.testing.assert_allclose(probabilities(given), probabilities(model.decode(dead)[-20:]))
    short = dataclasses.replace(person, data=person.data[: 25 * 128])
    assert model.decode(person, baseline=short)[0].label == "rest"
    assert "less than the 30 s" in caplog.text


def test_a_distance_is_0_for_more_of_the_same_and_grows_in_any_direction(fitted):
    rng, n = np.random.default_rng(0), fitted.recipe.n_features
    baseline = Baseline(fitted.recipe, rng.normal(size=(400, n)))
    later = rng.normal(size=(4000, n))
    assert baseline.measure(later)[:, -2:].mean(axis=0) == pytest.approx([0, 0], abs=0.06)
    for step in (30, -30):
        moved = later.copy()
        moved[:, -12:-2] += step  # the second band's ten values
        found = baseline.measure(moved)[:, -2:].mean(axis=0)
        assert found == pytest.approx([0, np.log(900)], abs=0.2)


def test_distances_need_several_resting_windows(fitted):
    with pytest.raises(rtbci.RtbciError, match="Shorten the hop"):
        rtbci.Model(fitted).decode(person_with(), hop_s=20)
