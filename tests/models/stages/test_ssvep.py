import dataclasses

import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace
from scipy import linalg
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.acquisition.simulators.people import FlickerViewer
from rtbci.features import cca
from rtbci.features.base import Layout
from rtbci.models.model import fitted_of
from rtbci.training.evaluation.scoring import held_out, score_model
from rtbci.training.folds import make_split
from tests.helpers import assert_same_decisions, chunks, dataset_of, noise
from tests.nonsense import NONSENSE, times_at


@pytest.fixture(scope="module")
def viewer():
    return simulator("ssvep")(0)


@pytest.fixture(scope="module")
def calibrated():
    return rtbci.train("ssvep", [simulator("ssvep")(1)])


def finals(decisions):
    return [each for each in decisions if each.selection and each.selection.is_final]


def values_of(feature, window):
    out = np.empty(feature.width(len(window)))
    feature.prepare(Layout(*window.shape, 256, 0.25))(window, out)
    return out


def test_a_score_comes_from_the_canonical_correlations_in_its_bands():
    times, hz = np.arange(512) / 256, np.fft.rfftfreq(512, 1 / 256)
    window = noise(4, 512) + 0.3 * np.sin(2 * np.pi * 13 * times) * noise(4, 1) + 100
    expected = []
    for target in (13, 21):
        expected.append(0.0)
        for k in (1, 2):
            kept = (np.abs(hz - k * target) <= 5) & (np.abs(hz - k * target) != 0.5)
            band = np.fft.irfft(np.fft.rfft(window) * kept)
            waves = [wave(2 * np.pi * k * target * times) for wave in (np.sin, np.cos)]
            squares = np.cos(linalg.subspace_angles(band.T, np.transpose(waves))) ** 2
            ratio = 18 * np.sum(squares / (1 - squares))
            expected[-1] += (k**-1.25 + 0.25) * (ratio - 4 * 36 / 31)
    found = values_of(
        cca.FilterBankCca(frequencies_hz=(13, 21), harmonics=2, taper=0, shrinkage=0), window
    )
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_the_calibrated_kernels_match_numpy_and_pyriemann(calibrated):
    fitted, dataset = fitted_of(calibrated), dataset_of("ssvep", [simulator("ssvep")(1)])
    windows, classifier = dataset.windows.labelled(), fitted.recipe.classifier
    x = dataset.features(dataset.recipe).vectors(windows.rows)
    z, own = classifier.unpacked(x)
    whole = own + np.real(z[..., np.newaxis] * z[..., np.newaxis, :].conj())
    space = TangentSpace({"mean": "euclid", "map": "riemann"})
    vectors = np.hstack([space.fit_transform(whole[:, b]) for b in range(6)])
    lda = LinearDiscriminantAnalysis("lsqr", 0.9, np.full(4, 0.25)).fit(vectors, windows.labels)
    expected = 0.1 * lda.decision_function(vectors)
    usual = fitted.weights["noise_shape"] * np.trace(own, axis1=2, axis2=3)[..., None, None]
    signal = fitted.weights["signal"][0] + 1j * fitted.weights["signal"][1]
    for sign, matrix in ((1, (own + usual) / 2), (-1, (own + usual) / 2 + signal)):
        distances = np.sum(z.conj() * np.linalg.solve(matrix, z[..., None])[..., 0], axis=2).real
        surprise = distances + np.linalg.slogdet(matrix)[1]
        expected += sign * surprise @ np.eye(4)[list(classifier.band_classes)]
    predict, found = classifier.prepare(fitted.weights, x.shape[1], 4), np.empty(4)
    for row, scores in zip(x[::10], 0.75 * expected[::10], strict=True):
        predict(row, found)
        np.testing.assert_allclose(np.log(found), scores - np.logaddexp.reduce(scores), atol=1e-4)


@pytest.mark.parametrize("is_calibrated", [False, True])
def test_each_look_is_chosen_once_and_rest_never(viewer, calibrated, is_calibrated):
    model = calibrated if is_calibrated else rtbci.load_model("ssvep")
    assert model.classes == ["13Hz", "17Hz", "21Hz", *["rest"] * is_calibrated]
    decisions = model.decode(viewer)
    looks = [each for each in viewer.events if each.label != "rest"]
    assert [each.selection.choice for each in finals(decisions)] == [e.label for e in looks]
    for each, look in zip(finals(decisions), looks, strict=True):
        assert 0 < each.time - look.onset < 4
    if is_calibrated:
        assert {each.label for each in decisions if each.time % 24 > 22.5} == {"rest"}
    decoder = model.decoder(viewer.channels, viewer.rate)
    found = [each for chunk in chunks(viewer.data, [7, 300]) for each in decoder.push(chunk)]
    assert_same_decisions(found, decisions)
    assert finals(found) == finals(decisions)


