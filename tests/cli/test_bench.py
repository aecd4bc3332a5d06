import json

import pytest

import rtbci
from rtbci.cli.commands import bench
from rtbci.models.catalogue import pretrained_models
from tests.helpers import invoke, refusal, write_edf


def test_bench_times_every_window():
    result = json.loads(invoke("bench", "--model", "gesture", "--seconds", 1, "--json").stdout)
    assert result["model"] == "gesture"
    assert {"window_s", "hop_s", "headroom"} <= set(result)  # released keys, as are those below
    assert result["latency"]["count"] == result["relay"]["count"] > 30
    for key in ("compute", "latency", "relay"):
        assert 0 < result[key]["median_ms"] <= result[key]["p99_ms"]


@pytest.mark.parametrize("name", pretrained_models())
def test_the_made_up_signal_gets_every_step_of_each_model(name):
    model = bench._taking_any_features(rtbci.load_model(name))
    decisions = model.decode(bench._made_up(model))
    assert {each.reason for each in decisions if not each.degraded} <= set(bench._COMPUTED)


def test_bench_refuses_a_signal_that_costs_nothing(person, tmp_path):
    flat = rtbci.Recording(person.data * 1e-6, person.channels, person.rate)
    assert "flatter" in refusal("bench", "--file", write_edf(tmp_path / "a.edf", flat))
