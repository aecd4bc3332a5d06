import pickle

import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.utils.estimator_checks import parametrize_with_checks

import rtbci
from rtbci import RtbciError
from rtbci.acquisition.simulators import simulator
from rtbci.features import FEATURES
from tests.helpers import assert_same_decisions, noise, outlet, probabilities
from tests.live import send

EPOCHING = rtbci.Epoching(["O1", "F3-F4", "T3"], 100, 2, 0.5, band_hz=(2, 30))


@parametrize_with_checks([rtbci.SwarmSelector(runs=3, iterations=5)])
def test_the_swarm_is_a_scikit_learn_estimator(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind", FEATURES)
def test_every_feature_transforms_each_epoch_alone(kind):
    epochs, rate = noise(4, 3, 512), 256
    if kind == "muap":
        needle = simulator("needle-emg")(0)
        epochs, rate = needle.data[:80_000].reshape(4, -1), needle.rate
    table = {"kind": kind}
    if "bands_hz" in FEATURES[kind].__struct_fields__:
        table["bands_hz"] = [(8, 13), (13, 30)]
    extractor = pickle.loads(pickle.dumps(rtbci.FeatureExtractor(table, rate).fit(epochs)))
    values = extractor.transform(epochs)
    assert values.shape == (4, len(set(extractor.get_feature_names_out())))
    assert np.isfinite(values).all()
    np.testing.assert_array_equal(extractor.transform(epochs[::-1]), values[::-1])


def test_the_values_go_feature_by_feature_and_channel_by_channel():
    epochs = noise(5, 2, 300)
    extractor = rtbci.FeatureExtractor(["mav", {"kind": "mav", "log": True}], 100)
    sizes = np.abs(epochs).mean(axis=2)
    np.testing.assert_allclose(extractor.fit_transform(epochs), np.hstack([sizes, np.log(sizes)]))
    assert list(extractor.get_feature_names_out()) == ["mav_0", "mav_1", "mav2_0", "mav2_1"]


def test_an_epoch_without_muaps_has_no_values():
    assert np.isnan(rtbci.FeatureExtractor("muap", 2e4).fit_transform(noise(2, 9000) / 10)).all()


def test_what_does_not_fit_is_refused():
    fitted = rtbci.FeatureExtractor("rms", 100).fit(noise(5, 2, 300))
    for shape in [(5, 2, 200), (5, 3, 300), (5, 2), (5, 2, 300, 1)]:
        with pytest.raises(ValueError, match=r"xpect"):
            fitted.transform(noise(*shape))
    with pytest.raises(RtbciError, match="stands alone"):
        rtbci.FeatureExtractor({"kind": "rms", "baseline": True}, 100).fit(noise(5, 300))
    with pytest.raises(RtbciError, match="no feature 'rmss'"):
        rtbci.FeatureExtractor("rmss", 100).fit(noise(5, 300))


def test_selectors_find_what_matters_within_a_searched_pipeline():
    epochs, labels, groups = noise(60, 5, 200), np.tile(["a", "b"], 30), np.arange(60) // 10
    epochs[labels == "b", 3] *= 1.5
    pipeline = make_pipeline(
        rtbci.ElectrodeSelector("rms", 100),
        rtbci.FeatureExtractor(["hjorth_mobility", "sd", "permutation_entropy"], 100),
        rtbci.SwarmSelector(runs=10, iterations=10),
        LogisticRegression(),
    )
    search = GridSearchCV(pipeline, {"electrodeselector__keep": [1, 2]}, cv=GroupKFold(3))
    best = search.fit(
        epochs, labels, groups=groups, electrodeselector__groups=groups
    ).best_estimator_
    assert best[0].channels_.tolist() == [3]
    assert "sd_0" in best[1:3].get_feature_names_out()
    assert search.best_score_ > 0.9


def test_a_users_estimator_meets_live_the_epochs_it_was_fitted_to(person, name, follow):
    epochs, labels, groups = EPOCHING.cut([person])
    assert (epochs.shape[1:], set(labels)) == ((3, 200), {"rest", "task"})
    assert len(set(groups)) == len(person.events)
    pipeline = make_pipeline(Covariances(), MDM()).fit(epochs, labels)
    model = EPOCHING.model(pipeline)
    decisions = model.decode(person)
    np.testing.assert_allclose(probabilities(decisions[:9]), pipeline.predict_proba(epochs[:9]))

    sender, witness = outlet(name, person.channels), follow(name, model=model)
    send(sender, person.data[:1280])
    witness.wait_for(1280)
    assert_same_decisions(witness.decisions, decisions[: len(witness.decisions)], times=False)
    with pytest.raises(RtbciError, match="holds no code"):
        model.save("never.rtbci")


def test_an_estimator_without_probabilities_or_names_works_too(person):
    epochs, labels, _ = EPOCHING.cut([person], ["task", "rest"])
    pipeline = make_pipeline(rtbci.FeatureExtractor("rms", 100), StandardScaler(), LinearSVC())
    with pytest.raises(RtbciError, match="Fit a classifier first"):
        EPOCHING.model(pipeline)
    first = EPOCHING.model(pipeline.fit(epochs, 7 * (labels == "task"))).decode(person)[0]
    assert (first.label, first.probabilities) == ("0", {"0": 1, "7": 0})
    with pytest.raises(RtbciError, match="given 1 × 1 × 200, failed"):
        rtbci.Epoching(["O1"], 100, 2).model(pipeline)
