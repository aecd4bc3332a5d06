"""The commands that use LSL, as real processes where signals and exits matter."""

import json
import os
import signal

import numpy as np
import pytest

import rtbci
from rtbci.formats.amplifiers import EPOC_CHANNELS
from tests.helpers import (
    SIMULATED_EDF,
    finish,
    inlet,
    invoke,
    outlet,
    probabilities,
    pull,
    read_csv,
    refusal,
    wait_until,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.mark.parametrize("source", ["simulated", "real"])
def test_replay_into_run(source, request, name, commands, tmp_path, workload):
    file = SIMULATED_EDF
    if source == "real":
        file = request.getfixturevalue("data") / "eegmat" / "Subject00" / "task.edf"
    replay = commands.start("replay", file, "--name", name, "--speed", 40, "--wait", 120)
    run = commands.start(
        "run", "--model", "workload", "--stream", name, "--out", "decisions.csv", "--wait", 120
    )
    finish(run)
    finish(replay)
    rows, expected = read_csv(tmp_path / "decisions.csv"), workload.decode(rtbci.read(file))
    assert [row["label"] for row in rows] == [decision.label for decision in expected]
    found = [[float(row["p_rest"]), float(row["p_task"])] for row in rows]
    np.testing.assert_allclose(found, probabilities(expected), atol=1e-4)
    np.testing.assert_allclose(np.diff([float(row["time"]) for row in rows]), 1 / 40, atol=1e-5)


@posix_only
@pytest.mark.parametrize(
    ("number", "sender_gone"),
    [(signal.SIGINT, False), (signal.SIGTERM, False), (signal.SIGTERM, True)],
)
def test_run_stops_cleanly_on_a_signal(name, commands, tmp_path, person, number, sender_gone):
    sender = outlet(name)
    run = commands.start(
        "run", "--model", "workload", "--stream", name, "--out", "d.csv", "--prefix", name
    )
    assert sender.wait_for_consumers(120)
    decisions = inlet(f"{name}-decisions")
    sender.push_chunk(person.data[:768])
    assert pull(decisions, 3)[0] == [["rest"]] * 3
    if sender_gone:
        del sender
        wait_until(lambda: "has gone" in run.stderr.readline())
    run.send_signal(number)
    assert "3 decisions: 3 rest" in finish(run)[1]
    assert len(read_csv(tmp_path / "d.csv")) == 3


@posix_only
def test_replay_is_listed_and_stops_cleanly(name, commands):
    replay = commands.start("replay", SIMULATED_EDF, "--name", name, "--loop")
    inlet(name)
    listed = {each["name"]: each for each in json.loads(invoke("streams", "--json").stdout)}
    assert (listed[name]["channel_count"], listed[name]["rate"]) == (14, 128)
    assert listed[f"{name}-markers"]["type"] == "Markers"
    assert "128 Hz" in invoke("streams", "--wait", 1).stdout
    replay.send_signal(signal.SIGINT)
    finish(replay)


def test_a_missing_stream_lists_the_others(name, tmp_path):
    _other = outlet(name)
    message = refusal(
        "run", "--model", "workload", "--stream", "absent", "--wait", 1, "--out", tmp_path / "d.csv"
    )
    assert all(
        text in message for text in ["No stream named 'absent'", name, "firewall", "KnownPeers"]
    )
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("sender", "options", "message"),
    [
        ({"labels": EPOC_CHANNELS[:8]}, [], "missing: P8, T8, F4, F8. The signal has: AF3"),
        ({"rate": 64}, [], "64 Hz is too low: workload needs at least 100 Hz"),
        ({"labels": 14}, [], "14 channels have no labels"),
        ({"labels": 14}, ["--channels", "F7,F3"], "14 channels, and 2 labels"),
        ({"rate": 0}, [], "declares no sampling rate"),
        ({"form": "string"}, [], "carries text"),
    ],
)
def test_a_stream_that_does_not_fit_gives_one_message(name, sender, options, message):
    unfit = outlet(name, **sender)
    assert message in refusal("run", "--model", "workload", "--stream", name, *options)
    assert not unfit.have_consumers()


def test_seconds_ends_a_run(name):
    _sender = outlet(name)
    result = invoke("run", "--model", "workload", "--stream", name, "--seconds", 0.3)
    assert (result.exit_code, result.stdout) == (0, "time,label,p_rest,p_task,reason\n")
    assert "no decision" in result.stderr
