"""Motor units. Simulated trains test the mechanism; the real record is the one that counts."""

import dataclasses
import math
from unittest import mock

import msgspec
import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import trim_mean

import rtbci
from benchmarks.motor_units import gather, match, read_annotation
from rtbci.acquisition.simulators.needle import RATE_HZ, simulate_site
from rtbci.features.muap import SETS
from rtbci.models.model import fitted_of
from rtbci.models.motor_units.averaging import medians, middle_mean
from rtbci.models.motor_units.clustering import KohonenFuzzy, fuzzy_c_means, grow_kohonen, is_valley
from rtbci.models.motor_units.matcher import Matcher
from rtbci.models.motor_units.matching import TemplateMatching
from rtbci.models.motor_units.measures import measure_shape
from rtbci.training.evaluation.scoring import cross_validate
from tests.helpers import dataset_of, noise, read_all

MUSCLES = ("normal", "myopathy", "als")


@pytest.fixture(scope="module")
def model():
    return rtbci.load_model("needle-emg")


@pytest.fixture(scope="module")
def apart(model):
    """The same model, but with every window decomposed on its own."""
    fitted = fitted_of(model)
    recipe = msgspec.structs.replace(fitted.recipe, decomposition=TemplateMatching())
    return rtbci.Model(dataclasses.replace(fitted, recipe=recipe))


def site(muscle, seconds=6.1, seed=3, rate=RATE_HZ):
    signal, firings = simulate_site(muscle, seconds, seed, rate)
    events = [rtbci.Event(0, seconds, muscle)]
    return rtbci.Recording(signal[:, np.newaxis], ["EMG"], rate, events), firings


@pytest.mark.parametrize("muscle", MUSCLES)
def test_known_units_are_found_and_keep_their_numbers(model, muscle):
    recording, firings = site(muscle)
    decisions = model.decode(recording)
    assert decisions[0].time == 4
    precision, recall = match(firings, gather(decisions)).T
    assert min(precision) > 0.9
    assert np.mean(recall) > 0.7
    rates = sorted(unit.firing_rate_hz for unit in decisions[-1].motor_units)
    assert rates == pytest.approx(sorted(1 / np.diff(each).mean() for each in firings), rel=0.12)


def decode_counting_learning(model, recording):
    with mock.patch.object(Matcher, "learn", autospec=True, side_effect=Matcher.learn) as learn:
        decoder = model.decoder(recording.channels, recording.rate)
        learn.reset_mock()
        return decoder.push(recording.data), learn.call_count


def test_carried_units_are_those_of_each_window_on_its_own(model, apart):
    recording, _ = site("als", 13.1)
    found, n_carrying = decode_counting_learning(model, recording)
    expected, n_apart = decode_counting_learning(apart, recording)
    assert (n_carrying, n_apart) == (2, 10)
    assert [each.probabilities for each in found] == [each.probabilities for each in expected]
    assert match(gather(expected), gather(found)).min() > 0.9


@pytest.mark.parametrize("has_moved", [False, True])
def test_units_that_are_recruited_or_reached_show_no_later(model, apart, has_moved):
    (recording, _), (later, _) = site("als", 7.1), site("normal", 7.1)
    change = round(5 * RATE_HZ)
    recording.data[change:] = later.data[change:] + (0 if has_moved else recording.data[change:])
    found, expected = (
        [[unit.number for unit in decision.motor_units] for decision in each.decode(recording)]
        for each in (model, apart)
    )
    assert found == expected
    assert max(found[1]) == 3 < max(found[-1])


def test_carried_units_do_not_depend_on_chunks_and_end_at_a_gap(model):
    data, gap = site("als", 10.6)[0].data, round(5.5 * RATE_HZ)
    whole = model.decoder(["EMG"], RATE_HZ).push(data, gaps=[gap])
    decoder, found = model.decoder(["EMG"], RATE_HZ), []
    for first in range(0, len(data), 7001):
        gaps = [gap - first] if first <= gap < first + 7001 else []
        found += decoder.push(data[first : first + 7001], gaps=gaps)
    assert [each.motor_units for each in found] == [each.motor_units for each in whole]
    assert [unit.number for unit in whole[-1].motor_units] == [4, 5, 6]


def test_trimmed_means_and_medians_are_those_of_a_sort():
    for n in range(1, 70):
        rows = noise(n, 70, seed=n).round()
        np.testing.assert_allclose(middle_mean(rows), trim_mean(rows, 0.25), atol=1e-12)
        np.testing.assert_array_equal(medians(rows.T), np.median(rows, axis=0))


@pytest.mark.parametrize("rate", [4000, 10_000, 44_100, 50_000])
def test_other_rigs_in_millivolts_agree(model, rate):
    recording, firings = site("als", rate=rate)
    in_millivolts = dataclasses.replace(recording, data=recording.data / 1000, units=["mV"])
    found, expected = (model.decode(each) for each in (in_millivolts, site("als")[0]))
    assert [each.label for each in found] == ["als"] * 3
    assert min(match(firings, gather(found))[:, 0]) > 0.9
    sizes = [sorted(u.amplitude_uv for u in each[-1].motor_units) for each in (found, expected)]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.1)


def test_firings_are_on_the_clock_of_the_time_stamps(model):
    recording, _ = site("als", 4.1)
    stamps = 500 + np.arange(len(recording.data)) / recording.rate
    (live,) = model.decoder(["EMG"], recording.rate).push(recording.data, stamps)
    (offline,) = model.decode(recording)
    expected = np.add(offline.motor_units[0].firing_times, 500)
    np.testing.assert_allclose(live.motor_units[0].firing_times, expected, atol=1e-9, rtol=0)


