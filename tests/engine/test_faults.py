"""What goes wrong with real senders. test_live.py has those that stall, die and return."""

import json

import numpy as np
import pylsl

import rtbci
from rtbci.engine import meter
from rtbci.engine.outputs.lsl_output import LslOutput
from tests.files import counter
from tests.helpers import finish, inlet, invoke, outlet, pull, refusal, wait_until
from tests.live import load_xdf, send


def test_a_stop_while_the_sender_is_gone_is_clean(name, commands):
    sender = outlet(name)
    run = commands.start("record", "--stream", name, "--out", "a.xdf")
    send(sender, counter(10, 14), pylsl.local_clock())
    assert any("Receiving" in line for line in run.stderr)
    sender = None
    assert any("has gone" in line for line in run.stderr)
    run.terminate()
    finish(run)


def test_a_missing_stream_is_explained(name):
    _other = outlet(f"{name}-other")
    message = refusal("run", "--model", "workload", "--stream", name, "--wait", 0)
    assert all(text in message for text in (f"{name}-other", "firewall", "KnownPeers"))


def test_a_stream_past_the_limits_is_refused(name):
    _sender = outlet(name, 4097, 1)
    assert "claims 4097 channels" in refusal("check", "--stream", name)


def test_half_the_nominal_rate_is_noticed(name, follow, caplog, monkeypatch):
    monkeypatch.setattr(meter, "_RATE_SPAN_S", 3.0)
    sender, witness = outlet(name, 1, 256), follow(name, model=None)
    assert sender.wait_for_consumers(60)
    start, sent = pylsl.local_clock(), 0

    def keep_sending():
        nonlocal sent
        due = int(128 * (pylsl.local_clock() - start))
        sender.push_chunk(counter(due)[sent:])
        sent = due
        return "should have 256 samples a second" in caplog.text

    wait_until(keep_sending)
    assert witness.status.measured_hz < 200
    assert "--rate" in caplog.text


def test_volts_taken_for_microvolts_are_noticed(name, person, follow, caplog):
    sender, witness = outlet(name), follow(name)
    send(sender, person.data[:640] / 1e6)
    wait_until(lambda: witness.status and "implausibly small" in witness.status.quality)
    assert {decision.label for decision in witness.decisions} == {"unknown"}
    assert "volts or millivolts taken for µV" in caplog.text


def test_a_jump_of_the_stamps_is_a_gap_and_takes_no_memory(name, person, follow, tmp_path):
    sender, witness = outlet(name), follow(name, record=tmp_path / "a.xdf")
    stamps = send(sender, person.data[:640], pylsl.local_clock())
    send(sender, person.data[640:1280], stamps[-1] + 200_000)
    witness.wait_for(1280)
    witness.finish()
    assert [d.reason for d in witness.decisions] == ["", ""] + ["interrupted"] * 3 + ["", ""]
    recording = rtbci.read(tmp_path / "a.xdf")
    assert (len(recording.data), recording.gaps, recording.events) == (1280, [640], [])
    notes = load_xdf(tmp_path / "a.xdf")["rtbci-gaps"]["time_series"]
    assert notes == [["gap in stream 1 before sample 640"]]


def test_a_clock_of_the_senders_own_is_noticed(name, follow, caplog):
    sender, witness = outlet(name, 1), follow(name, model=None)
    send(sender, counter(10), pylsl.local_clock() + 5000)
    witness.wait_for(10)
    assert "markers can't be placed" in caplog.text


def test_the_first_marker_is_kept_and_waits_for_its_samples(name, follow, tmp_path):
    cues = outlet(f"{name}-cues", 1, 0, kind="Markers", form="int32")
    sender, witness = outlet(name, 1), follow(name, model=None, record=tmp_path / "a.xdf")
    seen = []
    witness.on_marker = lambda marker: seen.append((marker.label, sum(map(len, witness.chunks))))
    assert sender.wait_for_consumers(60)
    cues.push_sample([769], (start := pylsl.local_clock()) + 1)
    send(sender, counter(64), start)
    witness.wait_for(64)
    send(sender, counter(128), start + 0.5, size=128)
    wait_until(lambda: seen)
    witness.finish()
    assert seen[0][0] == "769"
    assert seen[0][1] > 128
    assert rtbci.read(tmp_path / "a.xdf").events == [rtbci.Event(1, 0, "769")]


def test_a_backlog_is_drained(name, follow):
    sender, witness = outlet(name, 1, 1000), follow(name, model=None)
    send(sender, counter(200_000), rate=1000, size=10_000)
    witness.wait_for(200_000)
    np.testing.assert_array_equal(np.concatenate(witness.chunks), counter(200_000))
    wait_until(lambda: witness.status.backlog_s == 0)


def test_decisions_go_out_as_integers_too(name, workload, person, follow):
    sender = outlet(name)
    witness = follow(name, LslOutput(name, workload, with_codes=True))
    codes, data = inlet(f"{name}-codes"), person.data[:640].copy()
    data[600] = np.nan
    send(sender, data)
    assert (pull(codes, 2)[0], codes.channel_format) == ([[1], [0]], pylsl.cf_int32)
    wait_until(lambda: [decision.label for decision in witness.decisions] == ["rest", "unknown"])


def test_check_names_a_dead_electrode(data):
    path = data / "emotiv" / "S002E01.edf"
    result = json.loads(invoke("check", "--file", path, "--json").stdout)
    bad = [each["label"] for each in result["channels"] if "flat" in each["seconds"]]
    assert (bad, len(result["channels"])) == (["P8"], 14)


def test_check_on_a_stream(name, person, background):
    sender, data = outlet(name), person.data[:256].copy()
    data[:, 0] += 200 * np.sin(2 * np.pi * 50 * np.arange(256) / 128)
    background(lambda _: send(sender, data))
    lines = invoke("check", "--stream", name, "--seconds", 2).stdout.splitlines()
    assert [line.split(None, 1) for line in lines[2:4]] == [["AF3", "mains noise"], ["F7", "good"]]
