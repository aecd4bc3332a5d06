"""Connections that break, hang or close, over real liblsl."""

import re
import sys
import threading

import numpy as np
import pylsl
import pytest

import rtbci
from benchmarks.broken_links import Freeze, reset
from rtbci.acquisition.lsl import attempt, subscription
from rtbci.acquisition.lsl.inlet import Inlet, SenderLostError
from rtbci.acquisition.lsl.source import State
from rtbci.engine.listener import Listener
from tests.files import counter
from tests.helpers import outlet, wait_until
from tests.live import load_xdf, send

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="breaks sockets as Linux allows")


def cue_outlet(name, source_id=None):
    source_id = name if source_id is None else source_id
    return pylsl.StreamOutlet(
        pylsl.StreamInfo(f"{name}-cues", "Markers", 1, 0, "string", source_id)
    )


def recorded(path, name):
    """The stream's first channel, as far as it is in the file."""
    values = load_xdf(path).get(name, {}).get("time_series", []) if path.exists() else []
    return [row[0] for row in values]


def push_until(cues, label, witness):
    """No sender can tell a new connection from a dead one, so repeat a marker until it is heard."""
    wait_until(lambda: cues.push_sample([label], 1.0) or label in witness.labels)


class Stuck(Listener):
    def __init__(self):
        self.release = threading.Event()

    def on_samples(self, samples, stamps):
        assert self.release.wait(100)


@linux_only
def test_markers_and_signal_resume_after_a_reset(name, follow, tmp_path, caplog):
    path, sender, cues = tmp_path / "a.xdf", outlet(name, 1), cue_outlet(name)
    witness, start = follow(name, model=None, record=path), pylsl.local_clock()
    send(sender, counter(100), start)
    cues.push_sample(["before"], start)
    witness.wait_for(100)
    wait_until(lambda: witness.labels)
    reset(sender)
    reset(cues)
    # It is told before anything more is sent.
    wait_until(lambda: caplog.text.count("broke, and has been opened again") == 2)
    push_until(cues, "after", witness)
    send(sender, counter(200)[110:], start + 110 / 128)
    witness.wait_for(190)
    witness.finish()
    assert recorded(path, name) == [*range(100), *range(110, 200)]
    assert recorded(path, f"{name}-cues")[:2] == ["before", "after"]
    assert sorted(recorded(path, "rtbci-gaps")) == [
        "gap in stream 1 before sample 100",
        "gap in stream 2 before sample 1",
    ]
    assert (witness.status.losses.n_lost, witness.status.n_marker_breaks) == (10, 1)
    assert rtbci.read(path).gaps == [100]
    assert f"the connection to '{name}-cues' was broken" in caplog.text


@linux_only
def test_half_open_connections_are_replaced(name, follow, tmp_path, caplog):
    path, sender, cues = tmp_path / "a.xdf", outlet(name, 1), cue_outlet(name)
    witness, start = follow(name, model=None, record=path), pylsl.local_clock()
    send(sender, counter(10), start)
    witness.wait_for(10)
    frozen, sent = [Freeze(sender), Freeze(cues)], 10

    def keep_sending():
        nonlocal sent
        sender.push_sample([sent], start + sent / 128)
        cues.push_sample([str(sent)], 1.0)
        sent += 1
        return len(witness.chunks) > 10 and witness.labels

    wait_until(keep_sending)
    wait_until(lambda: witness.chunks[-1][-1, 0] == sent - 1 == int(witness.labels[-1]))
    witness.finish()
    numbers, labels = recorded(path, name), recorded(path, f"{name}-cues")
    assert numbers == [*range(10), *range(int(numbers[10]), sent)]
    assert labels == [str(k) for k in range(int(labels[0]), sent)]
    assert (rtbci.read(path).gaps, witness.status.n_marker_breaks) == ([10], 1)
    assert witness.status.losses.n_lost == sent - len(numbers) > 0
    for each in frozen:
        each.close()


@linux_only
@pytest.mark.parametrize("is_thawed", [True, False])
def test_what_a_spare_connection_has_is_kept_and_not_repeated(
    name, follow, tmp_path, monkeypatch, is_thawed
):
    """The old connection catches up, or the run ends, while the spare one waits to take over."""
    spares, keep = [], subscription.Subscription._keep_as_spare

    def keep_for_long(self, inlet):
        keep(self, inlet)
        self._grace_s = 100
        spares.append(inlet)

    monkeypatch.setattr(subscription.Subscription, "_keep_as_spare", keep_for_long)
    path, sender, data = tmp_path / "a.xdf", outlet(name, 1), counter(400)
    witness = follow(name, model=None, record=path)
    stamps = send(sender, data[:100], pylsl.local_clock())
    witness.wait_for(100)
    frozen = Freeze(sender)
    spares.clear()
    send(sender, data[100:200], stamps[0] + 100 / 128)
    wait_until(lambda: spares)
    sent = 200

    def keep_sending():
        nonlocal sent
        sender.push_sample([sent], stamps[0] + sent / 128)
        sent += 1
        return spares[-1].backlog > 5

    wait_until(keep_sending)
    if is_thawed:
        wait_until(lambda: frozen.n_bytes == 17 * (sent - 100))
        frozen.thaw()
        witness.wait_for(sent)
    witness.finish()
    numbers = recorded(path, name)
    if is_thawed:
        assert (numbers, rtbci.read(path).gaps) == ([*range(sent)], [])
    else:
        assert numbers[100:] == [*range(int(numbers[100]), int(numbers[-1]) + 1)]
        assert (len(numbers) > 105, rtbci.read(path).gaps) == (True, [100])
    frozen.close()


