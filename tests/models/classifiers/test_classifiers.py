import numpy as np
import pytest
from sklearn.feature_selection import f_classif
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import KNeighborsClassifier

from rtbci import RtbciError
from rtbci.models.classifiers import CLASSIFIERS
from rtbci.models.classifiers.trained import TrainedClassifier


def blobs(n_classes, seed, sizes=(150, 60, 90, 70)):
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat(np.arange(n_classes), sizes[:n_classes]))
    return 2.5 * np.eye(5)[y] + rng.normal(size=(len(y), 5)) * (1 + y[:, np.newaxis] / 5), y


class RowTuning:
    def __init__(self, n_rows):
        self._rows = np.arange(n_rows)
        self.conditions = self._rows % 2

    def folds(self):
        return list(KFold(3).split(self._rows))

    def halves(self, count):
        return list(ShuffleSplit(count, test_size=0.5, random_state=0).split(self._rows))


def fit(classifier, x, y):
    estimator, chosen = classifier.fit(x, y, RowTuning(len(x)))
    arrays = classifier.export(estimator) | {"scaler_mean": [0] * 5, "scaler_scale": [1] * 5}
    return estimator, {k: np.array(a, float, order="C") for k, a in arrays.items()}, chosen


def compiled(classifier, weights, x, n_classes):
    predictor = TrainedClassifier(classifier, weights, 5, n_classes)
    return np.array([predictor.predict(row) for row in x])


@pytest.mark.parametrize("n_classes", [2, 3, 4])
@pytest.mark.parametrize("kind", CLASSIFIERS)
def test_matches_the_estimator_it_came_from(kind, n_classes):
    classifier = CLASSIFIERS[kind]()
    estimator, weights, _ = fit(classifier, *blobs(n_classes, seed=0))
    x, y = blobs(n_classes, seed=1)
    found = compiled(classifier, weights, x, n_classes)
    np.testing.assert_allclose(found, estimator.predict_proba(x), atol=1e-9)
    assert np.mean(found.argmax(axis=1) == y) > 0.6


@pytest.mark.parametrize("n_classes", [2, 3])
def test_relevance_is_a_fit_to_features_scaled_by_what_they_explain(n_classes):
    classifier = CLASSIFIERS["logistic"](c=0.01, relevance=0.7)
    (x, y), (new, _) = blobs(n_classes, seed=0), blobs(n_classes, seed=1)
    ratios = f_classif(x, y)[0] * (n_classes - 1) / (len(x) - n_classes)
    explained = ratios / (1 + ratios)
    scales = np.sqrt(0.3 + 0.7 * explained / explained.mean())
    plain = fit(CLASSIFIERS["logistic"](c=0.01), x * scales, y)[0]
    found = compiled(classifier, fit(classifier, x, y)[1], new, n_classes)
    np.testing.assert_allclose(found, plain.predict_proba(new * scales), atol=1e-6)


def test_neighbours_equal_one_against_all():
    classifier, (x, y), (new, _) = CLASSIFIERS["knn"](), blobs(3, seed=0), blobs(3, seed=1)
    expected = OneVsRestClassifier(KNeighborsClassifier(7)).fit(x, y).predict_proba(new)
    np.testing.assert_allclose(compiled(classifier, fit(classifier, x, y)[1], new, 3), expected)


def test_the_grid_search_passes_over_a_useless_width():
    classifier = CLASSIFIERS["svm"](sigma=(0.01, 2.0, 0.02), c=1.0)
    assert fit(classifier, *blobs(3, seed=0))[2] == {"sigma": 2.0, "c": 1.0}


@pytest.mark.parametrize("kind", ["svm", "qda", "logistic", "lda", "naive_bayes"])
def test_a_large_class_is_not_favoured(kind):
    classifier = CLASSIFIERS[kind]()
    _, weights, _ = fit(classifier, *blobs(2, seed=0, sizes=(900, 60)))
    x, _ = blobs(2, seed=1, sizes=(400, 400))
    assert compiled(classifier, weights, x, 2)[:, 1].mean() == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("kind", CLASSIFIERS)
def test_odd_features_give_probabilities_or_nothing(kind):
    classifier = CLASSIFIERS[kind]()
    predictor = TrainedClassifier(classifier, fit(classifier, *blobs(3, seed=0))[1], 5, 3)
    assert sum(predictor.predict(np.full(5, 1e6))) == pytest.approx(1)
    assert predictor.predict(np.array([0, 0, np.nan, 0, 0])) is None


@pytest.mark.parametrize("kind", CLASSIFIERS)
def test_every_array_is_checked_before_a_kernel_sees_it(kind):
    classifier = CLASSIFIERS[kind]()
    _, weights, _ = fit(classifier, *blobs(3, seed=0))
    for name, array in weights.items():
        for wrong in (array[:-1], array[..., :-1], array[np.newaxis]):
            with pytest.raises(RtbciError, match="weights"):
                TrainedClassifier(classifier, weights | {name: wrong}, 5, 3)


def test_k_is_the_one_that_scikit_learn_finds_on_the_same_half_splits():
    (x, y), ks = blobs(3, seed=0), (1, 3, 9, 25, 61)
    halves = RowTuning(len(x)).halves(20)
    search = GridSearchCV(
        KNeighborsClassifier(), {"n_neighbors": ks}, scoring="balanced_accuracy", cv=halves
    )
    chosen = fit(CLASSIFIERS["knn"](k=(*ks, 5000), half_splits=20), x, y)[2]
    assert chosen == {"k": search.fit(x, y).best_params_["n_neighbors"]}


def test_bagged_trees_keep_to_their_splits():
    estimator, _, _ = fit(CLASSIFIERS["bagged_trees"](max_splits=4), *blobs(3, seed=0))
    assert {tree.get_n_leaves() for tree in estimator.estimators_} == {5}


@pytest.mark.parametrize(("name", "value"), [("left", 0), ("right", 10**9), ("features", 5)])
def test_a_tree_that_loops_or_points_outside_is_refused(name, value):
    classifier = CLASSIFIERS["bagged_trees"]()
    _, weights, _ = fit(classifier, *blobs(3, seed=0))
    weights[name][0] = value
    with pytest.raises(RtbciError, match="weights"):
        TrainedClassifier(classifier, weights, 5, 3)
