import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.engine.signal_quality import QualityWarnings
from rtbci.formats.track import Track
from rtbci.models.decoding.decoder import core_of
from tests.helpers import ROOT, assert_same_decisions, chunkings, chunks, noise
from tests.nonsense import NONSENSE, times_at

PERSON = simulator("workload")(0)
OLD_RECIPE = """
format = 1
channels = ["F3", "F4", "P7", "P8", "O1", "O2"]
rate_hz = 128
window_s = 2
hop_s = 0.5
features = [{ kind = "sd", log = true }, "hjorth_mobility"]
classifier = "lda"
"""


def like(recording, data):
    return dataclasses.replace(recording, data=data)


def nonsense(kind, seconds=12):
    return NONSENSE[kind](times_at(PERSON.rate, seconds), len(PERSON.channels))


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    path = tmp_path_factory.mktemp("recipe") / "old.toml"
    path.write_text(OLD_RECIPE)
    return path


@pytest.fixture(scope="module")
def own(recipe):
    return rtbci.train(recipe, [PERSON], score=False)


@pytest.mark.parametrize("kind", NONSENSE)
def test_a_model_from_a_users_older_recipe_refuses_nonsense(own, kind):
    verdict = kind.removeprefix("shared ").removeprefix("square ")
    reasons = [each.reason for each in own.decode(like(PERSON, nonsense(kind, 60)))]
    assert reasons.count(f"not EEG: {verdict}") >= 0.9 * len(reasons)


@pytest.mark.parametrize("name", ["workload", "workload-baseline", "grasp", "needle-emg"])
def test_a_pretrained_model_refuses_nonsense_and_takes_its_demo(name):
    model, person = rtbci.load_model(name), simulator(name)(0)
    times = times_at(person.rate, 6 if model.has_motor_units else 60)
    for kind, make in NONSENSE.items():
        decisions = model.decode(like(person, make(times, len(person.channels))))
        refused = [each.reason.startswith(("not E", "no MUAPs")) for each in decisions]
        assert np.mean(refused) >= 0.9, kind
        assert not any(each.alarm for each in decisions), kind
    own = model.decode(like(person, person.data[: 3 * len(times)]))
    assert np.mean([each.reason.startswith(("not E", "unlike")) for each in own]) <= 0.02


def test_it_says_how_unlike_the_training_data_its_input_is(own, recipe):
    def commonest(model, gain):
        reasons = [each.reason for each in model.decode(like(other, gain * other.data))]
        return max(set(reasons), key=reasons.count)

    other, unlike = simulator("workload")(1), "unlike the training data"
    found = [commonest(own, gain) for gain in np.geomspace(1, 0.02, 8)]
    assert list(dict.fromkeys(found)) == ["", f"degraded ({unlike})", unlike]
    alarming = rtbci.train(recipe, [PERSON], score=False, changes="alarm.label=task")
    assert commonest(alarming, 0.02) == f"degraded ({unlike})"


def test_a_recipe_can_do_without_the_checks(recipe):
    model = rtbci.train(recipe, [PERSON], score=False, changes=["organ=any", "novelty=false"])
    assert {each.reason for each in model.decode(like(PERSON, nonsense("noise")))} == {""}


def test_a_model_file_of_the_first_format_has_no_checks():
    model = rtbci.load_model(ROOT / "tests" / "samples" / "format-1" / "lda.rtbci")
    signal = rtbci.Recording(noise(4000, len(model.channels)), model.channels, model.rate)
    assert {each.reason for each in model.decode(signal)} == {""}


def test_what_the_training_signal_is_like_stays_allowed(recipe, caplog):
    hiss = dataclasses.replace(PERSON, data=noise(*PERSON.data.shape), simulated=False)
    model = rtbci.train(recipe, [hiss], score=False)
    assert "training signal is judged as noise" in caplog.text
    assert all(each.label != "unknown" for each in model.decode(hiss))
    assert model.decode(like(PERSON, nonsense("heartbeat")))[-1].reason == "not EEG: heartbeat"


@settings(max_examples=10)
@given(sizes=chunkings)
def test_chunking_cant_matter(own, sizes):
    data = np.vstack([PERSON.data[:700] - 4200, nonsense("heartbeat", 6), nonsense("noise", 7)])
    decoder = own.decoder(PERSON.channels, PERSON.rate)
    found = [each for chunk in chunks(data, sizes) for each in decoder.push(chunk)]
    assert_same_decisions(found, own.decode(like(PERSON, data)))


def test_a_gap_or_a_long_hop_starts_the_judgement_afresh(own):
    joined = like(PERSON, np.vstack([nonsense("test signal") + 4200, PERSON.data[:1280]]))
    after = own.decode(dataclasses.replace(joined, gaps=[12 * 128]))[-17:]
    assert (after[0].time, {each.reason for each in after}) == (14, {""})
    reasons = [each.reason for each in own.decode(joined, hop_s=9)]
    assert reasons == ["not EEG: test signal"] * 2 + [""]


@pytest.mark.parametrize("kind", ["good", "hum", "flat", *NONSENSE])
def test_the_lights_say_what_the_decision_says(own, kind):
    data, o1 = PERSON.data[:1024].copy(), PERSON.channels.index("O1")
    if kind == "hum":
        data[:, o1] += 35 * np.sin(100 * np.pi * times_at(128, 8)[:, 0])
    elif kind == "flat":  # a second ago, which only a model's longer window still holds
        data[800:880, o1] = 4200
    elif kind != "good":
        data = nonsense(kind, 8)
    decoder, warnings = own.decoder(PERSON.channels, 128), QualityWarnings(Track.of(PERSON).signal)
    warnings.push(data)
    decision = decoder.push(data)[-1]
    light = warnings.verdicts(core_of(decoder))[o1]
    expected = {"good": "", "hum": f"degraded ({light}: O1", "flat": f"{light}: O1"}
    assert (light == "good") == (kind == "good") == (not decision.reason)
    assert decision.reason.startswith(expected.get(kind, f"not EEG: {light}"))
    if kind != "flat":  # and so they do without a model
        assert warnings.verdicts(None)[o1] == light
