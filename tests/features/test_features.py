"""Every feature against an independent implementation."""

import numpy as np
import pytest
import pywt
from scipy import linalg, signal, stats

from rtbci.features import FEATURES
from rtbci.features.base import Layout
from tests.helpers import antropy, noise, spectral_measures

RATE = 256


def compute(kind, window, rate=RATE, **settings):
    feature, layout = FEATURES[kind](**settings), Layout(*np.shape(window), rate, 1.0)
    feature.check(layout)
    out = np.full(feature.width(len(window)), np.nan)
    feature.prepare(layout)(np.ascontiguousarray(window), out)
    return out


def signals(length):
    white = noise(2, length)
    wave = 30 * np.sin(np.arange(length) / 3)
    return np.array([white[0], 420 + np.cumsum(white[1]), np.round(wave + white[0] / 10)])


def walsh(x):
    length = 2 ** int(np.ceil(np.log2(len(x))))
    return linalg.hadamard(length) @ np.pad(x, (0, length - len(x))) / length


def band_sums(hz, density, bands):
    return np.array([density[(hz >= low) & (hz < high)].sum() * hz[1] for low, high in bands])


def welch_bands(x):
    return band_sums(*signal.welch(x, RATE, nperseg=RATE), FEATURES["band_power"]().bands_hz)


def modified_mav(x):
    n = len(x)
    return np.mean([abs(v) * (1 if n / 4 <= i <= 3 * n / 4 else 0.5) for i, v in enumerate(x, 1)])


