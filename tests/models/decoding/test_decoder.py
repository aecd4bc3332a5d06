import dataclasses
import functools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import rtbci
from rtbci.models.catalogue import load_recipe
from rtbci.models.classifiers import CLASSIFIERS
from rtbci.training.dataset import Dataset
from rtbci.training.resolve_recipe import resolve_recipe
from tests.helpers import (
    EMOTIV_PRO,
    antropy,
    as_emotiv_pro,
    assert_same_decisions,
    chunkings,
    chunks,
    probabilities,
)

F3, O1 = 2, 6


def at_rate(data, rate):
    return signal.resample(data, round(len(data) * rate / 128))


def push_all(decoder, data, sizes):
    return [decision for chunk in chunks(data, sizes) for decision in decoder.push(chunk)]


@given(chunkings, st.sampled_from([100, 128, 173.61, 250, 256]), st.sampled_from([1 / 128, 0.3, 5]))
def test_any_chunking_gives_the_same_decisions(workload, person, sizes, rate, hop_s):
    data = at_rate(person.data[: 16 * 128], rate)
    data[round(6 * rate), F3] = np.nan
    data[round(15 * rate) :, O1] = 8400
    decoder = functools.partial(workload.decoder, person.channels, rate, hop_s=hop_s)
    whole = decoder().push(data)
    assert {bool(decision.reason) for decision in whole} == {False, True}
    assert_same_decisions(push_all(decoder(), data, sizes), whole)


@given(chunkings)
def test_any_chunking_of_real_eeg_gives_the_same_decisions(workload, eegmat, sizes):
    task = eegmat[1]
    decoder = workload.decoder(task.channels, task.rate)
    assert_same_decisions(push_all(decoder, task.data, sizes), workload.decode(task))


def test_the_papers_features_match_scipy_and_antropy_end_to_end(person):
    dataset = Dataset(resolve_recipe(load_recipe("workload-paper"), [person]), [person])
    sections = np.vstack(
        [
            signal.butter(4, 1, "highpass", fs=128, output="sos"),
            signal.butter(2, [48, 51.786447], "bandstop", fs=128, output="sos"),
        ]
    )
    filtered = signal.sosfilt(sections, person.data - person.data[0], axis=0)
    expected = [
        [antropy().higuchi_fd(column.copy(), 6) for column in filtered[end - 512 : end].T]
        for end in dataset.windows.ends
    ]
    assert dataset.windows.ends[:3].tolist() == [512, 640, 768]
    np.testing.assert_allclose(
        dataset.features(dataset.recipe).vectors(dataset.windows.rows), expected, rtol=1e-6
    )


@pytest.mark.parametrize("rate", [100, 128, 250, 256, 500])
def test_windows_end_on_whole_hops_and_use_no_later_sample(workload, person, rate):
    data = at_rate(person.data[: 8 * 128], rate)
    decisions = workload.decoder(person.channels, rate).push(data)
    assert [decision.time for decision in decisions] == [4, 5, 6, 7, 8]
    decoder = workload.decoder(person.channels, rate)
    assert decoder.push(data[: 4 * rate - 1]) == []
    assert decoder.push(data[4 * rate - 1 : 4 * rate]) == decisions[:1]


def test_binds_by_meaning(workload, person):
    old_names = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
    labels = [f"EEG {old_names.get(name, name).lower()}-Ref" for name in person.channels]
    volts = rtbci.Recording(
        (person.data[:, ::-1] - 4200) / 1e6, labels[::-1], 128, units=["V"] * 14
    )
    expected = probabilities(workload.decode(person))
    np.testing.assert_allclose(probabilities(workload.decode(volts)), expected, atol=1e-8)


@pytest.mark.parametrize("rate", [250, 256, 512])
def test_real_eeg_gives_like_decisions_from_a_faster_amplifier(workload, eegmat, rate):
    task = eegmat[1]
    faster = dataclasses.replace(task, data=4200 + at_rate(task.data, rate), rate=rate)
    difference = probabilities(workload.decode(faster)) - probabilities(workload.decode(task))
    assert np.abs(difference).mean() < 0.015


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_hum_barely_moves_the_pretrained_model(workload, person, mains):
    """Hum that drowns the EEG would be unknown instead."""
    hum = 15 * np.sin(2 * np.pi * mains * np.arange(len(person.data)) / 128)[:, np.newaxis]
    hummed = workload.decode(dataclasses.replace(person, data=person.data + hum))
    assert np.abs(probabilities(hummed) - probabilities(workload.decode(person))).max() < 0.02


