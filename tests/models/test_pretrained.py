"""What every pretrained model promises, and what each adds to the plain path."""

import dataclasses
import functools
import math

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.models.catalogue import builtin_recipes, pretrained_models, ready_models
from rtbci.models.decoding.pooling import Pool, channel_table
from rtbci.models.model_file import read_model
from tests.helpers import assert_same_decisions, chunkings, chunks, noise, probabilities

CLASSES = {
    "workload": ["rest", "task"],
    "workload-baseline": ["rest", "task"],
    "grasp": ["left", "right"],
    "seizure": ["background", "seizure"],
    "seizure-single": [
        "seizure",
        "interictal_focus",
        "interictal_opposite",
        "eyes_closed",
        "eyes_open",
    ],
    "needle-emg": ["normal", "myopathy", "als"],
    "gesture": [
        *("hand_close", "hand_open", "neutral", "radial_deviation", "ulnar_deviation"),
        *("wrist_extension", "wrist_flexion"),
    ],
}


@functools.cache
def demo(recipe):
    """A recipe's model and the start of its simulated person, with one bad sample near the end."""
    person = simulator(recipe)(0)
    seconds, bad_s = (10.1, 9.5) if "EMG" in person.channels[0] else (45, 38)
    data = person.data[: round(seconds * person.rate)].copy()
    data[round(bad_s * person.rate)] = np.nan
    if recipe in ready_models():
        model = rtbci.load_model(recipe)
    else:
        model = rtbci.train(recipe, [simulator(recipe)(1)])
    return model, dataclasses.replace(person, data=data)


@pytest.mark.parametrize("recipe", pretrained_models())
def test_is_small_and_has_a_full_card(recipe):
    model = rtbci.load_model(recipe)
    assert pretrained_models()[recipe].stat().st_size < 2e6
    assert model.classes == CLASSES[recipe]
    assert all(model.card[key] for key in ("data", "credit", "score"))
    assert len(model.card["limits"]) > 1
    assert "not a medical device" in model.card["limits"][-1]


@settings(max_examples=5)
@given(sizes=chunkings)
@pytest.mark.parametrize(
    "recipe", [each for each in builtin_recipes() if each not in ("workload-paper", "p300")]
)
def test_any_chunking_gives_the_same_decisions(recipe, sizes):
    model, person = demo(recipe)
    decoder, whole = model.decoder(person.channels, person.rate), model.decode(person)
    if person.rate > 4000 and sum(sizes) < 50 * len(sizes):
        sizes = [*sizes, 701]  # or there would be a hundred thousand chunks
    found = [each for chunk in chunks(person.data, sizes) for each in decoder.push(chunk)]
    assert {decision.label == "unknown" for decision in whole} == {False, True}
    assert_same_decisions(found, whole)
    np.testing.assert_equal([*map(dataclasses.astuple, found)], [*map(dataclasses.astuple, whole)])


def test_smoothing_is_a_weighted_mean_of_the_windows_so_far(person):
    fitted = read_model(pretrained_models()["workload"])

    def uncalibrated(smooth_s):
        changes = {"smooth_s": smooth_s, "calibrate_probabilities": False}
        recipe = msgspec.structs.replace(fitted.recipe, **changes)
        return probabilities(rtbci.Model(dataclasses.replace(fitted, recipe=recipe)).decode(person))

    single = uncalibrated(0)
    expected = [np.average(single[: n + 1], 0, np.exp(np.arange(n + 1) / 4)) for n in range(20)]
    np.testing.assert_allclose(uncalibrated(4)[:20], expected)


def test_pooling_matches_numpy_over_the_fit_channels():
    first, second = noise(7, 2), noise(7, 1, seed=1)
    is_fit, out = np.arange(7) != 3, np.empty(9)
    pool = Pool([0.1, 0.5, 1], channel_table([2, 1], 7), np.array([False, False, True]))
    pool.apply(np.concatenate([first.ravel(), second.ravel()]), is_fit, out)
    values = np.hstack([first, second - np.median(second[is_fit])])[is_fit]
    np.testing.assert_allclose(
        out, np.quantile(values, [0.1, 0.5, 1], axis=0).T.ravel(), atol=1e-12
    )


@pytest.mark.parametrize("recipe", ["seizure", "seizure-paper"])
def test_the_strongest_channels_are_at_the_focus(recipe):
    model, person = demo(recipe)
    scores = model.decode(person)[20].channel_scores
    assert len(scores) == 18
    assert list(scores.values()) == sorted(scores.values(), reverse=True)
    assert "T7" in next(iter(scores))


def test_one_seizure_model_serves_a_cap_its_pairs_and_eight_electrodes():
    model, person = demo("seizure")
    column = {name: person.data[:, c] for c, name in enumerate(person.channels)}
    pairs = [np.subtract(*(column[each] for each in name.split("-"))) for name in model.channels]
    bipolar = rtbci.Recording(np.transpose(pairs), model.channels, person.rate)
    np.testing.assert_allclose(
        probabilities(model.decode(bipolar)), probabilities(model.decode(person))
    )
    eight = ["Fp1", "Fp2", "C3", "C4", "T7", "T8", "O1", "O2"]
    sparse = rtbci.Recording(np.transpose([column[name] for name in eight]), eight, person.rate)
    decisions = model.decode(sparse)
    assert (decisions[0].label, decisions[20].label) == ("background", "seizure")
    assert set(decisions[20].channel_scores) == set(
        model.decode(person, pick=eight)[20].channel_scores
    )
    with pytest.raises(rtbci.RtbciError, match="4 or more pairs"):
        model.decode(person, pick=["C3", "C4"])


def test_a_pooled_model_does_without_a_few_electrodes_but_not_most():
    model, person = demo("seizure")
    data = person.data.copy()
    data[:, person.channels.index("Cz")] = 0
    decision = model.decode(dataclasses.replace(person, data=data))[20]
    assert (decision.label, len(decision.channel_scores)) == ("seizure", 16)
    assert decision.reason == "degraded (flat: Cz; no background yet)"
    data[:, 8:] = 0
    assert model.decode(dataclasses.replace(person, data=data))[20].reason.startswith("flat: Fz")


def test_a_single_channel_model_takes_any_label_and_can_be_told_which(caplog):
    model, person = demo("seizure-single")
    data = np.hstack([np.zeros_like(person.data), noise(*person.data.shape), person.data])
    several = rtbci.Recording(data, ["Counter", "Cz", "depth 1"], person.rate)
    picked = probabilities(model.decode(several, pick=["DEPTH 1"]))
    np.testing.assert_array_equal(picked, probabilities(model.decode(person)))
    assert model.decoder(several.channels, 256).channels == ["Cz"]
    assert "Choose another with --pick" in caplog.text
    assert model.decoder(["#1"], 256).channels == ["#1"]


def test_the_baseline_is_the_first_30_s_or_a_recording_of_its_own(workload):
    model, person = demo("workload-baseline")
    own = model.decode(person)
    assert [decision.reason for decision in own[:28]] == ["baseline"] * 27 + [""]
    given_one = model.decode(person, baseline=person)
    assert not math.isnan(given_one[0].probabilities["task"])
    # Both smooth afresh after the bad sample.
    assert_same_decisions(given_one[-3:], own[-3:])
    with pytest.raises(rtbci.RtbciError, match="needs 30 s"):
        model.decode(person, baseline=dataclasses.replace(person, data=person.data[:3000]))
    with pytest.raises(rtbci.RtbciError, match="takes no baseline"):
        workload.decode(person, baseline=person)