def steadiness(x):
    values = []
    for y in (x, np.diff(x)):
        levels = np.log([part.var() for part in np.split(y, np.arange(1, 8) * len(y) // 8)])
        values += [sorted(levels)[1], levels.std()]
    return values


def sustained_power(x):
    hz, _, density = signal.spectrogram(x, RATE, "hann", RATE, RATE // 2)
    powers = [band_sums(hz, each, FEATURES["sustained_power"]().bands_hz) for each in density.T]
    return np.sort(powers, axis=0)[1] + 1e-6


def peak_prominence(x):
    hz, density = signal.welch(x, RATE, nperseg=2 * RATE)
    ratios = density / np.maximum(np.roll(density, 3), np.roll(density, -3))
    return [ratios[(hz >= low) & (hz < high)].max() for low, high in ((2.5, 8), (8, 13))]


def wavelet_welch(x):
    a5, d5, d4, d3, _, _ = pywt.wavedec(x, "db2", level=5)
    spectra = [
        signal.welch(band, RATE / 2**level, nperseg=min(32, len(band)))[1]
        for band, level in ((d3, 3), (d4, 4), (d5, 5), (a5, 5))
    ]
    return [[p.var(), p.max(), p.min(), p.std(ddof=1), p.sum()] for p in spectra]


def yule_walker(x):
    products = np.correlate(x - x.mean(), x - x.mean(), "full")[len(x) - 1 :]
    return linalg.solve_toeplitz(products[:4], products[1:5])


def turns(x, threshold=100):
    points = [x[0]]
    for value in x:
        going = np.sign(points[-1] - points[-2]) if len(points) > 1 else 0
        if (value - points[-1]) * going > 0:
            points[-1] = value
        elif abs(value - points[-1]) > threshold:
            points.append(value)
    swings = np.abs(np.diff(points))[:-1]
    return np.log1p(len(swings) * RATE / len(x)), np.log([threshold, *swings]).mean()


def spectrum(x):
    return spectral_measures(*signal.periodogram(x, RATE))


ORACLES = {
    "autoregression": yule_walker,
    "iemg": lambda x: np.abs(x).sum(),
    "mav": lambda x: np.abs(x).mean(),
    "mean_frequency": lambda x: spectrum(x)[1],
    "mean_power": lambda x: spectrum(x)[3],
    "median_frequency": lambda x: spectrum(x)[2],
    "peak_frequency": lambda x: spectrum(x)[0],
    "peak_prominence": peak_prominence,
    "percentiles": lambda x: np.quantile(np.abs(x), [0.5, 0.9], method="nearest"),
    "slope_changes": lambda x: sum(len(signal.argrelmax(y)[0]) for y in (x, -x)),
    "spectral_moments": lambda x: spectrum(x)[4:],
    "turns": turns,
    "zero_crossings": lambda x: np.sum(np.abs(np.diff(np.sign(x))) == 2),
    "band_power": welch_bands,
    "fft_power": lambda x: band_sums(*signal.periodogram(x, RATE), [(8, 13)]),
    "higuchi": lambda x: antropy().higuchi_fd(x, 6),
    "hilbert_envelope": lambda x: [f(np.abs(signal.hilbert(x))) for f in (np.mean, np.std)],
    "hilbert_sd": lambda x: signal.hilbert(x).real.std(ddof=1),
    "hilbert_variance": lambda x: signal.hilbert(x).real.var(ddof=1),
    "hjorth_activity": np.var,
    "hjorth_complexity": lambda x: antropy().hjorth_params(x)[1],
    "hjorth_mobility": lambda x: antropy().hjorth_params(x)[0],
    "katz": lambda x: antropy().katz_fd(x),
    "line_length": lambda x: np.abs(np.diff(x)).mean(),
    "modified_mav": modified_mav,
    "modified_zero_crossings": lambda x: np.count_nonzero(np.diff(x > 4 * x[:10].mean())),
    "moments": lambda x: [
        [abs(stats.skew(y)), np.log(stats.kurtosis(y, fisher=False))] for y in (x, np.diff(x))
    ],
    "norm_entropy": lambda x: np.linalg.norm(x, 1.1) ** 1.1,
    "permutation_entropy": lambda x: antropy().perm_entropy(x + 1e-9 * np.arange(len(x)), 3),
    "rms": lambda x: np.sqrt(np.mean(x**2)),
    "sd": stats.tstd,
    "steadiness": steadiness,
    "sustained_power": sustained_power,
    "walsh_sd": lambda x: walsh(x).std(ddof=1),
    "walsh_variance": lambda x: walsh(x).var(ddof=1),
    "wavelet_welch": wavelet_welch,
    "willison": lambda x: np.sum(np.abs(np.diff(x)) > 0.01),
}


def test_every_feature_has_an_oracle():
    tested_apart = {"cca", "covariance", "epoch", "instant_power", "log_covariance", "muap"}
    assert set(FEATURES) == {*ORACLES, *tested_apart}


@pytest.mark.parametrize("length", [1024, 512, 357])
@pytest.mark.parametrize("kind", ORACLES)
def test_matches_its_oracle(kind, length):
    x = signals(length + RATE * (kind in ("sustained_power", "peak_prominence")))  # they need 2 s
    np.testing.assert_allclose(
        compute(kind, x), np.ravel([ORACLES[kind](row) for row in x]), rtol=1e-6
    )


@pytest.mark.parametrize("k_max", [2, 10])
def test_higuchi_at_other_scales(k_max):
    x = signals(37)
    expected = [antropy().higuchi_fd(row, k_max) for row in x]
    np.testing.assert_allclose(compute("higuchi", x, k_max=k_max), expected, rtol=1e-7)


@pytest.mark.parametrize(("n_channels", "length"), [(1, 96), (8, 131), (11, 1000)])
def test_wavelets_of_any_shape_match_pywavelets(n_channels, length):
    x = noise(n_channels, length)
    expected = np.ravel([wavelet_welch(row) for row in x])
    np.testing.assert_allclose(compute("wavelet_welch", x), expected, rtol=1e-6)


def test_steadiness_without_its_level():
    x = signals(1024)
    assert compute("steadiness", x, level=False) == pytest.approx(compute("steadiness", x)[1::2])


def test_relative_band_power():
    x = signals(700)
    expected = [powers / powers.sum() for powers in map(welch_bands, x)]
    np.testing.assert_allclose(compute("band_power", x, relative=True), np.ravel(expected))


def test_band_power_against_the_average_reference():
    x = np.asarray(signals(700))
    expected = compute("band_power", x - x.mean(axis=0))
    np.testing.assert_allclose(compute("band_power", x, average_reference=True), expected, 1e-6)


@pytest.mark.parametrize("kind", ["katz", "higuchi"])
def test_a_line_has_dimension_one(kind):
    assert compute(kind, [np.arange(512.0)]) == pytest.approx([1])


def test_a_sines_power_and_envelope():
    sine = [10 * np.sin(2 * np.pi * 10 * np.arange(512) / RATE)]
    assert compute("band_power", sine, bands_hz=((8, 13),)) == pytest.approx([50])
    assert compute("fft_power", sine) == pytest.approx([50])
    assert compute("hilbert_envelope", sine) == pytest.approx([10, 0], abs=1e-9)


@pytest.mark.parametrize("kind", ORACLES)
def test_a_bad_channel_harms_no_other_and_no_later_window(kind):
    feature, x = FEATURES[kind](), signals(512)
    step, out = feature.prepare(Layout(3, 512, RATE, 1.0)), np.empty(feature.width(3))
    step(x * [[np.nan], [0], [1]], out)
    np.testing.assert_array_equal(out[-feature.width(1) :], compute(kind, x[2:]))
    step(x, out)
    np.testing.assert_array_equal(out, compute(kind, x))
    np.testing.assert_array_equal(x, signals(512))


def test_log_covariance_takes_the_channels_in_groups():
    x, expected = noise(5, 60) + 100, []
    for group in (x[:3], x[3:]):
        matrix, n = np.cov(group, bias=True), len(group)
        logged = linalg.logm(0.99 * matrix + 0.01 * np.trace(matrix) / n * np.eye(n))
        expected += (logged * np.sqrt(2 - np.eye(n)))[np.triu_indices(n)].tolist()
    np.testing.assert_allclose(compute("log_covariance", x, group=3), expected, atol=1e-6)
