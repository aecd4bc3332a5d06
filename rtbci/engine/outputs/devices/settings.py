"""Where commands go, and when a decision becomes one."""

import re

from rtbci.core.errors import RtbciError
from rtbci.core.settings import Seconds, Settings, Share

LOOPBACK = "127.0.0.1"
BAUD = 115_200


class DeviceSettings(Settings, frozen=True, kw_only=True):
    """An empty address means no such output."""

    lsl: bool = False
    osc: str = ""
    udp: str = ""
    serial: str = ""
    threshold: Share = 0.0
    dwell_s: Seconds = 0.0
    refractory_s: Seconds = 0.0


def host_and_port(address: str) -> tuple[str, int]:
    host, _, port = address.strip().rpartition(":")
    if not (re.fullmatch(r"\d{1,5}", port) and 0 < int(port) < 2**16):
        raise RtbciError(f"{address!r} is no address. Give a port, as in 9000, or HOST:PORT.")
    return host.strip("[]") or LOOPBACK, int(port)


def port_and_baud(address: str) -> tuple[str, int]:
    port, at, baud = address.strip().partition("@")
    if not port or (at and not re.fullmatch(r"[1-9]\d{1,7}", baud)):
        raise RtbciError(f"{address!r} is no serial port. Give one like COM3 or COM3@9600.")
    return port, int(baud or BAUD)
