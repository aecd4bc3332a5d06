import time

import numpy as np

import rtbci
from rtbci.engine.listener import Listener
from rtbci.engine.overload import OverloadCheck
from tests.helpers import outlet
from tests.live import load_xdf, send


def test_a_quick_burst_is_decoded_whole_and_a_slow_one_is_not():
    quick, slow = OverloadCheck("a"), OverloadCheck("b")
    for second in range(5):
        quick.note(second, 0.3, 100_000, 200_000, 0)
        slow.note(second, 0.3, 100, 2000, 0)
    assert (quick.is_skipping, slow.is_skipping) == (False, True)
    slow.note(11, 0.3, 100, 2000, 7)
    slow.note(20, 0.3, 100, 0, 7)
    assert slow.is_skipping
    slow.note(22, 0.3, 100, 0, 7)
    assert not slow.is_skipping


class Sluggish(Listener):
    def on_decision(self, decision):
        time.sleep(0.05)


def test_an_engine_that_falls_behind_says_so_skips_and_records_all(
    name, person, workload, follow, tmp_path, caplog
):
    data, sender = np.tile(person.data, (2, 1)), outlet(name, person.channels)
    witness = follow(name, Sluggish(), record=tmp_path / "a.xdf")
    stamps = send(sender, data)
    witness.wait_for(len(data))
    witness.finish()
    expected = workload.decode(rtbci.Recording(data, person.channels, 128))
    assert "can't keep up" in caplog.text
    assert 0 < witness.status.n_skipped == len(expected) - len(witness.decisions)
    assert abs(witness.decisions[-1].time - stamps[-1]) < 0.01
    np.testing.assert_array_equal(load_xdf(tmp_path / "a.xdf")[name]["time_series"], data)
