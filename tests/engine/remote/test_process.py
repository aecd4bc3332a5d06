import os
import signal

import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote.messages import (
    Connected,
    ControlReplay,
    DecisionUpdate,
    Ended,
    Record,
    Recorded,
)
from rtbci.engine.remote.process import EngineProcess
from tests.helpers import inlet, outlet, pull, wait_until, write_edf
from tests.live import load_xdf


@pytest.fixture
def engine(name):
    process = EngineProcess(Plan(Origin.STREAM, name, "workload"))
    yield process
    process.child.close()


def test_decides_while_nobody_reads_it(name, engine, person):
    sender = outlet(name)
    assert sender.wait_for_consumers(120)
    decisions = inlet("rtbci-decisions")
    sender.push_chunk(person.data)
    pull(decisions, 117)  # all of them went out, though the window's side has not polled once

    engine.child.ask_to_stop()
    wait_until(lambda: engine.child.exit_code is not None)
    news = engine.poll()
    assert isinstance(news[0], Connected)
    assert news[1].model.columns == [1, 2, 4, 5, 6, 7, 8, 9, 11, 12]
    assert sum(isinstance(each, DecisionUpdate) for each in news) == 117
    assert (news[-1], engine.child.exit_code) == (Ended(), 0)
    np.testing.assert_array_equal(engine.samples.read(0)[0], person.data.astype(np.float32))


def test_a_crash_is_reported(engine):
    os.kill(engine.child.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    assert "stopped unexpectedly" in wait_until(engine.poll)[-1].error
    assert engine.poll() == []


def test_it_ends_when_its_parent_is_killed(name, commands):
    sender = outlet(name)
    script = (
        "from rtbci.engine.remote.process import *; from rtbci.engine.plan import *; import time;"
        f"engine = EngineProcess(Plan(Origin.STREAM, {name!r}, None)); time.sleep(200)"
    )
    parent = commands.python("-c", script)
    assert sender.wait_for_consumers(120)
    parent.kill()
    # The pipes reach their end only once every child that shares them has gone too.
    assert "Traceback" not in parent.communicate(timeout=60)[1]


def test_a_file_keeps_its_own_time_and_is_recorded_in_real_time(tmp_path):
    path = write_edf(tmp_path / "seizure.edf", simulator("seizure")(0))
    expected = rtbci.load_model("seizure").decode(rtbci.read(path))
    onset_s = next(decision.time for decision in expected if decision.alarm)
    engine, news = EngineProcess(Plan(Origin.FILE, str(path), "seizure")), []

    def first(kind, condition=bool):
        news.extend(engine.poll())
        return next((each for each in news if isinstance(each, kind) and condition(each)), None)

    try:
        assert wait_until(lambda: first(Connected)).duration_s == rtbci.read(path).duration
        engine.child.send(ControlReplay(speed=25))
        alarm = wait_until(lambda: first(DecisionUpdate, lambda each: each.decision.alarm))
        assert alarm.position_s == pytest.approx(onset_s, abs=0.05)
        news.clear()
        engine.child.send(ControlReplay(position_s=0))
        again = wait_until(lambda: first(DecisionUpdate, lambda each: each.position_s < onset_s))
        assert not again.decision.alarm

        engine.child.send(Record(tmp_path / "copy.xdf"))
        engine.child.send(ControlReplay(speed=100))
        wait_until(lambda: first(Recorded))
        count = engine.samples.count
        wait_until(lambda: engine.samples.count > count + 100)
    finally:
        engine.child.close()
    stamps = load_xdf(tmp_path / "copy.xdf")["seizure.edf"]["time_stamps"]
    assert (len(stamps) - 1) / np.ptp(stamps) == pytest.approx(256, rel=0.01)
