"""Recording, by real processes."""

import re
import sys
from pathlib import Path

import numpy as np
import pylsl
import pytest

import rtbci
from rtbci.acquisition.lsl.source import State
from rtbci.acquisition.simulators import simulator
from tests.files import counter
from tests.helpers import (
    SIMULATED_EDF,
    assert_same_decisions,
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
from tests.live import load_xdf, send

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="limits file sizes as Linux does")


def length_of(path, stream):
    try:
        return len(rtbci.read(path, stream=stream).data)
    except rtbci.RtbciError:
        return 0


def test_every_format_comes_back_bit_for_bit(name, commands, tmp_path):
    forms = {"float32": "f4", "double64": "f8", "int8": "i1", "int16": "i2", "int32": "i4"}
    senders = {form: outlet(f"{name}-{form}", ["a<b", "&"], form=form) for form in forms}
    run = commands.start("record", "--stream", *(f"{name}-{f}" for f in forms), "--out", "a.xdf")
    sent, rng = {}, np.random.default_rng(0)
    for form, dtype in forms.items():
        data = rng.integers(0, 256, (300, 2 * int(dtype[1])), np.uint8).view(dtype)
        sent[form] = data, send(senders[form], data, pylsl.local_clock())
    cues = outlet(f"{name}-cues", 1, 0, kind="Markers", form="string")  # it starts late
    assert cues.wait_for_consumers(60)
    texts = ["", "<b>&\0\n", "左" * 300]
    for text in texts:
        cues.push_sample([text])
    wait_until(
        lambda: (
            len(load_xdf(tmp_path / "a.xdf").get(f"{name}-cues", {}).get("time_series", [])) == 3
        )
    )
    run.terminate()
    assert "300 samples" in finish(run)[1]
    streams = load_xdf(tmp_path / "a.xdf")
    assert streams[f"{name}-cues"]["time_series"] == [[text] for text in texts]
    for form, (data, stamps) in sent.items():
        found = streams[f"{name}-{form}"]
        assert found["time_series"].tobytes() == data.tobytes()
        assert found["time_stamps"].tobytes() == stamps.tobytes()
        assert found["footer"]["info"]["sample_count"] == ["300"]
        assert found["clock_values"][0] == 0
        assert found["info"]["desc"][0]["channels"][0]["channel"][0]["label"] == ["a<b"]


def test_a_replay_is_recorded_with_its_markers_and_decisions(name, commands, tmp_path, workload):
    run = commands.start(
        *("run", "--model", "workload", "--stream", name, "--wait", 100, "--prefix", name),
        *("--record", "a.xdf", "--out", "a.csv"),
    )
    commands.start("replay", SIMULATED_EDF, "--name", name, "--speed", 30, "--wait", 100)
    finish(run)
    given, recording = rtbci.read(SIMULATED_EDF), rtbci.read(tmp_path / "a.xdf")
    np.testing.assert_array_equal(recording.data, given.data.astype(np.float32))
    assert [e.label for e in recording.events] == [e.label for e in given.events]
    np.testing.assert_allclose(
        *([e.onset for e in r.events] for r in (recording, given)), atol=1e-4
    )
    assert recording.simulated
    streams, expected = load_xdf(tmp_path / "a.xdf"), workload.decode(recording)
    assert next(iter(streams)) == name
    labels = streams[f"{name}-decisions"]
    assert labels["time_series"] == [[decision.label] for decision in expected]
    times = [float(row["time"]) for row in read_csv(tmp_path / "a.csv")]
    np.testing.assert_allclose(labels["time_stamps"], times, rtol=0, atol=1e-6)
    values = streams[f"{name}-probabilities"]["time_series"]
    np.testing.assert_array_equal(values, probabilities(expected).astype(np.float32))


def test_a_file_is_recorded_with_its_decisions(tmp_path, workload):
    invoke("run", "--model", "workload", "--file", SIMULATED_EDF, "--record", tmp_path / "a.xdf")
    given, recording = rtbci.read(SIMULATED_EDF), rtbci.read(tmp_path / "a.xdf")
    assert_same_decisions(workload.decode(recording), workload.decode(given))
    assert [(e.onset, e.label) for e in recording.events] == [
        (e.onset, e.label) for e in given.events
    ]
    assert len(load_xdf(tmp_path / "a.xdf")["rtbci-decisions"]["time_stamps"]) == 52


