import os
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import rtbci
from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.acquisition.simulators import simulator
from tests.helpers import Commands, read_all

# Before anything touches liblsl or Qt. Child processes inherit both.
keep_lsl_local()
os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("RTBCI_DATA")
    if not folder:
        pytest.skip("needs real recordings: set RTBCI_DATA to their folder")
    assert Path(folder).is_dir(), f"RTBCI_DATA={folder} is no folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def eegmat(data):
    return read_all(data / "eegmat")


@pytest.fixture(scope="session")
def workload():
    return rtbci.load_model("workload")


@pytest.fixture(scope="session")
def person():
    """Two minutes of a simulated person. Its samples are read-only, since tests share them."""
    recording = simulator("workload")(0)
    recording.data.flags.writeable = False
    return recording


@pytest.fixture
def name():
    """A stream name that no other test, or test run, uses."""
    return f"test-{uuid.uuid4().hex[:10]}"


@pytest.fixture
def commands(tmp_path):
    with Commands(tmp_path) as started:
        yield started