def test_any_frequencies_are_found_unless_the_person_looks_away():
    person, model = FlickerViewer(), rtbci.load_model("ssvep", "classes=14.4Hz,19Hz,30Hz,rest")
    decoder, chosen = model.decoder(person.sample.channels, 256), []
    for k, marker in enumerate(["14.4Hz", "30Hz", "look away", "19Hz", "14.4Hz", "look back"]):
        person.notice(marker, 6 * k)
        times = 6 * k + np.arange(6 * 256) / 256
        hum = 30 * np.sin(2 * np.pi * 60 * times)[:, np.newaxis]  # on a harmonic of 30 Hz
        chosen.append(
            [e.selection.choice for e in finals(decoder.push(person.signal(times) + hum))]
        )
    assert chosen == [["14.4Hz"], ["30Hz"], [], [], [], ["14.4Hz"]]


@pytest.mark.parametrize("kind", NONSENSE)
def test_what_is_no_eeg_is_never_chosen(viewer, kind):
    data = NONSENSE[kind](times_at(256, 12), 8)
    decisions = rtbci.load_model("ssvep").decode(dataclasses.replace(viewer, data=data))
    assert {(each.label, each.selection) for each in decisions} == {("unknown", None)}


def test_an_average_reference_works_and_a_spare_does_without_an_electrode(viewer):
    data = viewer.data[: 48 * 256] - viewer.data[: 48 * 256].mean(axis=1, keepdims=True)
    recording = dataclasses.replace(viewer, data=data, events=viewer.events[:8])
    model = rtbci.train("ssvep", [recording], changes="spare=true")
    data[24 * 256 :, 1] = 0
    chosen = [(each.selection.choice, each.degraded) for each in finals(model.decode(recording))]
    assert chosen == [(f"{hz}Hz", is_dead) for is_dead in (False, True) for hz in (13, 17, 21)]


def test_it_takes_the_sites_that_there_are():
    model, cap = rtbci.load_model("ssvep"), [f"F{k}" for k in range(1, 10)]
    assert model.decoder([*cap, "O2", "O1"], 250).channels == ["O1", "O2"]
    assert model.decoder(["TP9", "TP10", "Counter"], 256).channels == ["TP9", "TP10"]
    assert model.decoder([*cap, "O1"], 250, pick=["F1"]).channels == ["F1"]
    with pytest.raises(rtbci.RtbciError, match="needs some of Oz"):
        model.decoder(cap, 250)


def test_short_trials_shorten_the_window_and_other_labels_are_no_classes(viewer, tmp_path):
    events = [rtbci.Event(e.onset + 3, 3, e.label) for e in viewer.events]
    short = dataclasses.replace(viewer, events=[*events, rtbci.Event(0, 3, "instruction")])
    rtbci.train("ssvep", [short]).save(tmp_path / "a.rtbci")
    model = rtbci.load_model(tmp_path / "a.rtbci")
    assert (model.window_s, model.classes) == (2.5, ["13Hz", "17Hz", "21Hz", "rest"])
    control = score_model(fitted_of(model), [viewer]).control
    assert (control.are_choices, control.first_wrong, control.trials) == (True, 0, 15)
    assert control.first_right >= 14  # the first window may be too early to count


def test_a_folds_model_is_the_same_whatever_its_test_sides_labels(viewer):
    dataset = dataset_of("ssvep", [viewer])
    split = make_split(windows := dataset.windows.labelled())
    split = split._replace(folds=split.folds[:1])
    before = held_out(dataset, split, stress=True).folds[0].weights
    tested = windows.rows[split.folds[0][1]]
    dataset.windows.labels[tested] = 3 - dataset.windows.labels[tested]
    np.testing.assert_equal(held_out(dataset, split, stress=True).folds[0].weights, before)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("classes=13Hz,left", "neither rest nor a frequency"),
        ("classes=13Hz,13.0Hz", "that differ"),
        ("targets_hz=[13]", "two or more targets"),
        ("targets_hz=[13,50]", "beside the mains"),
        ("targets_hz=[13,120]", "below 102.4 Hz"),
        ("window_s=0.4", "too short"),
    ],
)
def test_a_wrong_setting_is_refused(change, words):
    with pytest.raises(rtbci.RtbciError, match=words):
        rtbci.load_model("ssvep", change)
