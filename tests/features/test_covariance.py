import numpy as np
import pytest
from pyriemann.geometry.geodesic import geodesic_riemann
from pyriemann.geometry.tangentspace import tangent_space
from scipy import signal
from sklearn.covariance import shrunk_covariance

from rtbci.features import covariance
from rtbci.features.base import Layout
from rtbci.features.covariance import Covariance
from tests.helpers import noise

BANDS = ((8, 12), (10, 30))
WINDOWS = noise(4, 4, seed=1) / 20 @ noise(12, 4, 448)


def features(windows, bands=BANDS, **settings):
    feature = Covariance(bands_hz=bands, segment_s=0.5, shrinkage=0.05, **settings)
    n = windows.shape[1]
    step, out = (
        feature.prepare(Layout(n, 448, 128, 1.0)),
        np.empty((len(windows), feature.width(n))),
    )
    for window, row in zip(windows, out, strict=True):
        step(np.ascontiguousarray(window), row)
    return out if feature.distances else out.reshape(len(windows), len(bands), -1)


def covariances(window):
    hz, cross = signal.csd(window[:, np.newaxis], window, 128, nperseg=64)
    sums = [cross.real[..., (hz >= low) & (hz < high)].sum(axis=-1) * hz[1] for low, high in BANDS]
    return shrunk_covariance(np.array(sums), 0.05)


def test_matches_pyriemann_at_the_identity():
    expected = [tangent_space(covariances(window), np.eye(4)) for window in WINDOWS]
    np.testing.assert_allclose(features(WINDOWS), expected, atol=1e-9)


def test_the_first_second_can_weigh_more():
    # Of the thirteen half-overlapping segments, three lie in it, and the others start at 0.75 s.
    means = [(7.5 * covariances(w[:, :128]) + 10 * covariances(w[:, 96:])) / 17.5 for w in WINDOWS]
    expected = [tangent_space(each, np.eye(4)) for each in means]
    np.testing.assert_allclose(features(WINDOWS, start_weight=2.5), expected, atol=1e-9)


@pytest.mark.parametrize("band", [0, 1])
def test_matches_pyriemann_at_the_running_mean_of_earlier_windows(band):
    found, reference = features(WINDOWS, recentre_s=5), covariances(WINDOWS[0])[band]
    for count, window in enumerate(WINDOWS, 1):
        matrix = covariances(window)[band]
        expected = tangent_space(matrix[np.newaxis], reference)[0]
        np.testing.assert_allclose(found[count - 1, band], expected, atol=1e-8)
        reference = geodesic_riemann(reference, matrix, max(1 / count, 1 / 5))


def test_recentring_follows_drift():
    windows = noise(80, 4, 448)
    windows[20:, 0] *= 4  # an electrode's gain changes
    first_channel = features(windows, recentre_s=10)[:, 1, 0]
    assert first_channel[20] > 2
    assert abs(first_channel[60:].mean()) < 0.15


def test_reference_and_gain_can_drop_out():
    options = {"average_reference": True, "relative": True}
    other_amplifier = 7 * (WINDOWS - noise(12, 1, 448, seed=2))
    np.testing.assert_allclose(
        features(other_amplifier, **options), features(WINDOWS, **options), atol=1e-8
    )
    centred = WINDOWS - WINDOWS.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(
        features(WINDOWS, average_reference=True), features(centred), atol=1e-8
    )


@pytest.mark.parametrize("n", [17, 22, 32])
@pytest.mark.parametrize(
    "settings",
    [
        {"average_reference": True, "relative": True, "distances": True},
        {"recentre_s": 3, "start_weight": 2.5},
        {"recentre_s": 0.5},
    ],
)
def test_wide_caps_get_the_features_of_narrow_ones(n, settings, monkeypatch):
    windows, bands = (
        noise(n, n, seed=1) @ noise(5, n, 448),
        [(hz, hz + 5) for hz in range(2, 32, 3)],
    )
    found = features(windows, bands, **settings)
    monkeypatch.setattr(covariance, "_MOST_NARROW", n)
    np.testing.assert_allclose(found, features(windows, bands, **settings), atol=1e-7)


def test_a_wide_cap_gets_over_silence_and_nan():
    windows = noise(3, 19, 448)
    windows[0], windows[1, 4, 9] = 0, np.nan
    silent, spoilt, good = features(windows)
    np.testing.assert_allclose(silent[0], tangent_space(5e-14 * np.eye(19), np.eye(19)), atol=1e-8)
    assert np.isnan(spoilt).all()
    np.testing.assert_array_equal(good, features(windows[2:])[0])
