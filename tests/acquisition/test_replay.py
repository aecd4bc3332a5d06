from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pylsl
import pytest

from rtbci import Event, Recording, RtbciError
from rtbci.acquisition.replay import Player
from rtbci.stop import Stop
from tests.helpers import inlet, pull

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
    playing = play(Player(COUNTER, name, speed=8))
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
    play(Player(COUNTER, name, speed=20, loop=True))
    markers, signal = inlet(f"{name}-markers"), inlet(name)
    samples, stamps = pull(signal, 3000)
    assert [sample[0] for sample in samples] == [n % 1001 for n in range(3000)]
    np.testing.assert_allclose(np.diff(stamps), 1 / 5000, atol=1e-7)
    assert pull(markers, 4)[0] == [["rest"], ["<b>&Ärger"]] * 2


def test_a_latecomer_learns_what_is_going_on(name, play):
    events = [Event(0, 0, "over"), Event(0, 600, "task")]
    play(Player(Recording(np.zeros((60_000, 1)), ["Cz"], 100, events), name))
    _, stamps = pull(inlet(name), 10)
    texts, marked = pull(inlet(f"{name}-markers"), 1)
    assert (texts, marked[0]) == ([["task"]], stamps[0])


@pytest.mark.parametrize("speed", [0, 101, float("nan")])
def test_refuses_an_impossible_speed(name, speed):
    with pytest.raises(RtbciError, match=r"from 0\.1 to 100"):
        Player(COUNTER, name, speed=speed)
