import dataclasses

import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier

import rtbci
from rtbci.formats.amplifiers import GRASP_CHANNELS
from rtbci.models.catalogue import load_recipe
from rtbci.models.classifiers import CLASSIFIERS
from rtbci.models.selection.base import Subset
from rtbci.models.selection.electrodes import BestElectrodes
from rtbci.models.selection.swarm import ParticleSwarm
from rtbci.training.fitting import fit_windows
from rtbci.training.selection_error import classifier_error, neighbours_error, standardised_blocks
from rtbci.training.train import fit
from tests.helpers import dataset_of, noise
from tests.recipes import TRAINABLE

QUICK = 'selection=["electrodes", {kind="swarm", runs=10, iterations=20}]'


def trials(n_trials=40, seed=0):
    """Only C4 tells the sides apart, by its alpha."""
    data, times = noise(n_trials * 512, 12, seed=seed), np.arange(512) / 128
    for trial in range(0, n_trials, 2):
        data[512 * trial :][:512, GRASP_CHANNELS.index("C4")] += 9 * np.sin(2 * np.pi * 10 * times)
    events = [rtbci.Event(4 * n, 4, ("right", "left")[n % 2]) for n in range(n_trials)]
    return rtbci.Recording(data, GRASP_CHANNELS, 128, events)


def test_the_compiled_fitness_matches_scikit_learn():
    labels, widths = np.arange(90) % 2, [1, 3, 2]
    blocks, is_fit = standardised_blocks(noise(90, 6) + 15 * labels[:, np.newaxis], widths)
    folds, used = list(KFold(3).split(labels)), np.array([True, False, True])
    predicted = cross_val_predict(KNeighborsClassifier(5), np.hstack(blocks[::2]), labels, cv=folds)
    expected = 1 - balanced_accuracy_score(labels, predicted)
    assert neighbours_error(blocks, is_fit, labels, folds)(used) == pytest.approx(expected)
    slow = classifier_error(CLASSIFIERS["knn"](k=5), blocks, is_fit, labels, folds)
    assert slow(used) == pytest.approx(expected)


def test_the_swarm_finds_the_best_subset_and_scores_each_once():
    best, asked = np.arange(13) % 4 == 0, []

    def error(used):
        asked.append(used.tobytes())
        return np.mean(used != best)

    kept = ParticleSwarm().select(Subset(("C3",), tuple(range(13))), lambda _: error)
    assert kept.features == (0, 4, 8, 12)
    assert len(asked) == len(set(asked)) <= 8191


def test_the_vote_keeps_what_is_chosen_half_as_often_as_the_favourite(monkeypatch):
    winners = np.arange(100)[:, np.newaxis] < [80, 40, 39, 0]
    monkeypatch.setattr(ParticleSwarm, "winners", lambda *_: winners)
    assert ParticleSwarm().select(Subset(("C3",), tuple("abcd")), lambda _: None).features == (
        "a",
        "b",
    )


@pytest.mark.parametrize(
    ("errors", "kept"), [([0.3, 0.1, 0.2], "b"), ([0.1, 0.3, 0.1], "ac"), ([0.1, 0.1, 0.1], "ab")]
)
def test_the_best_electrode_is_kept_and_two_on_a_tie(errors, kept):
    def judge(subset):
        return lambda _: errors["abc".index(subset.channels[0])]

    assert BestElectrodes().select(Subset(tuple("abc"), (None,)), judge).channels == tuple(kept)


@pytest.mark.parametrize("classifier", ["knn", "lda", "svm", "bagged_trees"])
def test_the_papers_method_needs_only_what_it_selected(classifier, tmp_path):
    calibration = trials()
    calibration.data[:, 0] = 0  # a dead electrode is passed over
    changes = [QUICK] if classifier == "knn" else [QUICK, f"classifier={classifier}"]
    fitted = fit(load_recipe("grasp-paper", changes), [calibration], score=False)
    assert fitted.recipe.channels == ("C4",)
    assert "fft_power 8-13 Hz" in [feature.title for feature in fitted.recipe.features]
    assert len(fitted.recipe.features) < 13
    rtbci.Model(fitted).save(tmp_path / "m.rtbci")
    new = trials(seed=1)
    alone = rtbci.Recording(new.data[:, [GRASP_CHANNELS.index("C4")]], ["C4"], 128)
    decisions = rtbci.load_model(tmp_path / "m.rtbci").decode(alone)[::8]
    assert np.mean([d.label == e.label for d, e in zip(decisions, new.events, strict=True)]) > 0.8


def test_the_classifiers_own_error_can_be_the_fitness():
    selection = 'selection=[{kind="electrodes", fitness="classifier"}]'
    model = rtbci.train(
        "grasp-paper", [trials()], score=False, changes=[selection, "classifier=lda"]
    )
    assert model.channels == ["C4"]


def test_selection_and_fitting_never_see_the_test_windows():
    recording = trials()
    other = dataclasses.replace(recording, data=recording.data.copy())
    other.data[30 * 512 :] = trials(seed=5).data[30 * 512 :, ::-1] * 3
    fits = []
    for each in (recording, other):
        dataset = dataset_of("grasp-paper", [each], QUICK)
        windows = dataset.windows.labelled()
        fits.append(fit_windows(dataset, windows[windows.trials < 30]))
    assert fits[0].recipe == fits[1].recipe
    np.testing.assert_equal(fits[0].weights, fits[1].weights)


@pytest.mark.parametrize("recipe", TRAINABLE)
def test_any_recipe_can_select_and_take_other_features_and_classifiers(recipe):
    from rtbci.acquisition.simulators import simulator

    person = simulator(recipe)(1)
    extra = "baseline=true" if "baseline" in recipe else "log=true"
    features = f'features=["wavelet_welch", "walsh_sd", {{kind="norm_entropy", {extra}}}]'
    changes = [QUICK, features, "classifier=svr_lp", "hop_s=2"]
    if recipe.startswith("needle"):
        changes.append("rate_hz=4000")
    elif recipe == "gesture":
        changes += ["window_s=1", "hop_s=0.5", "min_confidence=0"]
    model = rtbci.train(recipe, [person], changes=changes)
    assert len(model.channels) <= 2
    assert model.decode(person)[-1].label in model.classes


def test_a_model_that_drops_its_baseline_features_opens_and_needs_no_baseline(
    tmp_path, person, monkeypatch
):
    monkeypatch.setattr(ParticleSwarm, "winners", lambda *_: np.array([[True, False, False]]))
    features = 'features=["katz", {kind="higuchi", baseline=true}, {kind="sd", baseline=true}]'
    changes = ["selection=swarm", "baseline_s=6", features, "novelty=false"]
    rtbci.train("workload-baseline", [person], changes=changes).save(tmp_path / "m.rtbci")
    assert not any(each.reason for each in rtbci.load_model(tmp_path / "m.rtbci").decode(person))
