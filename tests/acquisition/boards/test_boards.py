import json
import os
import signal
import sys

import numpy as np
import psutil
import pytest

from rtbci.acquisition.boards.catalogue import all_boards, descriptions, find_board
from rtbci.acquisition.boards.choice import BoardChoice
from rtbci.acquisition.boards.layout import stream_layouts
from rtbci.acquisition.boards.outlets import BoardClock
from rtbci.acquisition.boards.ports import SerialPort, adapter_at, port_of
from rtbci.core.crash_log import crash_log_path
from rtbci.formats.stream_description import Signal, parse_info
from tests.acquisition.boards.cyton import MICROVOLTS_PER_COUNT, Cyton, counts
from tests.helpers import finish, inlet, invoke, pull, refusal, wait_until

has_terminals = pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")


@pytest.fixture
def cyton(tmp_path):
    with Cyton(tmp_path / "dongle") as board:
        yield board


def described(opened):
    return Signal.of(parse_info(opened.info(10).as_xml()))


def driver_of(process):
    children = psutil.Process(process.pid).children()
    return next(each for each in children if "spawn_main" in " ".join(each.cmdline()))


def test_every_board_is_listed_and_has_a_layout():
    listed = {a["board"]: a for a in json.loads(invoke("board", "list", "--json").stdout)["boards"]}
    assert list(listed["cyton_daisy"].values())[1:] == ["OpenBCI", 16, 125, "serial port"]
    assert listed["muse_2"]["connection"] == "Bluetooth"
    assert "unicorn" in invoke("board", "list").stdout
    for board in (each for each in all_boards().values() if not each.is_relay):
        layouts = stream_layouts(BoardChoice(board=board.name.upper(), sensors=True))
        assert len({each.name for each in layouts}) == len(layouts)
        for layout in layouts:
            rows, labels = zip(*((a.row, a.label) for a in layout.channels), strict=True)
            assert len(set(rows)) == len(set(labels)) == len(rows), board.name
            assert max(rows) < descriptions(board)[layout.preset]["num_rows"]


def test_the_synthetic_board_has_labels_units_a_counter_and_sensors(commands, name):
    commands.start("board", "Synthetic", "--name", name, "--sensors")
    opened = inlet(name)
    layout, (samples, _) = described(opened), pull(opened, 300)
    assert (layout.channels[:2], layout.channels[16:]) == (["Fz", "C3"], ["Counter"])
    assert (layout.rate, set(layout.units[:16]), layout.simulated) == (250, {"microvolts"}, True)
    assert set(np.diff(np.array(samples)[:, -1]) % 256) == {1}
    assert described(inlet(f"{name}-sensors")).channels[:2] == ["Accel X", "Accel Y"]


def test_a_file_is_played_whole_with_its_markers_and_triggers(commands, name, tmp_path):
    rows = np.zeros((400, 14))
    rows[:, 0], rows[:, 1:9] = np.arange(400), np.random.default_rng(0).normal(size=(400, 8))
    rows[:, 12], rows[100:150, 11], rows[[50, 51], 13] = 1.7e9 + rows[:, 0] / 512, 9, 2.5
    np.savetxt(tmp_path / "raw.csv", rows, delimiter="\t")
    source = "--file", "raw.csv", "--master", "ant_neuro_ee_430"
    board = commands.start(
        "board", "playback_file", *source, "--name", name, "--wait", 60, "--json"
    )
    markers, opened = inlet(f"{name}-markers"), inlet(name)
    (samples, stamps), (labels, times) = pull(opened, 400), pull(markers, 3)
    np.testing.assert_array_equal(samples, rows[:, [*range(1, 9), 0]])
    assert sorted(zip(times, labels, strict=True)) == [
        (stamps[place], [label]) for place, label in ((50, "2.5"), (51, "2.5"), (100, "9"))
    ]
    assert json.loads(finish(board)[0])["samples"] == 400


