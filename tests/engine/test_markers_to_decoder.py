import json
import socket

import numpy as np
import pylsl
import pytest

import rtbci
from rtbci import Event
from rtbci.acquisition.lsl.marker_streams import MarkerQueue
from rtbci.acquisition.simulators import simulator
from rtbci.engine.marker_feed import MarkerFeed
from tests.helpers import finish, inlet, outlet, pull, read_csv
from tests.live import send


def test_another_programs_late_markers_spell_over_lsl(commands, name, tmp_path):
    model, person = rtbci.train("p300", [simulator("p300")(1)]), simulator("p300")(0)
    model.save(tmp_path / "a.rtbci")
    data, events = person.data[: 11 * 256], [each for each in person.events if each.onset < 10]
    expected = model.decoder(person.channels, 256).push(data, markers=events)
    sender = outlet(name, person.channels, 256)
    stimuli = pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-m", "Markers", 1, 0, "string", name))
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(60)
        process = commands.start(
            *("run", "--model", "a.rtbci", "--stream", name, "--prefix", f"{name}-out"),
            *("--out", "a.csv", "--udp", udp.getsockname()[1], "--reconnect", 3),
        )
        choices, labels = inlet(f"{name}-out-choices"), inlet(f"{name}-out-decisions")
        assert stimuli.wait_for_consumers(60)
        send(sender, data, start_s := pylsl.local_clock() - 11, 256)
        for event in events:
            stimuli.push_sample([event.label], start_s + event.onset)
        assert pull(labels, len(expected))[0] == [[each.label] for each in expected]
        assert pull(choices, 1)[0] == [["H"]]
        assert json.loads(udp.recv(999))["label"] == "H"
    del sender
    assert "Chosen: H" in finish(process)[1]
    rows = read_csv(tmp_path / "a.csv")
    assert [row["flash"] for row in rows] == [each.label for each in events[1:]]
    wanted = [each.probabilities["target"] for each in expected]
    np.testing.assert_allclose([float(row["p_target"]) for row in rows], wanted)


@pytest.mark.parametrize(
    ("offset_s", "n_passed", "words"),
    [
        (0.2, 30, ""),
        (-2, 30, ""),
        (20, 0, "20 s ahead of"),
        (-500, 0, "500 s behind"),
        (None, 0, "No marker"),
    ],
)
def test_markers_on_another_clock_are_left_out_with_one_warning(offset_s, n_passed, words, caplog):
    feed, passed = MarkerFeed(queue := MarkerQueue(), 10, "cap"), []
    for now_s in np.arange(0, 60, 0.25).tolist():
        if offset_s and now_s < 30 and not now_s % 1:
            queue.put(Event(now_s + offset_s, 0, "flash"))
        passed += feed.take(now_s, now_s, now_s, True)
    assert len(passed) == n_passed
    assert [words in each for each in caplog.messages] == [True] * bool(words)


def test_markers_wait_for_a_signal_that_has_stalled():
    feed = MarkerFeed(queue := MarkerQueue(), 10, "cap")
    queue.put(marker := Event(105, 0, "flash"))
    assert not any(feed.take(now_s, 100, 100, False) for now_s in range(20))
    queue.put(later := Event(110, 0, "flash"))
    assert feed.take(20, 100, 130, True) == [marker, later]
