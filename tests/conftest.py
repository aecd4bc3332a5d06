import atexit
import os
import subprocess
import sys
import tempfile
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import rtbci
from rtbci.acquisition.loopback import SETTINGS, keep_lsl_local
from rtbci.acquisition.lsl.stream_choice import StreamChoice
from rtbci.acquisition.simulators import simulator
from rtbci.core.stop import Stop
from rtbci.engine.engine import Engine
from rtbci.engine.stream_loop import Job
from tests.helpers import Commands, read_all
from tests.live import Witness

# Before anything touches liblsl or Qt. Child processes inherit both.
if worker := os.environ.get("PYTEST_XDIST_WORKER"):
    port = 17_000 + 100 * int(worker.removeprefix("gw"))
    ports = f"[ports]\nMulticastPort = {port}\nBasePort = {port + 1}"
    with tempfile.NamedTemporaryFile("w", suffix=".cfg", delete=False) as copy:
        copy.write(SETTINGS.read_text().replace("[ports]", ports))
    atexit.register(Path(copy.name).unlink)
    os.environ["RTBCI_TEST_LOOPBACK"] = copy.name
keep_lsl_local()
os.environ["WAKEPY_FAKE_SUCCESS"] = "1"  # so that recordings leave the desktop's session alone
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["OMP_NUM_THREADS"] = "1"  # the workers fill the cores already

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Compile the main kernels once, and not in each worker."""
    if getattr(config.option, "numprocesses", 0) and not worker and not config.option.file_or_dir:
        script = "import rtbci\nfor m in map(rtbci.load_model, {}): m.decoder(m.channels, m.rate)"
        halves = ["workload", "gesture"], ["needle-emg", "seizure", "seizure-single"]
        for each in [subprocess.Popen([sys.executable, "-c", script.format(h)]) for h in halves]:
            each.wait()


@pytest.fixture(autouse=True)
def config(tmp_path_factory, monkeypatch):
    """The folder of a user's own settings, which is new for each test."""
    folder = tmp_path_factory.getbasetemp() / f"config-{uuid.uuid4().hex}"
    monkeypatch.setenv("RTBCI_CONFIG", str(folder))
    monkeypatch.setenv("RTBCI_CACHE", f"{folder}-cache")
    return folder


@pytest.fixture
def background():
    """Runs a function with a Stop on a thread. Its errors fail the test."""
    stop, futures = Stop(), []

    def submit(function):
        futures.append(threads.submit(function, stop))
        return futures[-1]

    with ThreadPoolExecutor(6) as threads:
        yield submit
        stop.request()
    for future in futures:
        future.result()


@pytest.fixture
def follow(background, workload):
    """Follows a stream on a thread, and returns a witness of what the engine tells."""

    def start(name, *outputs, model=workload, record=None, **options):
        witness = Witness()
        job = Job(StreamChoice(name, wait_s=60, **options), model, [*outputs, witness])
        engine = Engine([job], stop=witness.stop, record_to=record, nearby_markers=bool(record))
        witness.engine, witness.run = engine, background(lambda _: engine.run())
        witnesses.append(witness)
        return witness

    witnesses = []
    yield start
    for witness in witnesses:
        witness.stop.request()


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
