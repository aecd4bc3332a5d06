import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rtbci.dsp.resample import Resampler
from tests.helpers import chunkings, chunks, noise

RATES = [100, 125, 160, 173.61, 250, 256, 500, 2048]


@pytest.mark.parametrize("rate", RATES)
def test_matches_scipy(rate):
    resampler = Resampler(rate, 128, 2)
    up, down = resampler.up, resampler.down
    x = noise(3000, 2)
    x[0] = 0  # SciPy takes the past as zero
    factor = max(up, down)
    taps = signal.firwin(20 * factor + 1, 1 / factor, window=("kaiser", 5.0))
    for phase in range(up):
        taps[phase::up] /= taps[phase::up].sum()
    found = resampler.process(x)
    assert len(found) == 3000 * up // down
    # One leading zero moves SciPy's outputs to the end of each period.
    expected = signal.upfirdn(np.append(0, taps), x, up, down, axis=0)[1 : len(found) + 1]
    np.testing.assert_allclose(found, expected, atol=1e-10)
    assert rate * up / down == pytest.approx(128, rel=1e-5)


@pytest.mark.parametrize("rate", RATES)
def test_an_offset_passes_without_step_or_ripple(rate):
    found = Resampler(rate, 128, 1).process(np.full((2000, 1), 4200.0))
    np.testing.assert_allclose(found, 4200, atol=1e-9)


@pytest.mark.parametrize(("hz", "gain"), [(10, 1), (40, 1), (100, 0)])
def test_keeps_the_band_and_removes_what_would_alias(hz, gain):
    x = np.sin(2 * np.pi * hz * np.arange(2500) / 250)[:, np.newaxis]
    found = Resampler(250, 128, 1).process(x)[128:]
    assert np.sqrt(2) * found.std() == pytest.approx(gain, abs=0.01)


@given(st.sampled_from(RATES), chunkings)
def test_chunked_equals_whole(rate, sizes):
    x, resampler = noise(1500, 3), Resampler(rate, 128, 3)
    pieces = [resampler.process(chunk) for chunk in chunks(x, sizes) if len(chunk)]
    np.testing.assert_array_equal(np.concatenate(pieces), Resampler(rate, 128, 3).process(x))
