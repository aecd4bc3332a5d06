import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from sklearn.utils.estimator_checks import check_estimator

from rtbci import SvrLpClassifier
from rtbci.models.classifiers.svr_lp_estimator import best_cut

scores = st.lists(st.integers(-20, 20), min_size=1, max_size=12).map(np.array)


def test_is_a_scikit_learn_estimator():
    results = check_estimator(SvrLpClassifier(), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


@given(scores, scores)
def test_the_cut_is_the_middle_of_the_linear_programmes_optima(low, high):
    # The variables are the cut, then each score's distance on the wrong side of it.
    n = len(low) + len(high)
    sides = np.repeat([-1, 1], [len(low), len(high)])
    rules, limits = np.column_stack([sides, -np.eye(n)]), np.concatenate([-low, high])
    bounds, cost, cut = [(None, None)] + [(0, None)] * n, np.r_[0, np.ones(n)], np.eye(n + 1)[0]
    least = linprog(cost, rules, limits, bounds=bounds).fun
    optimal = np.vstack([rules, cost]), np.append(limits, least + 1e-9)
    ends = [linprog(sign * cut, *optimal, bounds=bounds).x[0] for sign in (1, -1)]
    assert best_cut(low, high) == pytest.approx(np.mean(ends), abs=1e-6)


def test_separates_concentric_rings():
    rng = np.random.default_rng(0)
    rings, angles = np.repeat([0, 1, 2], 100), rng.uniform(0, 2 * np.pi, 300)
    points = (1 + rings + rng.normal(0, 0.1, 300)) * np.array([np.cos(angles), np.sin(angles)])
    names = np.array(["a", "b", "c"])[rings]
    assert (
        SvrLpClassifier().fit(points.T[::2], names[::2]).score(points.T[1::2], names[1::2]) > 0.95
    )
