import numpy as np
import pytest
from hypothesis import given
from scipy import signal

from rtbci.dsp.filter_design import BandPass, HighPass, LowPass, design_sections, mains_filter
from rtbci.dsp.filters import SectionFilter, are_stable
from tests.helpers import chunkings, chunks, noise

SECTIONS = design_sections([HighPass(hz=1), LowPass(hz=40, order=5), mains_filter(50, 128)], 128)


def filtered(x, sections=SECTIONS):
    y = x.copy()
    SectionFilter(sections, x.shape[1], 1000).process(y)
    return y


@pytest.mark.parametrize(
    "filters", [[LowPass(hz=30)], [HighPass(hz=1), mains_filter(60, 128)], [BandPass(hz=(8, 30))]]
)
def test_matches_scipy_started_from_the_first_sample(filters):
    sections, x = design_sections(filters, 128), 4200 + noise(1000, 3)
    start = signal.sosfilt_zi(sections)[:, :, np.newaxis] * x[0]
    expected, _ = signal.sosfilt(sections, x, axis=0, zi=start)
    np.testing.assert_allclose(filtered(x, sections), expected, atol=1e-7)


def test_an_offset_causes_no_step():
    x = noise(500, 2)
    np.testing.assert_allclose(filtered(x + 4200), filtered(x), atol=1e-7)


@pytest.mark.parametrize("mains", [50, 60])
def test_removes_mains(mains):
    hum = 100 * np.sin(2 * np.pi * mains * np.arange(1280) / 128)[:, np.newaxis]
    assert filtered(hum, design_sections([mains_filter(mains, 128)], 128))[256:].std() < 0.05


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e308, -5e4])
def test_a_bad_sample_restarts_only_its_channel(bad):
    clean = noise(600, 2)
    x = clean.copy()
    x[200, 0] = bad
    y = filtered(x)
    assert np.flatnonzero(np.isnan(y[:, 0])).tolist() == [200, 201]
    np.testing.assert_array_equal(y[202:, 0], filtered(clean[201:])[1:, 0])
    np.testing.assert_array_equal(y[:, 1], filtered(clean)[:, 1])


@given(chunkings)
def test_chunked_equals_whole(sizes):
    x = noise(1500, 3)
    x[700, 1] = np.nan
    y, stage = x.copy(), SectionFilter(SECTIONS, 3, 1000)
    for chunk in chunks(y, sizes):
        stage.process(chunk)
    np.testing.assert_array_equal(y, filtered(x))


def test_stability():
    assert are_stable(SECTIONS)
    assert not are_stable(np.array([[1, 0, 0, 1, -2.1, 0.9]]))
