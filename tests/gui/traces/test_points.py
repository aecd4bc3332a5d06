import numpy as np
import pytest
from hypothesis import given
from scipy import signal

from rtbci.gui.traces.channels import Channels, Stretch
from rtbci.gui.traces.montages import Trace, as_recorded
from rtbci.gui.traces.points import Filters, TracePoints
from rtbci.gui.traces.trace_image import Placement, draw_traces
from rtbci.gui.widgets import theme
from tests.helpers import chunkings, chunks, noise


def points_of(samples, filters=None, rate=250, sizes=(10**6,), bin_s=0.0, traces=None):
    count = samples.shape[1]
    channels = Channels([f"#{k}" for k in range(count)], ["uV"] * count, rate)
    traces = traces or as_recorded(channels)
    points, first = TracePoints(channels, traces, range(count), filters or Filters(), bin_s), 0
    for chunk in chunks(samples, sizes):
        points.add([Stretch(first / rate, chunk)], -1)
        first += len(chunk)
    return points.times[1:], points.values[:, 1:]  # after the break that starts every line


@given(chunkings)
def test_thinning_hides_no_spike_and_keeps_its_order(sizes):
    samples = np.zeros((200, 1))
    samples[103], samples[104] = 5, -3
    times, (values,) = points_of(samples, rate=2000, sizes=sizes, bin_s=0.005)
    assert (values.max(), values.min(), values.argmax() < values.argmin()) == (5, -3, True)
    assert times[values.argmax()] == pytest.approx(103 / 2000, abs=0.005)


@pytest.mark.parametrize(
    ("filters", "design"),
    [
        (Filters(highpass_hz=3), signal.butter(2, 3, "highpass", fs=250)),
        (Filters(lowpass_hz=30), signal.butter(2, 30, fs=250)),
    ],
)
def test_display_filters_are_butterworths_that_run_on_across_chunks(filters, design):
    x = np.vstack([[0], noise(499, 1)])
    values = points_of(x, filters, sizes=(7, 90))[1]
    np.testing.assert_allclose(values[0], signal.lfilter(*design, x[:, 0]), atol=1e-9)


def test_the_notch_takes_out_the_mains_alone():
    waves = np.sin(2 * np.pi * np.outer(np.arange(500) / 250, [50, 20]))
    hum, rhythm = points_of(waves, Filters(notch_hz=50))[1][:, 250:].std(axis=1) * 2**0.5
    assert (hum < 0.01, rhythm > 0.99) == (True, True)


@pytest.mark.parametrize("filters", [Filters(0.1), Filters(0.5, 30), Filters(0, 13, 50)])
def test_after_its_lead_a_page_is_as_if_all_the_past_had_been_filtered(filters):
    x, lead = noise(10_000, 1) + 4000, round(filters.lead_s * 250)
    whole, page = (points_of(each, filters)[1][0, -500:] for each in (x, x[-500 - lead :]))
    np.testing.assert_allclose(page, whole, atol=0.1)


def test_a_missing_value_leaves_the_average_and_spoils_no_other_trace():
    x = np.array([[1.0, 2, 6], [1, 3, np.nan], [np.inf, 2, 6]]).repeat(2, axis=0)
    values = points_of(x, traces=[Trace("", 1, is_against_average=True)])[1]
    assert values[0, ::2].tolist() == [-1, 1, -2]


def test_a_trace_is_stroked_without_holes_and_within_the_image():
    x, values = np.array([-1e9, 2, 4, 6, 8, 1e9]), np.array([[2, 2, 8.5, np.nan, 1e300, -1e300]])
    placement, pixels = (
        Placement(*np.array([[10.5], [-1], [0], [40]])),
        np.zeros((12, 10), np.uint32),
    )
    draw_traces(x, values, placement, [theme.TRACE], 1, pixels[1:-1])
    assert (pixels[1:, 0] >> 24).tolist() == [0] * 8 + [255, 0, 0]
    assert pixels[3:10, 1:4].any(axis=1).all()
    assert not pixels[:, 5:7].any()
    assert not pixels[[0, -1]].any()
