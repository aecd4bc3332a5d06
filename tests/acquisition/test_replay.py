import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pylsl
import pytest

from rtbci import Event, Recording, RtbciError
from rtbci.acquisition.replay.player import Player
from rtbci.acquisition.replay.streams import open_replay
from rtbci.core.stop import Stop
from rtbci.formats.read_options import ReadOptions
from tests.files import counter, three_streams
from tests.helpers import finish, inlet, pull, wait_until
from tests.live import player_of

EVENTS = [Event(2, 0, "<b>&Ärger"), Event(0, 1.5, "rest")]
# The first channel is the sample's number, so that any loss or repeat shows.
COUNTER = Recording(
    np.arange(1001)[:, np.newaxis] * [1, -1], ["n", "a<b"], 250, EVENTS, units=["", "µV"]
)


@pytest.fixture
def play():
    stop = Stop()
    with ThreadPoolExecutor(1) as thread:
        yield lambda player, wait_s=60: thread.submit(player.play, stop, wait_s)
        stop.request()


def test_sends_every_sample_with_labels_units_and_markers(name, play):
    playing = play(player_of(COUNTER, name, speed=8))
    markers, signal = inlet(f"{name}-markers"), inlet(name)
    info = signal.info()
    assert (info.type(), info.nominal_srate()) == ("EEG", 250)
    assert info.get_channel_labels() == ["n", "a<b"]
    assert info.get_channel_units() == [None, "microvolts"]
    samples, stamps = pull(signal, 1001)
    assert pylsl.local_clock() >= stamps[-1], "a sample came before its time"
    np.testing.assert_array_equal(samples, COUNTER.data)
    np.testing.assert_allclose(stamps - stamps[0], np.arange(1001) / 2000, atol=1e-7)
    texts, marked = pull(markers, 3)
    assert texts == [["rest"], ["<b>&Ärger"], ["rtbci:end"]]
    np.testing.assert_allclose(marked, stamps[[0, 500, 1000]], rtol=0, atol=1e-7)
    playing.result(60)


def test_loops_without_a_seam_in_time(name, play):
    play(player_of(COUNTER, name, speed=20, loop=True))
    markers, signal = inlet(f"{name}-markers"), inlet(name)
    samples, stamps = pull(signal, 3000)
    assert [sample[0] for sample in samples] == [n % 1001 for n in range(3000)]
    np.testing.assert_allclose(np.diff(stamps), 1 / 5000, atol=1e-7)
    assert pull(markers, 4)[0] == [["rest"], ["<b>&Ärger"]] * 2


def test_a_latecomer_learns_what_is_going_on(name, play):
    events = [Event(0, 0, "over"), Event(0, 600, "task")]
    play(player_of(Recording(np.zeros((60_000, 1)), ["Cz"], 100, events), name))
    _, stamps = pull(inlet(name), 10)
    texts, marked = pull(inlet(f"{name}-markers"), 1)
    assert (texts, marked[0]) == ([["task"]], stamps[0])


@pytest.mark.parametrize("speed", [0, 101, float("nan")])
def test_refuses_an_impossible_speed(name, speed):
    with pytest.raises(RtbciError, match=r"from 0\.1 to 100"):
        player_of(COUNTER, name, speed=speed)


def test_all_streams_of_an_xdf_play_in_step(name, play, tmp_path):
    path = three_streams(tmp_path / "a.xdf")
    player = Player(open_replay(path, name, ReadOptions(), with_codes=True), speed=2)
    arm, cues, codes, cap = map(inlet, ("arm", "cues", f"{name}-codes", name))
    play(player)
    (eeg, eeg_at), (emg, emg_at), (texts, texts_at) = pull(cap, 300), pull(arm, 800), pull(cues, 2)
    assert (eeg, emg) == (counter(300, 2).tolist(), counter(800).tolist())
    assert (arm.channel_format, arm.info().type()) == (pylsl.cf_int16, "EMG")
    assert (texts, pull(codes, 2)[0]) == ([["left"], ["<b>&"]], [[2], [1]])
    np.testing.assert_allclose(eeg_at[:200], emg_at[:400:2], rtol=0, atol=1e-6)
    np.testing.assert_allclose(eeg_at[200:], emg_at[600::2], rtol=0, atol=1e-6)
    np.testing.assert_allclose(texts_at, emg_at[[100, 700]], rtol=0, atol=1e-6)


def test_every_real_xdf_file_replays(name, play, data):
    for path in sorted((data / "formats" / "xdf").iterdir()):
        player = Player(open_replay(path, name, ReadOptions()), speed=100)
        player.seek(max(player.duration - 5, 0))
        play(player, 0).result(60)
        assert player.position == pytest.approx(player.duration, abs=1), path


def test_pause_seek_and_speed_from_a_pipe(name, commands, tmp_path):
    np.save(tmp_path / "a.npy", counter(100_000))
    replay = commands.start(
        *("replay", "a.npy", "--rate", 100, "--name", name, "--start", 10),
        *("--control", "--wait", 100),
        stdin=subprocess.PIPE,
    )
    signal = inlet(name)

    def order(text):
        replay.stdin.write(f"{text}\n")
        replay.stdin.flush()

    assert pull(signal, 1)[0] == [[1000]]
    order("pause")
    assert any("Paused" in line for line in replay.stderr)
    wait_until(lambda: not signal.pull_chunk(0.5)[0])
    order("seek 2000\nseek 990\nspeed 50\nplay")
    samples, stamps = pull(signal, 1000)
    assert samples == counter(100_000)[-1000:].tolist()
    np.testing.assert_allclose(np.diff(stamps), 1 / 5000, atol=1e-7)
    assert "runs from 0 to 1000 s" in finish(replay)[1]


def test_a_seek_is_a_gap_and_tells_what_is_going_on(name, play, follow, person):
    player = player_of(person, name, speed=4)
    play(player)
    witness = follow(name)
    wait_until(lambda: witness.decisions)
    player.seek(person.duration - 6)
    witness.run.result(60)
    assert [each.reason for each in witness.decisions].count("interrupted") in (3, 4)
    assert witness.labels[-1] == person.events[-1].label
