import dataclasses
import json
import re

import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.acquisition.simulators.needle import simulate_site
from tests.helpers import finish, inlet, invoke, outlet, pull, read_csv, refusal, write_edf


def write_site(path, muscle, seconds=5):
    signal = simulate_site(muscle, seconds, 3, 10_000).signal[:, np.newaxis]
    return write_edf(path, rtbci.Recording(signal, ["Biceps"], 10_000))


def test_motor_units_as_csv(tmp_path):
    file, out = write_site(tmp_path / "site.edf", "als"), tmp_path / "units.csv"
    assert invoke("run", "--model", "needle-emg", "--file", file, "--units", out).exit_code == 0
    decisions = rtbci.load_model("needle-emg").decode(rtbci.read(file))
    units = [unit for decision in decisions for unit in decision.motor_units]
    assert len(units) >= 3
    for row, unit in zip(read_csv(out), units, strict=True):
        assert (int(row["unit"]), int(row["phases"])) == (unit.number, unit.phases)
        for name in ("firing_rate_hz", "duration_ms", "amplitude_uv"):
            assert float(row[name]) == pytest.approx(getattr(unit, name), abs=0.01)
        assert json.loads(row["firing_times"]) == pytest.approx(unit.firing_times, abs=1e-6)
        assert json.loads(row["template_uv"]) == pytest.approx(unit.template, abs=0.051)
    run = ("run", "--file", file, "--model")
    assert "no motor units" in refusal(*run, "gesture", "--units", tmp_path / "x.csv")
    assert "has no level" in refusal(*run, "needle-emg", "--effort", tmp_path / "x.csv")


def test_the_terminal_gives_measurements_and_a_pattern(tmp_path, monkeypatch):
    file = write_site(tmp_path / "site.edf", "als")
    monkeypatch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda _: True, raising=False)
    result = invoke("run", "--file", file, "--model", "needle-emg")
    assert re.search(r"motor units: [\d.]+ ms, \d+ µV, .* looks neurogenic", result.stdout)
    assert "not a diagnosis. Which muscle" in result.stdout
    assert not re.search(r"\bals\b", result.output)


def test_sites_add_up_for_each_person(tmp_path):
    for file, muscle in (("a/1", "als"), ("a/2", "als"), ("a/3", "normal"), ("b/1", "myopathy")):
        write_site(tmp_path / f"{file}.edf", muscle)
    first, second = json.loads(invoke("summary", tmp_path, "--json").stdout)
    assert [(each["person"], each["label"], each["sites"]) for each in (first, second)] == [
        ("a", "als", 3),
        ("b", "myopathy", 1),
    ]
    assert first["motor_units"] == sum(site["motor_units"] for site in first["files"].values())
    assert first["duration_ms"] > 1.5 * second["duration_ms"]
    for muscle, patterns in (((), 3), (("--muscle", "L biceps"), 3), (("--muscle", "deltoid"), 0)):
        text = invoke("summary", tmp_path / "a", *muscle).stdout
        assert text.count("looks neurogenic") == patterns
        assert ("not a diagnosis" in text, " µV" in text, "als" in text) == (True, True, False)
        assert ("Which muscle" in text) == (not muscle)
    assert "1 site can't speak" in invoke("summary", tmp_path / "b").stdout
    assert "short.edf" in refusal("summary", write_site(tmp_path / "short.edf", "als", 2))


def test_a_myo_stream_gives_gestures_and_effort(commands, name, tmp_path):
    person = simulator("gesture")(0)
    person = dataclasses.replace(person, data=person.data[:600])
    sender = outlet(name, 8, 200, kind="EMG", form="int32")
    run = commands.start(
        *("run", "--model", "gesture", "--stream", name, "--prefix", name),
        *("--vote", 0.2, "--min-confidence", 0, "--effort", "effort.csv"),
    )
    effort = inlet(f"{name}-effort")
    assert sender.wait_for_consumers(120)
    sender.push_chunk(person.data.astype(np.int32))
    decisions = rtbci.load_model("gesture").decode(person, vote_s=0.2, min_confidence=0)
    expected = [[each.level, each.median_frequency_hz] for each in decisions]
    np.testing.assert_allclose(pull(effort, len(decisions))[0], expected, rtol=1e-6)
    run.terminate()
    finish(run)
    rows = read_csv(tmp_path / "effort.csv")
    assert [(row["label"], float(row["level"])) for row in rows] == [
        (each.label, each.level) for each in decisions
    ]
