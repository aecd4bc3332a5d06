import numpy as np
import pytest
from scipy import linalg

from rtbci.dsp.lanes import LANES
from rtbci.dsp.matrices import diagonalise, logarithm, sandwich


def positive(n, condition, seed=0):
    """A different matrix for each lane."""
    turns = np.linalg.qr(np.random.default_rng(seed).normal(size=(LANES, n, n)))[0]
    return turns * np.geomspace(1, condition, n) @ turns.swapaxes(1, 2)


def in_lanes(matrices):
    return np.ascontiguousarray(matrices.transpose(1, 2, 0))


@pytest.mark.parametrize("n", [1, 2, 3, 8, 13, 40])
@pytest.mark.parametrize("condition", [1, 1e3, 1e8])
@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_the_logarithm_is_lapacks(n, condition, size):
    matrices = size * positive(n, condition)
    rows, out = np.zeros((2, n, n, LANES))
    logarithm(in_lanes(matrices), LANES, rows, np.zeros((3, n, LANES)), out)
    values, vectors = np.linalg.eigh(matrices)
    expected = vectors * np.log(values)[:, np.newaxis] @ vectors.swapaxes(1, 2)
    np.testing.assert_allclose(out, in_lanes(expected), atol=1e-6)


def test_a_lane_of_nan_spoils_no_other():
    matrices, rows, values = positive(5, 100), np.zeros((5, 5, LANES)), np.zeros((5, LANES))
    matrices[3] = np.nan
    diagonalise(in_lanes(matrices), rows, values)
    assert np.isnan(values[:, 3]).all()
    for lane in (0, 2, 4, 7):
        np.testing.assert_allclose(np.sort(values[:, lane]), linalg.eigvalsh(matrices[lane]))


def test_a_sandwich_may_overwrite_its_filling():
    outer, inner = positive(6, 10), positive(6, 50, seed=1)
    result = in_lanes(inner)
    sandwich(in_lanes(outer), result, np.zeros_like(result), result)
    np.testing.assert_allclose(result, in_lanes(outer @ inner @ outer), atol=1e-9)
