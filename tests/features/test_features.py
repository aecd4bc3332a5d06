import antropy
import numpy as np
import pytest
from scipy import signal

from rtbci.features import FEATURES
from rtbci.features.fractal import Higuchi, Katz
from rtbci.features.spectral import BandPower
from tests.helpers import noise


def compute(feature, window, rate=128.0):
    window = np.ascontiguousarray(window)
    feature.check(window.shape[1], rate)
    out = np.full(feature.width(len(window)), np.nan)
    feature.prepare(*window.shape, rate)(window, out)
    return out


def signals(length):
    white = noise(2, length)
    wave = 30 * np.sin(np.arange(length) / 3)
    return np.array([white[0], 4200 + np.cumsum(white[1]), wave + white[0] / 10])


@pytest.mark.parametrize("length", [512, 178, 37])
def test_katz_matches_antropy(length):
    x = signals(length)
    np.testing.assert_allclose(compute(Katz(), x), antropy.katz_fd(x), rtol=1e-11)


@pytest.mark.parametrize("length", [512, 178, 37])
@pytest.mark.parametrize("k_max", [2, 6, 10])
def test_higuchi_matches_antropy(length, k_max):
    x = signals(length)
    expected = [antropy.higuchi_fd(row, k_max) for row in x]
    np.testing.assert_allclose(compute(Higuchi(k_max=k_max), x), expected, rtol=1e-7)


@pytest.mark.parametrize("feature", [Katz(), Higuchi()])
def test_a_line_has_dimension_one(feature):
    assert compute(feature, [np.arange(512.0)]) == pytest.approx([1])


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize(
    ("rate", "length", "n_fft"), [(128, 512, 128), (125, 333, 128), (250, 250, 256)]
)
def test_band_power_matches_scipy(rate, length, n_fft, relative):
    x, feature = signals(length), BandPower(relative=relative)
    hz, density = signal.welch(x, rate, nperseg=rate, nfft=n_fft)
    powers = np.array(
        [
            density[:, (hz >= low) & (hz < high)].sum(axis=1) * hz[1]
            for low, high in feature.bands_hz
        ]
    ).T
    expected = powers / powers.sum(axis=1, keepdims=True) if relative else powers
    np.testing.assert_allclose(compute(feature, x, rate), np.log(expected).ravel(), atol=1e-9)


def test_band_power_of_a_sine_is_half_its_squared_amplitude():
    sine = 10 * np.sin(2 * np.pi * 10 * np.arange(512) / 128)
    assert np.exp(compute(BandPower(bands_hz=((8, 13),)), [sine])) == pytest.approx([50])


@pytest.mark.parametrize("kind", FEATURES)
def test_every_feature_fills_its_values_and_keeps_nothing(kind):
    feature, x = FEATURES[kind](), signals(512)
    step = feature.prepare(3, 512, 128.0)
    out = np.full(feature.width(3), np.nan)
    step(np.zeros_like(x), out)  # undefined, but no exception
    step(x, out)
    assert np.isfinite(out).all()
    np.testing.assert_array_equal(out, compute(feature, x))
    np.testing.assert_array_equal(x, signals(512))
