"""The ways out. Sending may block, or fail with an OSError."""

import contextlib
import json
import math
import socket
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.core.errors import RtbciError
from rtbci.engine.outputs.devices.gate import Command
from rtbci.engine.outputs.devices.settings import host_and_port, port_and_baud
from rtbci.formats.stream_description import OUTPUT_ID, new_info

_SERIAL_TIMEOUT_S = 0.5
_START_UP_S = 2.0  # for which an Arduino's boot loader swallows what it is sent
_LINGER_S = 0.3
_LARGEST_FLOAT = 3e38  # that OSC can carry


class Reading(NamedTuple):
    """Numbers that go out with every decision, whatever the gate lets pass."""

    time: float
    name: str
    values: Mapping[str, float]


class Port:
    title: str

    def wait_until_ready(self) -> None:
        """Called before each command, which may be too old afterwards."""

    def send(self, command: Command) -> None:
        raise NotImplementedError

    def send_reading(self, reading: Reading) -> None:
        """Only datagrams carry these."""

    def close(self) -> None:
        raise NotImplementedError


def as_json(command: Command | Reading, prefix: str) -> bytes:
    if isinstance(command, Reading):  # JSON has no NaN
        known = {key: x if math.isfinite(x) else None for key, x in command.values.items()}
        return json.dumps({"source": prefix, "time": command.time, command.name: known}).encode()
    return json.dumps({"source": prefix, **command._asdict()}).encode()


def as_osc(command: Command | Reading, prefix: str) -> bytes:
    from pythonosc.osc_message_builder import OscMessageBuilder

    path = "".join(c if c.isascii() and (c.isalnum() or c in "-_.") else "_" for c in prefix)
    if isinstance(command, Reading):
        message = OscMessageBuilder(f"/{path}/{command.name}")
        for value in command.values.values():
            message.add_arg(min(value, _LARGEST_FLOAT), "f")
        return message.build().dgram
    message = OscMessageBuilder(f"/{path}/command")
    message.add_arg(command.label.replace("\0", " "), "s")
    message.add_arg(command.code, "i")
    message.add_arg(command.probability, "f")
    return message.build().dgram


class Datagrams(Port):
    def __init__(
        self, address: str, encode: Callable[[Command | Reading, str], bytes], prefix: str
    ) -> None:
        host, port = host_and_port(address)
        self.title, self._encode, self._prefix = f"{host}:{port}", encode, prefix
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError):
            raise RtbciError(f"There is no host {host!r}.") from None
        # Most receivers listen on IPv4 only, though "localhost" names IPv6 first.
        family, kind, _, _, target = min(found, key=lambda each: each[0] != socket.AF_INET)
        self._target: Any = target
        self._socket = socket.socket(family, kind)
        encode(Command(0.0, "", 0, 0.0, {}), prefix)  # imports what it needs

    def send(self, command: Command) -> None:
        self._socket.sendto(self._encode(command, self._prefix), self._target)

    def send_reading(self, reading: Reading) -> None:
        self._socket.sendto(self._encode(reading, self._prefix), self._target)

    def close(self) -> None:
        self._socket.close()


class SerialLines(Port):
    """A device that was unplugged is opened again at each command.

    Opening its port restarts an Arduino, so the port stays open unless the device has gone.
    """

    def __init__(self, address: str) -> None:
        import serial

        self.title, baud = port_and_baud(address)
        try:
            self._port = serial.Serial(self.title, baud, write_timeout=_SERIAL_TIMEOUT_S)
        except (OSError, ValueError) as error:
            cause = getattr(error.__context__, "strerror", None) or error
            raise RtbciError(f"The serial port {self.title} can't be opened ({cause}).") from None
        self._is_cut, self._ready_at = False, 0.0
        # A port without modem lines, such as a pseudo-terminal, can't restart anything.
        with contextlib.suppress(OSError):
            self._port.dtr = True
            self._ready_at = time.monotonic() + _START_UP_S

    def wait_until_ready(self) -> None:
        if not self._port.is_open:
            with self._failing():
                self._port.open()
            self._ready_at = time.monotonic() + _START_UP_S
        time.sleep(max(0.0, self._ready_at - time.monotonic()))

    def send(self, command: Command) -> None:
        label = "".join(c if c.isprintable() else " " for c in command.label)
        line = f"{command.code},{command.probability:.2f},{label}\n"
        if self._is_cut:  # after a failed write, part of a line may be out
            line = "\n" + line
        with self._failing():
            self._port.write(line.encode())
        self._is_cut = False

    def close(self) -> None:
        self._port.close()

    @contextlib.contextmanager
    def _failing(self) -> Iterator[None]:
        import serial

        try:
            yield
        except Exception as error:  # noqa: BLE001 (pyserial lets termios's own errors through)
            self._is_cut = True
            if not isinstance(error, serial.SerialTimeoutException):
                self._port.close()
            raise OSError(str(error)) from None


class LslCommands(Port):
    def __init__(self, prefix: str) -> None:
        self.title = name = f"{prefix}-commands"
        source_id = f"{OUTPUT_ID}{name}@{socket.gethostname()}"
        info = new_info(
            name, "Markers", ["label"], source_id=source_id, form="string", output="true"
        )
        self._outlet: Any = open_outlet(info)

    def send(self, command: Command) -> None:
        self._outlet.push_sample([command.label], command.time)

    def close(self) -> None:
        if self._outlet.have_consumers():
            time.sleep(_LINGER_S)
        self._outlet = None