@pytest.mark.parametrize(
    ("where", "value", "reason"),
    [
        (slice(1300, 1301), np.nan, "non-finite: O1"),
        (slice(1300, 1301), np.inf, "non-finite: O1"),
        (slice(1300, 1301), 1e30, "artefact: O1"),
        (slice(1290, 1390), 4200.0, "flat: O1, O2"),
        (slice(1290, 1390), 8400.0, "railed: O1, O2"),
    ],
)
def test_bad_signal_is_unknown_and_then_forgotten(workload, person, where, value, reason):
    data = person.data.copy()
    data[where, O1 : O1 + reason.count("O")] = value
    data[:, 0] = np.nan  # AF3, which this model doesn't use
    found = workload.decode(dataclasses.replace(person, data=data))
    unknown = [decision for decision in found if decision.label == "unknown"]
    assert [(d.time, d.reason) for d in unknown] == [(time, reason) for time in (11, 12, 13, 14)]
    assert all(math.isnan(p) for d in unknown for p in d.probabilities.values())
    expected = probabilities(workload.decode(person))
    np.testing.assert_allclose(probabilities(found)[40:], expected[40:], atol=1e-3)


@pytest.mark.parametrize("file", ["S001E01.edf", "S002E01.edf"])
def test_a_real_dead_electrode_degrades_but_does_not_silence(workload, data, file):
    decisions = workload.decode(rtbci.read(data / "emotiv" / file))
    assert np.mean([each.degraded and "P8" in each.reason for each in decisions]) > 0.8
    assert np.mean([each.label == "unknown" for each in decisions]) < 0.05


@pytest.mark.parametrize(("value", "fault"), [(4200, "flat"), (np.nan, "non-finite")])
def test_a_spare_is_the_model_that_never_had_the_channel(person, value, fault):
    changes = ["classifier.c=0.01"]
    model = rtbci.train("workload", [person], changes=changes)
    others = ",".join(name for name in model.channels if name != "O1")
    without = rtbci.train("workload", [person], changes=[*changes, f"channels={others}"])
    dead = dataclasses.replace(person, data=np.where(np.arange(14) == O1, value, person.data))
    found = model.decode(dead)
    assert {(each.degraded, each.reason) for each in found} == {(True, f"degraded ({fault}: O1)")}
    np.testing.assert_allclose(probabilities(found), probabilities(without.decode(dead)), atol=1e-6)


@pytest.mark.parametrize("rate", [128, 256])
def test_no_window_spans_a_gap(workload, person, rate):
    data = at_rate(person.data[: 30 * 128], rate)
    decoder = workload.decoder(person.channels, rate)
    decoder.push(data[: 6 * rate])
    after = decoder.push(data[20 * rate :] + 300, gaps=[0])
    assert [decision.reason for decision in after[:3]] == ["interrupted"] * 3
    fresh = workload.decoder(person.channels, rate).push(data[20 * rate :] + 300)
    assert_same_decisions(after[3:], fresh, times=False)


def test_time_stamps_give_the_decision_its_last_samples(workload, person):
    decoder = workload.decoder(EMOTIV_PRO, 128)
    data, stamps = as_emotiv_pro(person.data[:700]), 1000.0 + np.arange(700)
    found = decoder.push(data[:300], stamps[:300]) + decoder.push(data[300:], stamps[300:])
    assert [decision.time for decision in found] == [1511, 1639]


def test_takes_any_real_array(workload, person):
    data = np.round(person.data[:640])
    forms = [data.astype(np.float32), data.astype(np.int16), data.astype(">f8"), data.tolist()]
    for form in [*forms, np.asfortranarray(data)]:
        decoder = workload.decoder(person.channels, 128)
        assert decoder.push([]) == []
        assert_same_decisions(decoder.push(form), workload.decoder(person.channels, 128).push(data))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([np.zeros((14, 32))], r"14 channels, but its shape is \(14, 32\)"),
        ([np.zeros(14)], "samples × 14 channels"),
        ([[["a"] * 14]], "real numbers"),
        ([[[1] * 14, [1]]], "differ in length"),
        ([np.zeros((3, 14)), [1, 2]], "2 time stamps for 3 samples"),
    ],
)
def test_refuses_a_wrong_chunk(workload, person, arguments, message):
    with pytest.raises(rtbci.RtbciError, match=message):
        workload.decoder(person.channels, 128).push(*arguments)


@pytest.mark.parametrize(
    ("rate", "options", "message"),
    [
        (64, {}, "64 Hz is too low: workload needs at least 100 Hz"),
        (math.nan, {}, "too low"),
        (math.inf, {}, "too high"),
        (128, {"hop_s": 0.001}, "shortest is one sample"),
        (128, {"hop_s": math.nan}, "hop"),
        (128, {"units": ["uV"]}, "1 units for 14 channels"),
    ],
)
def test_refuses_a_source_it_cannot_serve(workload, person, rate, options, message):
    with pytest.raises(rtbci.RtbciError, match=message):
        workload.decoder(person.channels, rate, **options)


@pytest.mark.parametrize("kind", CLASSIFIERS)
def test_every_classifier_can_have_spares(person, kind):
    changes = ["channels=O1,O2,F3", "features=katz", "hop_s=2", f"classifier={kind}"]
    model = rtbci.train("workload", [person], changes=changes)
    dead = dataclasses.replace(person, data=person.data[:600] * (np.arange(14) != O1))
    assert model.decode(dead)[0].degraded