@pytest.mark.parametrize("source_id", ["amplifier", ""])
def test_a_stuck_decoder_costs_no_sample(name, follow, tmp_path, source_id):
    path, stuck, data = tmp_path / "a.xdf", Stuck(), counter(6400)
    sender = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 1, 128, "float32", source_id))
    witness = follow(name, stuck, model=None, record=path)
    send(sender, data, pylsl.local_clock())
    wait_until(lambda: len(recorded(path, name)) == 6400)
    sender = None
    assert not witness.chunks
    stuck.release.set()
    witness.wait_for(6400)
    np.testing.assert_array_equal(np.concatenate(witness.chunks), data)


@pytest.mark.parametrize("source_id", ["amplifier", ""])
def test_what_is_queued_when_the_sender_closes_is_kept(name, source_id):
    info = pylsl.StreamInfo(name, "Markers", 1, 0, "string", source_id)
    sender = pylsl.StreamOutlet(info)
    inlet = Inlet(pylsl.resolve_byprop("name", name, timeout=60)[0])
    inlet.open()
    assert sender.wait_for_consumers(60)
    sender.push_chunk([[str(k)] for k in range(50)])
    wait_until(lambda: inlet.backlog == 50)
    assert not inlet.is_broken
    sender = None
    wait_until(lambda: inlet.is_broken)
    if source_id:
        assert inlet.pull(0)[0].tolist() == [[b"%d" % k] for k in range(50)]
    else:  # liblsl can't be made to give them, so they are counted
        wait_until(lambda: inlet.backlog == 51)
        assert (len(inlet.pull(0)[1]), inlet.n_withheld) == (0, 50)
    inlet.close()


def test_a_cue_script_that_starts_again_goes_on_in_its_stream(name, follow, tmp_path, caplog):
    path, sender, cues = tmp_path / "a.xdf", outlet(name, 1), cue_outlet(name)
    witness = follow(name, model=None, record=path)
    send(sender, counter(10), pylsl.local_clock())
    for label in ("first", "second"):
        assert cues.wait_for_consumers(60)
        cues.push_sample([label], 1.0)
        wait_until(lambda: witness.labels[-1:] == [label])  # noqa: B023
        cues = None
        wait_until(lambda: re.search(f"{name}-cues' has gone", caplog.text))
        caplog.clear()
        cues = cue_outlet(name, "another run")
    witness.finish()
    assert recorded(path, f"{name}-cues") == ["first", "second"]


def test_a_computer_that_is_out_of_reach_delays_no_stall(name, follow, monkeypatch):
    sender, witness, answer = outlet(name, 1), follow(name, model=None), threading.Event()
    stamps = send(sender, counter(10), pylsl.local_clock())
    witness.wait_for(10)
    tried = []

    def out_of_reach(handle):
        tried.append(handle)
        answer.wait(100)
        raise SenderLostError

    monkeypatch.setattr(attempt, "Inlet", out_of_reach)
    wait_until(lambda: tried and witness.states[-1] is State.STALLED)
    answer.set()
    wait_until(lambda: witness.states[-1] is State.LOST)
    send(sender, counter(10), stamps[-1] + 1 / 128)  # the old connection has outlasted it
    witness.wait_for(20)
    witness.finish()
    assert witness.status.losses.n_gaps == 0


def test_long_chunks_are_no_gaps(name, person, follow, caplog):
    sender, witness = outlet(name), follow(name)
    for k in range(3):
        send(sender, person.data[256 * k : 256 * (k + 1)], 100 + 2 * k, size=256)
        witness.wait_for(256 * (k + 1))
        if k < 2:
            wait_until(lambda: witness.states[-1] is State.RUNNING)
            wait_until(lambda: witness.states[-1] is State.STALLED)
    assert [decision.reason for decision in witness.decisions] == [""] * 3
    assert witness.status.losses.n_gaps == 0
    first, second = map(float, re.findall(r"no samples for (\S+) s", caplog.text)[-2:])
    assert second >= 1.5 * first - 0.1  # it expects the next pause to be as long as the last
