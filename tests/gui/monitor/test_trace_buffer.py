import numpy as np
import pytest
from hypothesis import given
from scipy import signal

from rtbci.engine.remote.rings import Ring, SharedBlock
from rtbci.gui.monitor.spectral.analyser import periodogram
from rtbci.gui.monitor.traces.trace_buffer import TraceBuffer, TraceSettings, quantiles
from rtbci.gui.monitor.traces.trace_image import stroke
from tests.helpers import chunkings, chunks, noise


def shown(samples, trace_settings, rate=250, sizes=(10**6,)):
    ring = Ring(SharedBlock(2**18), samples.shape[1], np.float32)
    buffer = TraceBuffer(ring, np.ones(samples.shape[1]), rate, trace_settings)
    for chunk in chunks(samples, sizes):
        ring.write(chunk)
        buffer.update()
    return buffer.points


@given(chunkings)
def test_thinning_hides_no_spike(sizes):
    samples = np.zeros((12_000, 1))
    samples[8003], samples[8004] = 5, -3
    (points,) = shown(samples, TraceSettings([0], 4), 2000, sizes)
    assert len(points) == 1600
    assert (np.flatnonzero(points).tolist(), points[800:802].tolist()) == ([800, 801], [-3, 5])


@pytest.mark.parametrize(
    ("options", "design"),
    [
        ({"highpass_hz": 3}, signal.butter(2, 3, "highpass", fs=250)),
        ({"lowpass_hz": 30}, signal.butter(2, 30, fs=250)),
    ],
)
def test_display_filters_are_butterworths(options, design):
    x = np.vstack([[0], noise(499, 1)]).astype(np.float32)
    np.testing.assert_allclose(
        shown(x, TraceSettings([0], 2, **options))[0], signal.lfilter(*design, x[:, 0]), atol=1e-9
    )


def test_the_notch_takes_out_the_mains_alone():
    waves = np.sin(2 * np.pi * np.outer(np.arange(500) / 250, [50, 20]))
    hum, rhythm = shown(waves, TraceSettings([0, 1], 2, notch_hz=50))[:, 250:].std(axis=1) * 2**0.5
    assert (hum < 0.01, rhythm > 0.99) == (True, True)


def test_only_voltages_are_referenced():
    x = noise(500, 3).astype(np.float32)
    points = shown(x, TraceSettings([0, 2], 2, reference=[0, 1], referenced=[0, 1]))
    np.testing.assert_allclose(points, [(x[:, 0] - x[:, 1]) / 2, x[:, 2]], atol=1e-5)


def test_quantiles_pass_over_nan():
    points = np.array([np.arange(100.0), np.full(100, np.nan)])
    points[0, :50] = np.nan
    np.testing.assert_array_equal(quantiles(points, 0, 0.5, 1).T, [[50, 74, 99], [np.nan] * 3])


def test_the_spectrum_is_scipys():
    x = noise(3, 250) + np.arange(250)
    hz, power = periodogram(x, 250, 250)
    expected_hz, expected = signal.periodogram(x, 250, "hann", detrend="linear")
    np.testing.assert_allclose(hz, expected_hz)
    np.testing.assert_allclose(power[:, 1:-1], expected[:, 1:-1])


def test_a_trace_is_stroked_without_holes_and_within_the_image():
    heights, pixels = np.array([[1, 1, 8.5, np.nan, 1e300, -1e300]]), np.zeros((10, 10), np.uint32)
    stroke(heights, 10.0, 1.0, np.array([7], np.uint32), 1, pixels)
    assert pixels[:, 0].tolist() == [0] * 9 + [7]
    assert pixels[1:, 1:4].any(axis=1).all()
    assert not pixels[:, 4:7].any()