def test_two_models_and_markers_run_on_one_clock(name, commands, tmp_path, person):
    eeg, emg, cues = f"{name}-eeg", f"{name}-emg", f"{name}-cues"
    senders = outlet(eeg), outlet(emg, 8, 0, kind="EMG"), outlet(cues, 1, 0, kind="", form="string")
    run = commands.start(
        *("run", "--stream", eeg, "--model", "workload", "--stream", emg, "--model", "gesture"),
        *("--stream", cues, "--rate", f"{emg}=200", "--hop", f"{emg}=1", "--prefix", "p"),
        *("--record", "a.xdf", "--no-markers", "--out", "a.csv", "--effort", "e.csv"),
    )
    gestures, start = inlet(f"p-{emg}-decisions"), pylsl.local_clock()
    send(senders[0], person.data[:640], start)
    senders[2].push_sample(["go"], start + 2)
    send(senders[1], simulator("gesture")(0).data[:1000], start, rate=200)
    pull(gestures, 5)
    wait_until(lambda: [length_of(tmp_path / "a.xdf", each) for each in (eeg, emg)] == [640, 1000])
    run.terminate()
    finish(run)
    tables = sorted(path.name for path in tmp_path.glob("*.csv"))
    assert tables == [f"a-{eeg}.csv", f"a-{emg}.csv", f"e-{emg}.csv"]
    for stream, count in ((eeg, 2), (emg, 5)):
        times = [float(row["time"]) - start for row in read_csv(tmp_path / f"a-{stream}.csv")]
        assert (len(times), 4 < times[-1] <= 5) == (count, True)
        assert rtbci.read(tmp_path / "a.xdf", stream=stream).events == [rtbci.Event(2, 0, "go")]


def test_a_kill_leaves_what_had_arrived(name, commands, tmp_path):
    sender = outlet(name, 1)
    run = commands.start("record", "--stream", name, "--out", "a.xdf")
    send(sender, counter(500), pylsl.local_clock())
    wait_until(lambda: length_of(tmp_path / "a.xdf", name) == 500)  # with nothing to push it out
    run.kill()
    run.wait()
    np.testing.assert_array_equal(load_xdf(tmp_path / "a.xdf")[name]["time_series"], counter(500))


@linux_only
@pytest.mark.parametrize("is_freed", [False, True])
def test_a_full_disk_is_reported_at_once_and_nothing_is_lost(
    name, commands, tmp_path, person, monkeypatch, is_freed
):
    import resource

    monkeypatch.setenv("TMPDIR", str(tmp_path))
    sender, data = outlet(name), person.data[:1280]
    run = commands.start(
        "run", "--model", "workload", "--stream", name, "--prefix", name, "--record", "a.xdf"
    )
    decisions, start = inlet(f"{name}-decisions"), pylsl.local_clock()
    send(sender, data[:1000], start)
    wait_until(lambda: length_of(tmp_path / "a.xdf", name) == 1000)
    room = (tmp_path / "a.xdf").stat().st_size + 1000
    resource.prlimit(run.pid, resource.RLIMIT_FSIZE, (room, -1))
    send(sender, data[1000:1100], start + 1000 / 128)
    assert any("Error: Writing to a.xdf failed" in line for line in run.stderr)
    send(sender, data[1100:], start + 1100 / 128)
    pull(decisions, 7)
    if is_freed:
        resource.prlimit(run.pid, resource.RLIMIT_FSIZE, (-1, -1))
    run.terminate()
    rest = re.findall(r"incomplete.*The rest is in (.*):", finish(run, int(not is_freed))[1])
    parts = [load_xdf(Path(path))[name]["time_series"] for path in (tmp_path / "a.xdf", *rest)]
    np.testing.assert_array_equal(np.vstack(parts), data)


def test_a_returning_sender_is_recorded_on_even_if_it_has_changed(name, follow, tmp_path):
    sender, witness = outlet(name, 1), follow(name, model=None, record=tmp_path / "a.xdf")
    for count, width in ((100, 1), (200, 2)):
        send(sender, counter(100), pylsl.local_clock())
        witness.wait_for(count)
        sender = None
        wait_until(lambda: witness.states[-1] is State.LOST)
        sender = outlet(name, width)
    send(sender, counter(50, 2), pylsl.local_clock())
    wait_until(lambda: length_of(tmp_path / "a.xdf", 3) == 50)
    witness.finish()
    before = rtbci.read(tmp_path / "a.xdf", stream=1)
    assert (len(before.data), before.gaps) == (200, [100])


def test_no_recording_is_replaced_unasked_or_for_nothing(name, tmp_path):
    (tmp_path / "a.xdf").write_text("yesterday")
    record = ("record", "--stream", name, "--wait", 0, "--out", tmp_path / "a.xdf")
    assert "--overwrite" in refusal(*record)
    assert "--overwrite" in refusal(
        "run", "--model", "workload", *record[1:3], "--record", record[-1]
    )
    assert "No stream named" in refusal(*record, "--overwrite")
    assert "must end in .xdf" in refusal(*record[:-1], tmp_path / "a.edf")
    assert (tmp_path / "a.xdf").read_text() == "yesterday"


def test_a_recording_with_point_markers_trains_a_model(tmp_path):
    invoke("run", "--model", "workload", "--file", SIMULATED_EDF, "--record", tmp_path / "a.xdf")
    train = ("train", "--recipe", "workload", tmp_path / "a.xdf", "--out", tmp_path / "m.rtbci")
    assert "--marker-length" in refusal(*train, "--no-score")
    assert invoke(*train, "--no-score", "--marker-length", 60).exit_code == 0
    assert rtbci.load_model(tmp_path / "m.rtbci").classes == ["rest", "task"]
