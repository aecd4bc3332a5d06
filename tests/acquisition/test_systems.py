"""What differs between operating systems and installations."""

import os
import signal
import socket
import sys
from types import SimpleNamespace

import numpy as np
import psutil
import pylsl
import pytest
import wakepy

from rtbci.acquisition import recording_file
from rtbci.acquisition.lsl.data_socket import DataSocket
from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.acquisition.lsl.source import State
from rtbci.acquisition.recorder import Recorder
from rtbci.formats.stream_description import new_info
from tests.files import counter
from tests.helpers import SIMULATED_EDF, finish, outlet, wait_until
from tests.live import load_xdf, send

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


@posix_only
def test_a_closed_terminal_ends_a_run_well(name, commands, person, tmp_path):
    (tmp_path / "slow.toml").write_text("gap_s = 100")  # so that no stall lets the device go
    ours, theirs = os.openpty()
    with socket.socket(type=socket.SOCK_DGRAM) as device:
        device.bind(("127.0.0.1", 0))
        device.settimeout(100)
        sender = outlet(name)
        script = "import os, rtbci.cli; os.login_tty(os.dup(0)); rtbci.cli.main()"
        run = commands.python(
            *("-c", script, "run", "--model", "workload", "--stream", name, "--prefix", name),
            *("--record", "a.xdf", "--udp", device.getsockname()[1], "--profile", "slow.toml"),
            stdin=theirs,
        )
        send(sender, person.data[:512], pylsl.local_clock())
        assert b'"rest"' in device.recv(9999)
        os.close(ours)
        os.close(theirs)
        assert run.wait(100) == 0
        assert b'"unknown"' in device.recv(9999)
    assert load_xdf(tmp_path / "a.xdf")[name]["footer"]["info"]["sample_count"] == ["512"]


@posix_only
def test_under_nohup_a_recording_goes_on(name, commands, tmp_path):
    sender = outlet(name, 1)
    run = commands.start("record", "--stream", name, "--out", "a.xdf", before=["nohup"])
    stamps = send(sender, counter(10), pylsl.local_clock())
    run.send_signal(signal.SIGHUP)
    assert any("stalled" in line for line in run.stderr)
    send(sender, counter(10), stamps[-1] + 1 / 128)
    assert any("sending again" in line for line in run.stderr)


def test_int64_streams_work_where_pylsl_leaves_them_unbound(name, follow, tmp_path, monkeypatch):
    def unbound(*_):
        raise NotImplementedError

    for table in ("pull_sample", "pull_chunk", "push_sample", "push_chunk", "push_chunk_n"):
        functions = getattr(pylsl.lib, f"fmt2{table}")
        module = pylsl.inlet if "pull" in table else pylsl.outlet
        monkeypatch.setattr(module, f"fmt2{table}", [*functions[:7], unbound])
    cues = open_outlet(new_info(f"{name}-cues", "Markers", ["a"], source_id=name, form="int64"))
    sender = open_outlet(new_info(name, "EEG", ["a"], source_id=name, rate=128, form="int64"))
    witness, data = follow(name, model=None, record=tmp_path / "a.xdf"), counter(99, 1, np.int64)
    stamps = send(sender, data + 2**60, pylsl.local_clock())
    cues.push_sample([769], stamps[5])
    wait_until(lambda: witness.labels == ["769"])
    witness.wait_for(99)
    witness.finish()
    assert load_xdf(tmp_path / "a.xdf")[name]["time_series"].tolist() == (data + 2**60).tolist()


def test_without_liblsl_files_work_and_streams_get_one_sentence(commands, tmp_path):
    (tmp_path / "liblsl.so").write_text("no library")
    options = {"env": os.environ | {"PYLSL_LIB": str(tmp_path / "liblsl.so")}}
    decode = ("run", "--model", "workload", "--file", SIMULATED_EDF, "--record", "a.xdf")
    assert len(finish(commands.start(*decode, **options))[0].splitlines()) == 53
    (message,) = finish(commands.start("streams", **options), 1)[1].splitlines()
    assert message.startswith("Error: Streams need the library liblsl")


def test_a_closed_connection_is_seen_without_its_descriptor(monkeypatch):
    """Windows lists connections, but names no descriptors."""
    listed = psutil.Process.net_connections
    monkeypatch.setattr(
        psutil.Process,
        "net_connections",
        lambda *given: [each._replace(fd=-1) for each in listed(*given)],
    )
    with socket.create_server(("127.0.0.1", 0)) as server, socket.socket() as client:
        address = server.getsockname()
        found = DataSocket.opened_by(lambda: client.connect(address), [address[1]])
        assert not found.is_closed
        client.close()
        assert found.is_closed


@posix_only
def test_a_descriptor_that_is_a_file_by_now_is_not_kept_open(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server, socket.socket() as client:
        address = server.getsockname()
        found = DataSocket.opened_by(lambda: client.connect(address), [address[1]])
        with (tmp_path / "a").open("w") as file:
            os.dup2(file.fileno(), client.fileno())
        assert found.is_closed
        assert [each.path for each in psutil.Process().open_files()].count(file.name) == 1


def test_a_sender_is_found_again_where_no_connection_can_be_seen(name, follow, monkeypatch):
    monkeypatch.setattr(psutil.Process, "net_connections", lambda *_: [])
    sender, witness = outlet(name, 1), follow(name, model=None)
    send(sender, counter(10), pylsl.local_clock())
    witness.wait_for(10)
    sender = None
    wait_until(lambda: witness.states[-1] is State.LOST)
    send(sender := outlet(name, 1), counter(10), pylsl.local_clock())
    witness.wait_for(20)


def test_the_computer_stays_awake_while_recording(tmp_path):
    before, recorder = wakepy.modecount(), Recorder()
    recorder.start(tmp_path / "a.xdf")
    wait_until(lambda: wakepy.modecount() == before + 1)
    recorder.stop()
    assert wakepy.modecount() == before


def test_macos_is_told_to_empty_the_drives_cache(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(recording_file, "sys", SimpleNamespace(platform="darwin"))
    fcntl = SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda _, order: calls.append(order))
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    recording_file.RecordingFile(tmp_path / "a.xdf", overwrite=False).close(b"")
    assert set(calls) == {51}
