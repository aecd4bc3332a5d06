import dataclasses

import numpy as np
import pytest
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.covariance import shrunk_covariance
from sklearn.linear_model import LogisticRegression

import rtbci
from rtbci import Event
from rtbci.acquisition.simulators import evoked, simulator
from rtbci.acquisition.simulators.people import FlashViewer
from rtbci.core.flashes import FLASH_CLASSES
from rtbci.models.choosing import SymbolChooser
from rtbci.models.classifiers import evoked_fitting
from rtbci.models.classifiers.evoked import EvokedClassifier
from rtbci.training.cohort.labelling import cohort_files
from rtbci.training.evaluation.scoring import cross_validate, held_out
from rtbci.training.folds import make_split
from tests.helpers import dataset_of, noise, probabilities
from tests.nonsense import NONSENSE, times_at

RATE = 256


@pytest.fixture(scope="module")
def speller():
    return simulator("p300")(0)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("p300") / "a.rtbci"
    rtbci.train("p300", [simulator("p300")(1)]).save(path)
    return rtbci.load_model(path)


@pytest.fixture(scope="module")
def dataset(speller):
    return dataset_of("p300", cohort_files([speller], FLASH_CLASSES))


def spelled(decisions):
    return "".join(e.selection.choice for e in decisions if e.selection and e.selection.is_final)


def test_the_kernels_match_pyriemann(dataset):
    epochs = dataset.features(dataset.recipe).vectors(dataset.windows.rows).reshape(-1, 8, 32)
    y, classifier = dataset.windows.labels, EvokedClassifier()
    weights = evoked_fitting.fit(classifier, epochs[:200], y[:200] == 1)
    limited = evoked_fitting.limited(weights["whitener"], epochs)

    def estimator(rows):
        return shrunk_covariance(np.cov(rows, bias=True), 0.05)

    xdawn = XdawnCovariances(3, classes=[1], estimator=estimator).fit(limited[:200], y[:200])
    alike = np.abs(np.sum(xdawn.Xd_.filters_ * weights["spatial_filters"], axis=1))
    np.testing.assert_allclose(alike, 1, atol=1e-6)
    space = TangentSpace({"mean": "euclid", "map": "riemann"}).fit(xdawn.transform(limited[:200]))
    vectors = space.transform(xdawn.transform(limited))
    regression = LogisticRegression(class_weight="balanced").fit(vectors[:200], y[:200])
    waves = np.tensordot(limited, weights["wave_coefficients"])
    waves -= (waves[:200][y[:200] == 0].mean() + waves[:200][y[:200] == 1].mean()) / 2
    expected = waves + 2 * regression.decision_function(vectors)
    predict, found = classifier.prepare(weights, 256, 2), np.empty((len(epochs), 2))
    for epoch, out in zip(epochs, found, strict=True):
        predict(epoch.ravel(), out)
    np.testing.assert_allclose(np.log(found[:, 1] / found[:, 0]), expected, atol=0.02)
    np.testing.assert_allclose(evoked_fitting.log_odds(weights, epochs), expected, atol=0.02)


def test_the_discriminant_nears_the_ideal_one_on_stationary_noise():
    y, response = np.arange(4000) % 4 == 0, noise(2, 16, seed=1)
    epochs = (
        signal.lfilter([1], [1, -0.5], noise(4000, 2, 40))[..., -16:] + y[:, None, None] * response
    )
    ideal = response @ np.linalg.inv(0.5 ** np.abs(np.subtract.outer(range(16), range(16))))
    found, _ = evoked_fitting._discriminant(epochs, y, 0.0)
    assert np.corrcoef(found.ravel(), ideal.ravel())[0, 1] > 0.99


@pytest.mark.parametrize("rate", [128, 250, 1000])
def test_a_window_begins_at_its_marker_at_any_rate(rate):
    times = times_at(rate, 6)
    data = 50 * np.exp(-(((times - 2.3) / 0.02) ** 2)) + noise(len(times), 2) / noise(999).std() / 3
    events = [Event(2.0, 0, "target"), Event(4.0, 0, "nontarget")]
    found = dataset_of(
        "p300", [rtbci.Recording(data, ["Cz", "Pz"], rate, events)], "filters=[]", "organ=any"
    )
    wave = found.features(found.recipe).vectors(np.array([0]))[0, :32]
    centre = (3 * np.average(np.arange(32)[9:17], weights=wave[9:17]) + 1) / 128
    assert centre == pytest.approx(0.3, abs=0.006)


def test_it_spells_and_stops_early_without_reading_the_labels(model, speller):
    free = [
        Event(e.onset, 0, e.label.replace("non", "").replace("target", "flash"))
        for e in speller.events
    ]
    decisions = model.decode(dataclasses.replace(speller, events=free))
    assert spelled(decisions) == "HELLO"
    assert [each.flash for each in decisions] == [e for e in free if e.label.startswith("flash")]
    assert all(13 <= e.selection.count < 50 for e in decisions if e.selection.is_final)
    np.testing.assert_array_equal(probabilities(decisions), probabilities(model.decode(speller)))


