import numpy as np
import pytest

from rtbci.dsp.lanes import LANES
from rtbci.dsp.wide_matrices import Tridiagonal, sandwich, wide_zeros


def with_values(values, seed=0):
    """A different matrix for each lane."""
    n = len(values)
    turns = np.linalg.qr(np.random.default_rng(seed).normal(size=(LANES, n, n)))[0]
    return turns * values @ turns.swapaxes(1, 2)


def in_lanes(matrices):
    n = matrices.shape[1]
    wide = wide_zeros(n)
    wide[:n, :n] = np.tril(matrices).transpose(1, 2, 0)
    return wide


def lower_triangles(wide, n):
    return np.tril(wide[:n, :n].transpose(2, 0, 1))


@pytest.mark.parametrize("n", [2, 19, 40])
@pytest.mark.parametrize("condition", [1, 1e3, 1e8])
@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_powers_and_the_logarithm_are_those_of_the_eigenvalues(n, condition, size):
    values, form, out = size * np.geomspace(1, condition, n), Tridiagonal(n), wide_zeros(n)
    form.reduce(in_lanes(with_values(values)))
    for exponent in (0.0, 0.5, -1e-9, -0.001, -0.5, -0.9, -1.0):
        form.power(exponent, out)
        mapped = values**exponent if exponent else np.log(values)
        tolerance = (1e-9 + 1e-15 * condition) * np.abs(mapped).max()
        expected = np.tril(with_values(mapped))
        np.testing.assert_allclose(lower_triangles(out, n), expected, atol=tolerance, rtol=0)


def test_a_diagonal_matrix_and_a_lane_of_nan_need_no_care():
    matrices, form, out = (
        np.tile(np.diag([3.0, 1, 4, 1, 5]), (LANES, 1, 1)),
        Tridiagonal(5),
        wide_zeros(5),
    )
    matrices[3] = np.nan
    form.reduce(in_lanes(matrices))
    form.power(0.5, out)
    np.testing.assert_allclose(lower_triangles(out, 5), np.tril(np.sqrt(matrices)), atol=1e-9)


def test_a_sandwich_may_overwrite_its_filling():
    outer, inner = with_values(np.arange(1, 11)), with_values(np.arange(1, 11), seed=1)
    result = in_lanes(inner)
    sandwich(in_lanes(outer), result, wide_zeros(10), result)
    np.testing.assert_allclose(
        lower_triangles(result, 10), np.tril(outer @ inner @ outer), atol=1e-9
    )
