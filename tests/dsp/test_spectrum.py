import numpy as np
import pytest
from scipy.signal import welch

from rtbci.dsp.spectrum import Place, Welch
from tests.helpers import noise


@pytest.mark.parametrize("length", [31, 64, 128, 300])
@pytest.mark.parametrize("hop", [1, 16, 50, 64, 150, 1000])
def test_reused_segments_give_each_windows_own_spectrum(length, hop):
    signal, place = noise(3, 600 + 60 * hop) + 4200, Place(hop)
    spectrum = Welch(3, 600, length, 128.0, place=place)
    for number in (0, 1, 2, 3, 5, 6, 30, 31, 60):  # some windows are unfit, or skipped
        place.start = number * hop
        window = signal[:, place.start :][:, :600].copy()
        expected = welch(window, 128.0, nperseg=length)[1]
        np.testing.assert_allclose(spectrum.density(window), expected, rtol=1e-7)


def test_the_sums_match_scipy_however_a_segment_folds():
    for length in (*range(4, 70), 255, 256):
        x = noise(5, length) + 4200
        expected = welch(x, 128.0, nperseg=length)[1]
        np.testing.assert_allclose(Welch(5, length, length, 128.0).density(x), expected, atol=1e-7)
