import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rtbci.dsp.window import SlidingWindow
from tests.helpers import chunkings, chunks, noise


@given(chunkings, st.integers(1, 300), st.integers(0, 3))
def test_gives_the_newest_samples(sizes, length, slack):
    x, window, count = noise(1000, 2), SlidingWindow(2, length, slack), 0
    for chunk in chunks(x, sizes):
        window.push(chunk)
        count += len(chunk)
        for end in range(max(length, count - slack), count + 1):
            np.testing.assert_array_equal(window.ending_at(end), x[end - length : end].T)