@has_terminals
def test_a_cytons_samples_arrive_exactly_and_its_losses_are_counted(commands, name, cyton):
    cyton.dropped = {300, 301, 302}
    labels = "FC3,C3,CP3,Cz,FC4,C4,CP4,Pz"
    options = "--port", cyton.port, "--channels", labels, "--command", "x1060110X", "--wait", 60
    board = commands.start("board", "cyton", "--name", name, *options)
    opened = inlet(name)
    samples, numbers = np.array(pull(opened, 397)[0]), np.delete(np.arange(400), [300, 301, 302])
    assert described(opened).channels == [*labels.split(","), "Counter"]
    np.testing.assert_allclose(samples[:, :8], counts(numbers) * MICROVOLTS_PER_COUNT, rtol=1e-6)
    np.testing.assert_array_equal(samples[:, 8], numbers % 256)
    assert refusal("board", "cyton", "--port", cyton.port).endswith(
        "is busy, so close the other program that uses it."
    )
    board.send_signal(signal.SIGINT)
    assert "has lost 3 samples, by its counter" in finish(board)[1]
    wait_until(lambda: not cyton.is_open)
    assert cyton.heard == b"vdx1060110Xbs"


@has_terminals
def test_the_stream_outlives_an_unplugging_and_a_crash_but_not_a_kill(
    commands, name, cyton, follow
):
    def until_more_arrive():
        wait_until(lambda: cyton.is_streaming)
        least = max(cyton.sent_at, default=0) + 50
        wait_until(lambda: seen.chunks and seen.chunks[-1][-1, 0] / MICROVOLTS_PER_COUNT > least)

    board = commands.start("board", "cyton", "--name", name, "--port", cyton.port)
    seen = follow(name, model=None)
    until_more_arrive()
    cyton.unplug()
    assert any("stopped sending" in line for line in board.stderr)
    cyton.plug_in()
    until_more_arrive()
    driver_of(board).send_signal(signal.SIGSEGV)
    assert any("driver has ended, with code -11" in line for line in board.stderr)
    wait_until(lambda: cyton.heard.count(b"b") == 3)
    until_more_arrive()
    assert "in drive" in crash_log_path().read_text()
    assert not seen.run.done()
    seen.finish()

    driver = driver_of(board)
    board.kill()
    wait_until(lambda: not cyton.is_open)
    assert cyton.heard.endswith(b"bs")
    wait_until(lambda: not driver.is_running() or driver.status() == psutil.STATUS_ZOMBIE)


@has_terminals
def test_a_board_that_is_switched_off_gets_one_sentence(cyton):
    cyton.is_on = False
    assert f"No cyton answers at {cyton.port}, so switch it on" in refusal(
        "board", "cyton", "--port", cyton.port
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["muse"], "but it has muse_2, "),
        (["cyton"], "Name the cyton's serial port with --port"),
        (["cyton", "--port", "COM77"], "There is no serial port COM77"),
        (["synthetic", "--channels", "C3,C4"], "has 16 electrodes"),
        (["synthetic", "--unit", "kg"], "none of V, mV"),
        (["playback_file", "--file", __file__], "--master"),
        (["playback_file", "--file", __file__, "--master", "cyton"], "BrainFlow writes 24"),
    ],
)
def test_a_mistake_gets_one_sentence(arguments, words):
    message = refusal("board", *arguments)
    assert words in message
    assert ". " not in message.replace(os.fspath(__file__), "")


def test_without_brainflow_the_message_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    for argument in ("list", "cyton"):
        assert 'pip install "brainflow' in refusal("board", argument)


def test_names_are_taken_in_brainflows_own_spelling_too():
    assert find_board("CYTON_DAISY_BOARD") == find_board("Cyton-Daisy")


def test_an_adapter_is_followed_to_its_new_port(monkeypatch):
    ports = [SerialPort("COM3", "", "ours"), SerialPort("COM4", "", "")]
    monkeypatch.setattr("rtbci.acquisition.boards.ports.serial_ports", lambda: ports)
    adapter = adapter_at("COM3")
    ports[0] = SerialPort("COM5", "", "ours")
    assert (port_of(adapter, "COM3"), port_of(adapter_at("COM4"), "COM4")) == ("COM5", "COM4")


@pytest.mark.parametrize("step_s", [0, -3600, 3600])
def test_neither_a_late_reading_nor_a_clock_that_is_set_moves_the_stamps(step_s):
    clock, true = BoardClock(), 50 + np.arange(5000).reshape(-1, 2) / 250
    delays = np.resize([0, 0.03, 0.001, 0.2], len(true))
    stamps = true + 1.7e9 + step_s * (np.arange(len(true)) >= 1000)[:, None]
    found = [clock.convert(*each) for each in zip(stamps, true[:, -1] + delays, strict=True)]
    np.testing.assert_allclose(found, true, rtol=0, atol=1e-5)
