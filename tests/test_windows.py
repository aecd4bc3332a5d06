"""What only Windows does, end to end. scripts/check_windows.py provides the serial ports."""

import json
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pylsl
import pytest
from pythonosc.osc_message import OscMessage

import rtbci
from rtbci.acquisition.loopback import SETTINGS
from rtbci.core.crash_log import crash_log_path
from rtbci.core.files import write_atomically
from tests.acquisition.boards.cyton import MICROVOLTS_PER_COUNT, counts
from tests.cli.test_record import length_of
from tests.files import counter
from tests.helpers import (
    SIMULATED_EDF,
    finish,
    inlet,
    outlet,
    pull,
    read_csv,
    refusal,
    wait_until,
)
from tests.live import send

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="is about Windows")

ODD = "Işık 脑电 é"


def provided(variable):
    return os.environ.get(variable) or pytest.skip(f"needs {variable}")


def test_liblsl_takes_its_settings_from_any_path(commands, tmp_path):
    """It names its session in each stream's description."""
    path = tmp_path / f"{ODD}.cfg"
    path.write_text(SETTINGS.read_text().replace("[lab]", "[lab]\nSessionID = from-the-file"))
    script = (
        "from rtbci.acquisition.lsl.library import pylsl;"
        "print(pylsl.StreamOutlet(pylsl.StreamInfo(source_id='a')).get_info().session_id())"
    )
    env = os.environ | {"LSLAPICFG": str(path)}
    assert finish(commands.python("-c", script, env=env))[0] == "from-the-file\n"


def test_a_console_in_code_page_1252_gets_no_traceback(commands, tmp_path):
    (path := tmp_path / f"{ODD}.edf").write_bytes(SIMULATED_EDF.read_bytes())
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    out, _ = finish(commands.start("info", path, env=env, encoding="cp1252"))
    assert "I\\u015f\\u0131k \\u8111\\u7535 é.edf" in out
    for arguments in (["--help"], ["board", "--help"], ["models"], ["recipe", "workload"]):
        assert finish(commands.start(*arguments, env=env, encoding="cp1252"))[0]


def test_a_run_records_and_drives_devices_until_ctrl_c(name, commands, person, workload, tmp_path):
    port, heard = provided("RTBCI_TEST_SERIAL"), Path(provided("RTBCI_TEST_SERIAL_LOG"))
    with socket.socket(type=socket.SOCK_DGRAM) as osc, socket.socket(type=socket.SOCK_DGRAM) as udp:
        for each in (osc, udp):
            each.bind(("127.0.0.1", 0))
            each.settimeout(100)
        sender = outlet(name)
        run = commands.start(
            *("run", "--model", "workload", "--stream", name, "--prefix", name, "--serial", port),
            *("--osc", osc.getsockname()[1], "--udp", udp.getsockname()[1]),
            *("--record", f"{ODD}.xdf", "--out", f"{ODD}.csv"),
        )
        lsl = inlet(f"{name}-commands")
        send(sender, person.data[: 6 * 128], pylsl.local_clock())
        assert OscMessage(osc.recv(9999)).params[0] == json.loads(udp.recv(9999))["label"] == "rest"
    assert pull(lsl, 1)[0] == [["rest"]]
    wait_until(lambda: b",rest\n" in heard.read_bytes())
    wait_until(lambda: len(read_csv(tmp_path / f"{ODD}.csv")) == 3)
    run.terminate()
    finish(run)
    assert heard.read_bytes().endswith(b"0,0.00,unknown\n")
    recording = rtbci.read(tmp_path / f"{ODD}.xdf", stream=name)
    np.testing.assert_array_equal(recording.data, person.data[: 6 * 128])


def test_a_recorder_that_is_killed_can_start_again_and_replaces_nothing(name, commands, tmp_path):
    sender = outlet(name, 1)
    for number, path in enumerate([tmp_path / f"{ODD}.xdf", tmp_path / f"{ODD} 2.xdf"]):
        run = commands.start("record", "--stream", name, "--out", path)
        send(sender, counter(500) + number, pylsl.local_clock())
        wait_until(lambda path=path: length_of(path, None) == 500, timeout_s=150)
        run.kill()
        run.wait()
        assert "exists" in refusal("record", "--stream", name, "--out", path)
        np.testing.assert_array_equal(rtbci.read(path).data, counter(500) + number)
        sender = outlet(name := f"{name}-again", 1)


def test_a_file_is_replaced_once_its_reader_lets_go(tmp_path):
    (path := tmp_path / "model.rtbci").write_bytes(b"old")
    with path.open("rb") as reader:
        with pytest.raises(PermissionError):
            write_atomically(path, b"never")
        assert list(tmp_path.iterdir()) == [path]
        threading.Timer(0.2, reader.close).start()
        write_atomically(path, b"new")
    assert path.read_bytes() == b"new"


def test_a_cyton_on_a_com_port(name, commands):
    port = provided("RTBCI_TEST_CYTON")
    board = commands.start("board", "cyton", "--port", port, "--name", name, "--wait", 60)
    samples = np.array(pull(inlet(name), 300)[0])
    expected = counts(round(samples[0, 0] / MICROVOLTS_PER_COUNT) + np.arange(300))
    np.testing.assert_allclose(samples[:, :8], expected * MICROVOLTS_PER_COUNT, rtol=1e-6)
    board.terminate()
    assert "Sent " in finish(board)[1]


def test_the_window_runs_without_a_console(tmp_path):
    """As from the launcher, with no standard streams, and through Qt's plugin for Windows."""
    script = (
        "from PyQt6.QtGui import QGuiApplication; from rtbci.cli import main;"
        "QGuiApplication.setDesktopSettingsAware(False);"  # Wine lacks Windows' colour settings
        "main()"
    )
    picture, program = tmp_path / f"{ODD}.png", Path(sys.executable).with_name("pythonw.exe")
    subprocess.run(
        [program, "-c", script, "demo", "--seconds", "6", "--screenshot", picture],
        env=os.environ | {"QT_QPA_PLATFORM": "windows"},
        creationflags=subprocess.DETACHED_PROCESS,
        timeout=200,
        check=True,
    )
    assert picture.stat().st_size > 20_000
    assert crash_log_path().read_text() == ""
