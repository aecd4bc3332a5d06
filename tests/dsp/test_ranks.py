import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rtbci.dsp.ranks import median, sizes_at_ranks

values = st.floats(-1e100, 1e100) | st.floats(-2, 2) | st.sampled_from([0.0, -0.0, 1.0])


@given(st.lists(values, min_size=2, max_size=200), st.integers(1, 4), st.booleans())
def test_ranks_are_those_of_a_sort(x, every, of_steps):
    expected = np.sort(np.abs(np.diff(x) if of_steps else x)[::every])
    found = np.empty(len(expected))
    sizes_at_ranks(np.array(x), every, of_steps, np.arange(len(expected)), found)
    np.testing.assert_array_equal(found, expected)


@given(st.lists(values, min_size=1, max_size=50))
def test_the_median_is_numpys(x):
    assert median(np.array(x)) == np.median(x)
