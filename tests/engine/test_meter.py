import pytest

from rtbci.acquisition.lsl.source import State
from rtbci.engine.meter import Meter


def test_measures_the_recent_rate_and_ignores_the_first_backlog():
    meter = Meter()
    meter.add_chunk(0, 1)
    meter.add_chunk(0.001, 500)
    assert meter.status(State.RUNNING).measured_hz is None
    for tick in range(1, 800):
        meter.add_chunk(tick / 32, 4 if tick < 100 else 2)
        if tick == 99:
            assert meter.status(State.RUNNING).measured_hz == pytest.approx(128)
            assert not meter.rate_is_settled
    assert meter.status(State.RUNNING).measured_hz == pytest.approx(64)
    assert meter.rate_is_settled
    assert meter.status(State.STALLED).measured_hz is None


def test_latency_percentiles():
    meter = Meter()
    for latency in reversed(range(200)):
        meter.add_latency(5, latency, 1)
    status = meter.status(State.RUNNING)
    assert status.latencies == {
        "sender": (5, 5),
        "decoding": (100, 198),
        "outputs": (1, 1),
        "total": (101, 199),
    }
