import os
import signal

import numpy as np
import pytest

from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote.messages import Connected, DecisionUpdate, Ended
from rtbci.engine.remote.process import EngineProcess
from tests.helpers import inlet, outlet, pull, wait_until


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
