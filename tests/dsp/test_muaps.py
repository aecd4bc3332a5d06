import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from rtbci.acquisition.simulators.needle import simulate_site
from rtbci.dsp.filter_design import design_sections
from rtbci.dsp.muaps import Muaps, Segmentation
from rtbci.features.muap import measure_muaps
from rtbci.models.catalogue import load_recipe
from tests.helpers import spectral_measures

RATE, WINDOW = 10_000, 5000
X = simulate_site("normal", 3, 0, RATE).signal


def by_the_papers_words(x):
    """Each stretch between two quiet points that holds a peak above 50 µV."""
    windows = sliding_window_view(x, 11)
    is_quiet = np.abs(windows - np.median(windows, axis=1, keepdims=True)).max(axis=1) <= 40
    quiet, peaks = np.flatnonzero(is_quiet) + 5, signal.find_peaks(np.abs(x), 50)[0]
    after = np.searchsorted(quiet, np.setdiff1d(peaks, quiet))
    ends = {(quiet[k - 1], quiet[k]) for k in after if 0 < k < len(quiet)}
    return sorted((a, a + np.abs(x[a : b + 1]).argmax(), b) for a, b in ends)


EXPECTED = by_the_papers_words(X)


@given(st.lists(st.integers(1, 4000), min_size=1, max_size=6).filter(lambda hops: max(hops) > 50))
def test_each_muap_is_found_once_wherever_the_windows_end(hops):
    muaps, found, end = Muaps(Segmentation(), RATE, WINDOW), set(), WINDOW
    for hop in hops * len(X):
        muaps.follow(X[end - WINDOW : end], end)
        assert np.all(np.diff(muaps.spans[:, 1]) > 0)
        found |= set(map(tuple, muaps.spans.tolist()))
        if end == len(X):
            break
        end = min(end + hop, len(X))
    assert len(EXPECTED) > 80
    assert sorted(found) == EXPECTED


def test_a_busy_background_raises_what_counts_as_quiet():
    busy = X + np.random.default_rng(0).normal(0, 30, len(X))
    counts = []
    for quiet_sd in (0, 2):
        muaps = Muaps(Segmentation(peak_uv=120, quiet_uv=10, quiet_sd=quiet_sd), RATE, len(busy))
        muaps.follow(busy, len(busy))
        counts.append(len(muaps.spans))
    assert counts[0] == 0
    assert counts[1] > 40


def test_each_measure_matches_numpy():
    spans = np.array(EXPECTED[:20])
    for (first, _, last), row in zip(spans, measure_muaps(X, spans, RATE, 10, 512), strict=True):
        x = X[first : last + 1]
        steps, sides = np.abs(np.diff(x)), np.sign(x[np.abs(x) >= 20])
        crossings = np.sum((np.diff(np.sign(x)) != 0) & (steps >= 10))
        expected = [
            *((last - first) / 10, np.ptp(x), 1 + np.count_nonzero(np.diff(sides))),
            *(x.std(), np.abs(x).sum(), np.abs(x).mean(), x.var(), np.sqrt(np.mean(x**2))),
            *(np.sum(steps >= 10), crossings, np.abs(x).sum() / 10 / np.ptp(x)),
            *(10 * np.sqrt(np.mean(steps**2)) / x.std(), steps.sum() / np.ptp(x)),
            *spectral_measures(*signal.periodogram(x, RATE, nfft=512, detrend=False)),
        ]
        np.testing.assert_allclose(row, expected, rtol=1e-7)


def test_the_papers_filter_is_a_chebyshev_band_pass():
    recipe = load_recipe("needle-emg-paper")
    sections = design_sections(recipe.all_filters, recipe.rate_hz)
    gains = np.abs(signal.sosfreqz(sections, [2, 10, 1500, 4000], fs=recipe.rate_hz)[1])
    assert 20 * np.log10(gains[1:3]) == pytest.approx([-0.5, -0.5], abs=1e-3)
    assert max(gains[[0, 3]]) < 0.01
