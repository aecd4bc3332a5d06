"""Serial ports, and why one can't be used."""

import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from typing import NamedTuple

from rtbci.core.errors import RtbciError, listing


class SerialPort(NamedTuple):
    """``identity`` is a USB adapter's own, and stays when it is plugged in again."""

    device: str
    description: str
    identity: str


def serial_ports() -> list[SerialPort]:
    """Return this computer's, with USB adapters first."""
    try:
        from serial.tools.list_ports import comports

        described = sorted(sorted(comports()), key=lambda each: each.vid is None)
    except (ImportError, AttributeError, OSError):  # a port can still be named by hand
        described = []
    ports = [
        SerialPort(
            each.device,
            "" if each.description in ("n/a", each.name) else each.description,
            f"{each.vid}:{each.pid}:{each.serial_number}" if each.serial_number else "",
        )
        for each in described
    ]
    others = sorted(set(_registered_ports()) - {port.device for port in ports})
    return ports + [SerialPort(device, "", "") for device in others]


def _registered_ports() -> list[str]:
    """Windows has a list of its own, with the virtual ports that pyserial passes over."""
    if sys.platform == "win32":
        import winreg

        place = winreg.HKEY_LOCAL_MACHINE, r"HARDWARE\DEVICEMAP\SERIALCOMM"
        with contextlib.suppress(OSError), winreg.OpenKey(*place) as key:
            return [str(winreg.EnumValue(key, k)[1]) for k in range(winreg.QueryInfoKey(key)[1])]
    return []


def ports_here() -> str:
    """End a sentence."""
    devices = [port.device for port in serial_ports()]
    return f"this computer has {listing(devices, 8)}" if devices else "this computer has none"


def adapter_at(device: str) -> str:
    return next((port.identity for port in serial_ports() if port.device == device), "")


def port_of(adapter: str, usual: str) -> str:
    """An adapter that is plugged in again may get another port."""
    devices = [port.device for port in serial_ports() if adapter and port.identity == adapter]
    return devices[0] if devices and usual not in devices else usual


def no_permission(device: str) -> str:
    remedy = "sudo usermod -aG dialout $USER"
    return f"You may not use {device} until you run '{remedy}' and log in again."


@contextlib.contextmanager
def claimed(device: str) -> Iterator[None]:
    """Refuse a port that is missing or busy, and keep other programs off it meanwhile.

    Only Windows does that by itself. Elsewhere, two readers would each get half of the bytes.
    """
    with contextlib.ExitStack() as stack:
        try:
            if sys.platform == "win32":
                os.close(os.open("\\\\.\\" + device.removeprefix("\\\\.\\"), os.O_RDWR))
            else:
                import fcntl

                descriptor = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
                stack.callback(os.close, descriptor)
                if not os.isatty(descriptor):
                    raise OSError(errno.ENOTTY, "")
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            raise RtbciError(_refusal(device, error)) from None
        yield


def _refusal(device: str, error: OSError) -> str:
    is_denied = isinstance(error, PermissionError)
    if error.errno in (errno.EBUSY, errno.EAGAIN) or (is_denied and sys.platform == "win32"):
        return f"{device} is busy, so close the other program that uses it."
    if is_denied:
        return no_permission(device)
    if isinstance(error, FileNotFoundError):
        return f"There is no serial port {device}, so plug the board in; {ports_here()}."
    return f"{device} is no serial port that can be opened; {ports_here()}."
