import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rtbci.dsp.window import append, cut, new_ring
from tests.helpers import chunkings, chunks, noise


@given(chunkings, st.integers(1, 300), st.integers(0, 3), st.sampled_from([2, 8, 11]))
def test_gives_the_newest_samples(sizes, length, slack, n):
    x, ring, window, count = noise(1000, n), new_ring(n, length + slack), np.empty((n, length)), 0
    for chunk in chunks(x, sizes):
        append(chunk, count, ring)
        count += len(chunk)
        for end in range(max(length, count - slack), count + 1):
            cut(ring, end, window)
            np.testing.assert_array_equal(window, x[end - length : end].T)
