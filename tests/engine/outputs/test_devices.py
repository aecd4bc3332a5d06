import json
import math
import os
import socket
import sys
from types import SimpleNamespace

import pytest
from pythonosc.osc_message import OscMessage

import rtbci
from rtbci import Decision
from rtbci.acquisition.lsl.source import State
from rtbci.acquisition.simulators import simulator
from rtbci.engine.listener import Status
from rtbci.engine.outputs.devices import ports
from rtbci.engine.outputs.devices.driver import Driver
from rtbci.engine.outputs.devices.gate import Command, Gate
from rtbci.engine.outputs.devices.settings import DeviceSettings, host_and_port
from tests.helpers import finish, inlet, outlet, pull, refusal, wait_until
from tests.live import send

has_terminals = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def decision(time, share, classes=("a", "b")):
    label = "unknown" if math.isnan(share) else classes[share < 0.5]
    return Decision(time, label, dict(zip(classes, [share, 1 - share], strict=True)))


@pytest.fixture
def receiver():
    opened = []

    def make():
        opened.append(each := socket.socket(type=socket.SOCK_DGRAM))
        each.bind(("127.0.0.1", 0))
        each.settimeout(60)
        return each, str(each.getsockname()[1])

    yield make
    for each in opened:
        each.close()


@pytest.fixture
def terminal():
    ours, theirs = os.openpty()
    with os.fdopen(ours, "rb", buffering=0) as device:
        yield device, os.ttyname(theirs)
    os.close(theirs)


@pytest.mark.parametrize(
    ("rules", "shares", "expected"),
    [
        ({}, [0.6, 0.6, 0.1], "aab"),
        ({"threshold": 0.8}, [0.6, 0.8, 0.1, 0.3], ".ab."),
        ({"threshold": 0.8, "dwell_s": 2}, [0.9, 0.9, 0.7, 0.9, 0.9, 0.9, 0.9, 0.9], ".....a.a"),
        ({"dwell_s": 1}, [0.9, 0.1, 0.9, math.nan, 0.9, 0.9], ".....a"),
        ({"refractory_s": 3}, [0.9, 0.1, 0.1, 0.1, 0.9], "a..b."),
        ({}, [math.nan, 0.9, math.nan, math.nan], ".au."),
    ],
)
def test_threshold_dwell_and_refractory_time(rules, shares, expected):
    gate = Gate(DeviceSettings(**rules), ["a", "b"])
    commands = [gate.offer(decision(time, share)) for time, share in enumerate(shares)]
    assert "".join(each.label[0] if each else "." for each in commands) == expected


@pytest.mark.parametrize(
    ("rules", "expected"), [({}, "..bbu.b"), ({"dwell_s": 1, "refractory_s": 9}, "...bu..")]
)
def test_an_idle_class_is_no_command_but_ends_one_at_once(rules, expected):
    gate, shares = Gate(DeviceSettings(**rules), ["a", "b"], "a"), [0.9, 0.9, 0.1, 0.1, 0.9, 0.9, 0]
    commands = [gate.offer(decision(time, share)) for time, share in enumerate(shares)]
    assert "".join(each.label[0] if each else "." for each in commands) == expected


@has_terminals
def test_rest_reaches_no_device_from_a_model_for_control(
    name, commands, receiver, terminal, tmp_path
):
    (osc, osc_port), (udp, udp_port), (device, path) = receiver(), receiver(), terminal
    person, other = map(simulator("grasp-control"), (0, 1))
    rtbci.train("grasp-control", [other]).save(model := tmp_path / "control.rtbci")
    sender = outlet(name, person.channels, person.rate)
    run = commands.start(
        *("run", "--model", model, "--stream", name, "--prefix", name, "--dwell", 0.5),
        *("--refractory", 2, "--osc", osc_port, "--udp", udp_port, "--serial", path),
    )
    lsl = inlet(f"{name}-commands")
    send(sender, person.data[: 17 * 256], rate=256)
    expected = ["left", "unknown", "right", "unknown"]
    assert [OscMessage(osc.recv(9999)).params[0] for _ in expected] == expected
    assert [json.loads(udp.recv(9999))["code"] for _ in expected] == [2, 0, 3, 0]
    assert [device.readline().decode().strip().split(",")[2] for _ in expected] == expected
    assert pull(lsl, 4)[0] == [[each] for each in expected]
    run.terminate()
    finish(run)