@pytest.mark.parametrize("has_stamps", [False, True])
@pytest.mark.parametrize(("size", "late_s"), [(1, 0), (37, -5), (700, 0.5), (11, 9)])
def test_chunking_and_late_markers_change_nothing(model, speller, size, late_s, has_stamps):
    data, start = speller.data[: 40 * RATE].copy(), 500 * has_stamps
    data[7 * RATE], data[20 * RATE : 24 * RATE] = np.nan, 20 * noise(4 * RATE, 8)
    events = [each for each in speller.events if each.onset < 29]
    expected = model.decode(dataclasses.replace(speller, data=data, events=events, gaps=[2500]))
    reasons = {each.reason.partition(":")[0] for each in expected}
    assert reasons >= {"", "non-finite", "interrupted", "not EEG"}
    decoder, found = model.decoder(speller.channels, RATE), []
    for first in range(0, len(data), size):
        end = min(first + size, len(data))
        n_due = sum(each.onset + late_s <= first / RATE for each in events)
        markers, events = (
            [Event(e.onset + start, 0, e.label) for e in events[:n_due]],
            events[n_due:],
        )
        stamps = start + np.arange(first, end) / RATE if has_stamps else None
        gaps = [2500 - first] if first <= 2500 < end else []
        found += decoder.push(data[first:end], stamps, gaps=gaps, markers=markers)
    np.testing.assert_array_equal(probabilities(found), probabilities(expected))
    assert [(e.reason, e.selection) for e in found] == [(e.reason, e.selection) for e in expected]
    times = [each.time - start + has_stamps / RATE for each in found]
    np.testing.assert_allclose(times, [each.time for each in expected])


def test_every_event_gets_a_decision_and_one_without_signal_is_unknown(model, speller):
    events = [Event(t, 0, "x") for t in (-3, 0, 5, 5, speller.duration - 0.2, 1e300)]
    decisions = model.decode(dataclasses.replace(speller, events=events))
    assert [each.label == "unknown" for each in decisions] == [
        True,
        False,
        False,
        False,
        True,
        True,
    ]
    decoder = model.decoder(speller.channels, RATE)
    assert decoder.push(speller.data[: 20 * RATE]) == []
    (late,) = decoder.push(speller.data[:0], markers=[Event(5, 0, "flash")])
    assert late.reason == "the marker came too late"


@pytest.mark.parametrize("events", [[], [Event(1.7e9, 0, "target")]])
def test_without_markers_on_its_clock_it_says_so_and_decides_nothing(
    model, speller, events, caplog
):
    assert model.decode(dataclasses.replace(speller, events=events)) == []
    assert "another clock" in caplog.text


@pytest.mark.parametrize("kind", NONSENSE)
def test_what_is_no_eeg_spells_nothing(model, speller, kind):
    data = NONSENSE[kind](times_at(RATE, 15), 8)
    decisions = model.decode(dataclasses.replace(speller, data=data, events=speller.events[:61]))
    assert sum(each.label == "unknown" for each in decisions) > 50
    assert spelled(decisions) == ""


@pytest.mark.parametrize("marker", ["look back", "look away"])
def test_the_participant_spells_only_while_they_look(model, speller, marker):
    person, parts, done = FlashViewer(), [], 0
    person.notice(marker, 0)
    for event in [*speller.events[1:], Event(speller.duration, 0, "end")]:
        parts.append(person.signal(np.arange(done, done := round(event.onset * RATE)) / RATE))
        person.notice(event.label, event.onset)
    decisions = model.decode(dataclasses.replace(speller, data=np.vstack(parts)))
    leaders = [each.selection.choice for each in decisions[59::60]]
    right = sum(map(str.__eq__, leaders, evoked.WORD))
    assert right == 5 if marker == "look back" else right <= 1


def test_flashes_add_up_by_bayes_rule():
    chooser = SymbolChooser(0.99)
    for lit, probability in (("AB", 0.8), ("CD", 0.2), ("AC", 0.75), ("BD", np.nan)):
        found = chooser.add(lit, probability)
    assert (found.choice, found.is_final, found.count) == ("A", False, 4)
    assert found.probability == pytest.approx(12 / (12 + 4 + 0.75 + 0.25))
    later = [chooser.add(lit, 0.999) for lit in ("AB", "AC", "D", "D")]
    assert [(e.choice, e.is_final) for e in later] == [
        ("A", False),
        ("A", True),
        *[("A", False)] * 2,
    ]


def test_a_score_holds_out_whole_stretches_and_a_fold_never_sees_them(dataset):
    split = make_split(windows := dataset.windows.labelled())
    for train, test in split.folds:
        assert len(train) > 0.6 * len(windows)
        assert (
            np.abs(np.subtract.outer(windows.starts[train], windows.starts[test])).min()
            > 0.75 * RATE
        )
    report = cross_validate(dataset)
    assert report.auc > 0.9
    assert report.spelling.bits_per_minute == pytest.approx(310 / report.spelling.seconds, rel=0.05)
    split, changed = split._replace(folds=split.folds[:1]), dataset_of("p300", dataset.given)
    changed.windows.labels[split.folds[0][1]] ^= 1
    weights = [held_out(each, split, stress=True).folds[0].weights for each in (dataset, changed)]
    np.testing.assert_equal(*weights)


@pytest.mark.parametrize(
    ("change", "words"),
    [("smooth_s=1", "by itself"), ("classes=a,b", "the classes are"), ("features=sd", "epoch")],
)
def test_a_wrong_setting_is_refused(speller, change, words):
    with pytest.raises(rtbci.RtbciError, match=words):
        rtbci.train("p300", [speller], changes=change)
