import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rtbci.dsp.montage import Montage
from rtbci.dsp.resample import Resampler
from tests.helpers import chunkings, chunks, noise, taken_in

RATES = [100, 125, 160, 173.61, 250, 256, 500, 2048]


def resampled(rate, *pieces):
    labels = [f"#{c + 1}" for c in range(pieces[0].shape[1])]
    return taken_in(Montage(labels, labels, ["µV"] * len(labels)), rate, 128, pieces)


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
    found = resampled(rate, x)
    assert len(found) == 3000 * up // down
    # One leading zero moves SciPy's outputs to the end of each period.
    expected = signal.upfirdn(np.append(0, taps), x, up, down, axis=0)[1 : len(found) + 1]
    np.testing.assert_allclose(found, expected, atol=1e-10)
    assert rate * up / down == pytest.approx(128, rel=1e-5)


@pytest.mark.parametrize("rate", RATES)
def test_an_offset_passes_without_step_or_ripple(rate):
    found = resampled(rate, np.full((2000, 1), 4200.0))
    np.testing.assert_allclose(found, 4200, atol=1e-9)


@pytest.mark.parametrize(("hz", "gain"), [(10, 1), (40, 1), (100, 0)])
def test_keeps_the_band_and_removes_what_would_alias(hz, gain):
    x = np.sin(2 * np.pi * hz * np.arange(2500) / 250)[:, np.newaxis]
    found = resampled(250, x)[128:]
    assert np.sqrt(2) * found.std() == pytest.approx(gain, abs=0.01)


@given(st.sampled_from(RATES), chunkings)
def test_chunked_equals_whole(rate, sizes):
    x = noise(1500, 3)
    np.testing.assert_array_equal(resampled(rate, *chunks(x, sizes)), resampled(rate, x))