def test_a_port_alone_means_this_computer():
    assert host_and_port("9000") == ("127.0.0.1", 9000)


@has_terminals
def test_run_drives_lsl_osc_udp_and_a_serial_port(
    name, commands, person, workload, receiver, terminal
):
    (osc, osc_port), (udp, udp_port), (device, path) = receiver(), receiver(), terminal
    sender = outlet(name)
    run = commands.start(
        *("run", "--model", "workload", "--stream", name, "--prefix", name, "--refractory", 2),
        *("--osc", osc_port, "--udp", f"127.0.0.1:{udp_port}", "--serial", f"{path}@9600"),
    )
    lsl = inlet(f"{name}-commands")
    send(sender, person.data[: 6 * 128])
    expected = workload.decode(person)[:3:2]
    for each in expected:
        share = each.probabilities["rest"]
        message = OscMessage(osc.recv(9999))
        assert (message.address, message.params) == (
            f"/{name}/command",
            ["rest", 1, pytest.approx(share)],
        )
        sent = json.loads(udp.recv(9999))
        assert (sent["label"], sent["code"], sent["probabilities"]) == (
            "rest",
            1,
            pytest.approx(each.probabilities, abs=1e-12),
        )
        assert device.readline() == f"1,{share:.2f},rest\n".encode()
    # The sender is silent now, which a device must hear of.
    assert device.readline() == b"0,0.00,unknown\n"
    assert pull(lsl, 3)[0] == [["rest"], ["rest"], ["unknown"]]
    run.terminate()
    finish(run)


@has_terminals
def test_a_stuck_or_dead_receiver_holds_nothing_up(receiver, terminal, caplog):
    (udp, port), (dead, dead_port) = receiver(), receiver()
    dead.close()
    classes = ["x" * 200, "y"]
    driver = Driver(DeviceSettings(udp=port, osc=dead_port, serial=terminal[1]), classes, "rtbci")

    def keep_deciding():
        for time in range(20):  # nobody reads the terminal, so it fills up
            driver.on_decision(decision(time, 0.9, classes))
            assert json.loads(udp.recv(9999))["time"] == time
        return "takes no commands" in caplog.text

    wait_until(keep_deciding)
    driver.on_status(Status(State.LOST))
    assert json.loads(udp.recv(9999))["label"] == "unknown"
    driver.close()


@has_terminals
def test_a_device_that_is_plugged_in_again_gets_time_to_start(tmp_path, monkeypatch):
    waits, link, command = [], tmp_path / "device", Command(0.0, "left", 1, 0.5, {})
    monkeypatch.setattr(ports, "time", SimpleNamespace(monotonic=lambda: 0.0, sleep=waits.append))
    first, second = os.openpty(), os.openpty()
    link.symlink_to(os.ttyname(first[1]))
    port = ports.SerialLines(str(link))
    port.wait_until_ready()
    os.close(first[0])
    with pytest.raises(OSError, match="write failed"):
        port.send(command)
    link.unlink()
    link.symlink_to(os.ttyname(second[1]))
    port.wait_until_ready()
    port.send(command)
    assert (waits, os.read(second[0], 99)) == ([0, 2], b"\n1,0.50,left\n")
    port.close()
    for descriptor in (first[1], *second):
        os.close(descriptor)


@has_terminals
def test_a_port_that_is_only_full_is_not_opened_again(terminal, monkeypatch):
    port = ports.SerialLines(terminal[1])
    with pytest.raises(OSError, match="timeout"):
        port.send(Command(0.0, "x" * 200_000, 1, 0.5, {}))
    monkeypatch.setattr("serial.Serial.open", lambda _: pytest.fail("That restarts an Arduino."))
    port.wait_until_ready()
    port.close()


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--udp", "99999", "is no address"),
        ("--serial", "x@y", "is no serial port"),
        ("--serial", "no-such-port", "can't be opened"),
    ],
)
def test_a_bad_address_is_refused_before_the_run(option, value, message):
    assert message in refusal("run", "--model", "workload", "--stream", "x", option, value)