@pytest.mark.parametrize("phases", [2, 4, 5])
def test_a_known_shapes_figures(phases):
    signal, train = noise(50_000) / 10 + 300, np.arange(1000, 49_000, 1500)
    for place in train:  # 10 ms of whole half waves
        signal[place - 50 : place + 50] += 200 * np.sin(phases * np.pi * np.arange(100) / 100)
    shape = measure_shape(signal, train, 10_000)
    assert (shape.duration_ms, shape.amplitude_uv) == pytest.approx((10, 400), rel=0.04)
    assert shape.phases == phases


def test_noise_hum_and_saturation_are_unknown_with_their_reasons(model):
    recording, _ = site("als", 4.1)
    hum = 200 * np.sin(np.arange(len(recording.data)) * 100 * np.pi / RATE_HZ)[:, np.newaxis]
    cases = [
        (noise(*hum.shape) / 4, "no MUAPs"),
        (noise(*hum.shape) * 10, "no MUAPs"),
        (hum + noise(*hum.shape) / 4, "not EMG: mains noise"),
        (recording.data.clip(-300, 300), "saturated: EMG"),
    ]
    for data, reason in cases:
        (decision,) = model.decode(dataclasses.replace(recording, data=data))
        assert (decision.label, decision.reason, decision.motor_units) == ("unknown", reason, ())
        assert math.isnan(decision.polyphasic_share)


def test_the_kohonen_layer_grows_and_averages():
    rows = np.array([[0.0, 0], [1, 0], [9, 9], [2, 0], [9, 10]])
    units, counts = grow_kohonen(rows, 2.0, 1.0)
    assert (units.tolist(), counts.tolist()) == ([[1, 0], [9, 9.5]], [3, 2])


@pytest.mark.parametrize("m", [2.0, 1.5])
def test_fuzzy_c_means_ends_at_bezdeks_fixed_point(m):
    rows = noise(90, 4) + np.repeat(100 * np.eye(3, 4), 30, axis=0)
    centres = rows[::30].copy()
    memberships = fuzzy_c_means(rows, centres, m)
    weights = (memberships**m).T
    np.testing.assert_allclose(centres, weights @ rows / weights.sum(axis=1, keepdims=True))
    nearness = cdist(rows, centres) ** (-2 / (m - 1))
    np.testing.assert_allclose(memberships, nearness / nearness.sum(axis=1)[:, None], atol=0.01)


@pytest.mark.parametrize("n", [3, 5])
def test_the_validity_rule_finds_the_count(n):
    assert is_valley([0.3, 0.1, 0.2])
    assert not any(map(is_valley, ([0.1, 0.2], [0.3, 0.2, 0.1], [0.1, 0.2, 0.3])))
    owners = KohonenFuzzy(radius=0.2).cluster(
        noise(40 * n, 8) + np.tile(400 * np.eye(n, 8), (40, 1))
    )
    assert len(set(owners[:n])) == n
    assert owners.tolist() == owners[:n].tolist() * 40


@pytest.mark.parametrize(
    "change",
    [f"features.measures={name}" for name in SETS]
    + [f"classifier={kind}" for kind in ("linear_svm", "lda", "qda", '{kind="knn",k=1}')],
)
def test_the_papers_sets_and_classifiers_run_for_a_pair(change):
    sites = [site(muscle, 14, seed, 4000)[0] for muscle in MUSCLES for seed in (1, 2)]
    changes = ["rate_hz=4000", "classes=myopathy,als", change]
    model = rtbci.train("needle-emg-paper", sites, changes=changes)
    assert model.classes == ["myopathy", "als"]
    decision = model.decode(sites[-1])[0]
    assert (decision.label, decision.time) == ("als", 8)
    assert decision.motor_units


def test_sites_weigh_the_same_and_unknown_ones_do_not_count():
    def decision(p):
        return rtbci.Decision(0, "unknown" if math.isnan(p) else "a", {"a": p, "b": 1 - p})

    sites = [[decision(0.6)] * 9, [decision(0.1), decision(math.nan)], [decision(math.nan)], []]
    summary = rtbci.summarise(sites)
    assert (summary.label, summary.sites) == ("b", 2)
    assert summary.probabilities == pytest.approx({"a": 0.35, "b": 0.65})
    assert rtbci.summarise(sites[2:]).label == "unknown"
    with pytest.raises(rtbci.RtbciError, match="list of decisions for each site"):
        rtbci.summarise(sites[0])


def test_an_experts_units_are_found(data, model):
    folder = data / "emglab_decomposed"
    true = read_annotation(folder / "R00108.eaf")
    assert (len(true), sum(map(len, true))) == (8, 659)
    precision, recall = match(true, gather(model.decode(rtbci.read(folder / "R00108.hea")))).T
    assert np.sum(precision >= 0.9) >= 6
    assert np.mean(recall) > 0.7


def test_the_score_on_people_held_out(data, model):
    report = cross_validate(dataset_of("needle-emg", read_all(data / "emglab")))
    assert (report.count, report.summaries.people) == (105, 18)
    assert report.summaries.right >= 16
    assert report.balanced_accuracy > 0.82
    on_card = model.card["score"]["balanced_accuracy"]
    assert report.balanced_accuracy == pytest.approx(on_card, abs=0.015)
