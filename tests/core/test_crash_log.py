import sys

import pytest

from rtbci.core.crash_log import crash_log_path, note_crash
from tests.helpers import finish

SECRET = "participant-0731"
BROKEN_COMMAND = """
import faulthandler, sys, threading
from rtbci.cli import main

def fail(file, **_):
    try:
        open(file)
    except OSError:
        raise KeyError(f"{{file}} has a seizure")

def on_a_thread(**given):
    thread = threading.Thread(target=fail, kwargs=given, name=str(given["file"]))
    thread.start()
    thread.join()

def natively(**_):
    faulthandler._sigsegv()

main.commands["replay"].callback = {}
main()
"""


@pytest.mark.parametrize("way", ["fail", "on_a_thread", "natively"])
def test_a_crash_leaves_its_place_and_nothing_of_the_data(commands, way):
    process = commands.python("-c", BROKEN_COMMAND.format(way), "replay", f"{SECRET}.edf")
    errors = process.communicate(timeout=120)[1]
    log = crash_log_path().read_text(encoding="utf-8")
    assert SECRET not in log
    assert "seizure" not in log
    if way == "natively":
        assert "in natively" in log
        return
    assert SECRET in errors
    assert "Crash in replay" in log
    assert "  KeyError\n" in log
    assert "  FileNotFoundError (errno 2)\n    __main__, line 7, in fail\n" in log


def test_a_refusal_is_no_crash(commands):
    finish(commands.start("info", f"{SECRET}.edf"), code=1)
    assert crash_log_path().read_text() == ""


def test_the_log_stays_small_and_may_be_unwritable(config, monkeypatch):
    config.mkdir()
    crash_log_path().write_bytes(b"old\n" * 2**19)
    assert note_crash("window", ValueError()).stat().st_size < 2**20
    monkeypatch.setenv("RTBCI_CONFIG", sys.executable)
    assert note_crash("window", ValueError()) is None
