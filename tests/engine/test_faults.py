"""What goes wrong with real senders. test_live.py has those that stall, die and return."""

import json
import re
import time
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest

import rtbci
from rtbci.acquisition.lsl import sender_clock
from rtbci.acquisition.lsl.losses import Losses
from rtbci.acquisition.lsl.sender_clock import SenderClock
from rtbci.engine import meter
from rtbci.engine.outputs.lsl_output import LslOutput
from tests.files import counter
from tests.helpers import finish, inlet, invoke, noise, outlet, pull, refusal, wait_until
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


@pytest.mark.parametrize("form", ["float32", "int16"])
def test_a_counter_shows_short_losses(name, follow, tmp_path, caplog, form):
    sender, path = outlet(name, ["Counter", "C3"], form=form), tmp_path / "a.xdf"
    witness, ticks = follow(name, model=None, record=path), np.arange(1200)
    ticks = ticks[(ticks % 384 >= 25) | (ticks < 384)]
    stamps = pylsl.local_clock() + ticks / 128
    stamps[200:208] += 0.5  # late, but all there
    assert sender.wait_for_consumers(60)
    sender.push_chunk(np.column_stack([ticks % 128, ticks]).astype(form), stamps.tolist())
    witness.wait_for(len(ticks))
    witness.finish()
    assert witness.status.losses == Losses(1125, 3, 75, is_counted=True)
    assert caplog.text.count("has lost 25 samples, by its counter") == 3
    assert "in all: 75 samples (6.2 %) in 3 gaps" in caplog.text
    places = [384, 743, 1102]
    notes = load_xdf(path)["rtbci-gaps"]["time_series"]
    assert notes == [[f"gap in stream 1 before sample {place}: 25 lost"] for place in places]
    assert rtbci.read(path).gaps == places


def test_check_counts_a_streams_losses(name, background):
    sender, ticks = outlet(name, ["Counter", "C3"]), np.delete(np.arange(400), np.s_[200:210])
    background(lambda _: send(sender, np.column_stack([ticks, noise(390)]), pylsl.local_clock()))
    lines = invoke("check", "--stream", name, "--seconds", 2).stdout.splitlines()
    assert lines[-1] == "Packet loss  10 samples (2.5 %) in 1 gap, by its counter"


@pytest.mark.parametrize(("off_s", "side"), [(3, "ahead of"), (-3, "behind")])
def test_unix_stamps_that_are_off_are_told_and_noted(name, follow, tmp_path, caplog, off_s, side):
    sender, witness = outlet(name, 1, 50), follow(name, model=None, record=tmp_path / "a.xdf")
    assert sender.wait_for_consumers(60)
    told = rf"stamps of '{name}' (are|were) (2\.9|3\.\d) s {side}"
    wait_until(lambda: sender.push_sample([0], time.time() + off_s) or re.search(told, caplog.text))
    witness.finish()
    caplog.clear()
    rtbci.read(tmp_path / "a.xdf")
    assert re.search(told, caplog.text)


@pytest.mark.parametrize(("ages_s", "off_s"), [([3] * 4, -3), ([0.2] * 4, 0), ([9, 7, 5, 3], 0)])
def test_only_a_steady_error_is_the_clocks(ages_s, off_s):
    clock = SenderClock("cap")
    assert sum(clock.check(at - age_s, at) for at, age_s in enumerate(ages_s)) == off_s


def test_a_clock_that_steps_back_is_told(name, person, follow, caplog):
    sender, witness = outlet(name), follow(name)
    stamps = send(sender, person.data[:640], pylsl.local_clock())
    send(sender, person.data[640:768], stamps[-1] + 1 / 128 - 3)
    witness.wait_for(768)
    assert f"The clock of '{name}' has stepped back by 3.0 s" in caplog.text
    assert [decision.reason for decision in witness.decisions] == [""] * 3


def test_this_computers_clock_may_be_set_under_unix_stamps(
    name, follow, tmp_path, caplog, monkeypatch
):
    sender, witness = outlet(name, 1), follow(name, model=None, record=tmp_path / "a.xdf")
    stamps = send(sender, counter(640), time.time())
    witness.wait_for(640)
    monkeypatch.setattr(sender_clock, "time", SimpleNamespace(time=lambda: time.time() - 3))
    send(sender, counter(640), stamps[-1] + 1 / 128 - 3)
    witness.wait_for(1280)
    witness.finish()
    np.testing.assert_allclose(np.diff(np.concatenate(witness.stamps)), 1 / 128, atol=0.1)
    assert rtbci.read(tmp_path / "a.xdf").gaps == []
    assert "back by" not in caplog.text


@pytest.mark.parametrize(("form", "rate"), [("int32", 128), ("float32", 1)])
def test_markers_that_declare_a_rate_are_markers(name, follow, tmp_path, caplog, form, rate):
    cues = outlet(f"{name}-cues", 1, rate, kind="Markers", form=form)
    sender, witness = outlet(name, 1), follow(name, model=None, record=tmp_path / "a.xdf")
    stamps = send(sender, counter(1280), pylsl.local_clock())
    for second, code in ((1, 769), (4, 769), (8, 770)):
        cues.push_sample([code], stamps[128 * second])
    wait_until(lambda: witness.labels == ["769", "769", "770"])
    witness.finish()
    events = rtbci.read(tmp_path / "a.xdf").events
    assert [(each.onset, each.label) for each in events] == [(1, "769"), (4, "769"), (8, "770")]
    assert "cues' is stalled" not in caplog.text
    assert "rtbci-gaps" not in load_xdf(tmp_path / "a.xdf")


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
