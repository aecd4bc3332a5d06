"""Checks of the installation and the computer. None reads a recording, or opens a port."""

import importlib.metadata
import os
import platform
import re
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from rtbci import __version__
from rtbci.acquisition.boards.catalogue import INSTALL, descriptions, find_board
from rtbci.acquisition.boards.ports import no_permission, serial_ports
from rtbci.core.crash_log import crash_log_path
from rtbci.core.errors import RtbciError, listing
from rtbci.desktop.finding import Finding
from rtbci.desktop.launcher import launcher_entry

_SHOWN = ("numpy", "scipy", "numba", "scikit-learn", "mne", "pylsl", "PyQt6", "pyqtgraph")
_LEAST_FREE_BYTES = 2e9
_BYTES_AN_HOUR = (64 * 4 + 9) * 1000 * 3600  # XDF of 64 channels of float32 at 1 kHz


def versions() -> Iterator[Finding]:
    system = f"Python {platform.python_version()}, {platform.platform()}"
    yield Finding("rtbci", "ok", f"{__version__}, on {system}")
    try:
        requirements = importlib.metadata.requires("rtbci") or []
    except importlib.metadata.PackageNotFoundError:  # a checkout that is run where it lies
        requirements = []
    bounds = (re.fullmatch(r"([\w.-]+)>=([\d.]+)", each) for each in requirements)
    lowest = dict.fromkeys(_SHOWN, "0") | {match[1]: match[2] for match in bounds if match}
    found = {name: _version_of(name) for name in lowest}
    lacking = [name for name in lowest if _numbers(found[name]) < _numbers(lowest[name])]
    if lacking:
        text = listing(f"{name} is {found[name] or 'missing'}" for name in lacking)
        wanted = " ".join(f'"{name}>={lowest[name]}"' for name in lacking)
        yield Finding("Libraries", "problem", text, f"Run: pip install {wanted}")
    else:
        yield Finding("Libraries", "ok", listing(f"{name} {found[name]}" for name in _SHOWN))


def boards() -> Iterator[Finding]:
    if not (version := _version_of("brainflow")):
        yield Finding(
            "Boards", "note", "BrainFlow is not installed.", f"For boards, run: {INSTALL}"
        )
        return
    try:
        descriptions(find_board("synthetic"))
    except RtbciError as error:
        yield Finding(
            "Boards", "problem", str(error), f"Run: {INSTALL} --force-reinstall --no-deps"
        )
    else:
        yield Finding("Boards", "ok", f"BrainFlow {version}")


def ports() -> Iterator[Finding]:
    found = serial_ports()
    text = listing((f"{a.device} {a.description}".strip() for a in found), 8)
    is_checked = sys.platform != "win32"
    usb = [each.device for each in found if each.description and is_checked]
    if denied := [device for device in usb if not os.access(device, os.R_OK | os.W_OK)]:
        yield Finding("Serial ports", "problem", text, no_permission(denied[0]))
    elif found:
        yield Finding("Serial ports", "ok", text)
    else:
        remedy = "For a board or a device on one, plug it in and install its maker's USB driver."
        yield Finding("Serial ports", "note", "There is none.", remedy)


def disk(recordings: Path) -> Iterator[Finding]:
    remedy = "choose another under File, Folder for recordings."
    folder = next((a for a in (recordings, *recordings.parents) if os.path.exists(a)), None)  # noqa: PTH110
    if folder is None or not folder.is_dir() or not os.access(folder, os.W_OK):
        text = f"{recordings} can't be written."
        yield Finding("Disk", "problem", text, f"Plug its drive in, or {remedy}")
        return
    free = shutil.disk_usage(folder).free
    hours = f"{free / _BYTES_AN_HOUR:.0f} h of 64 channels at 1 kHz"
    text = f"{free / 1e9:.1f} GB are free for {recordings}, which is {hours}."
    if free < _LEAST_FREE_BYTES:
        yield Finding("Disk", "problem", text, f"Make room there, or {remedy}")
    else:
        yield Finding("Disk", "ok", text)


def launcher() -> Iterator[Finding]:
    if entry := launcher_entry():
        yield Finding("Launcher", "ok", str(entry))
    else:
        remedy = "To start rtbci without a terminal, run: rtbci launcher add"
        yield Finding("Launcher", "note", "The desktop's menu has no entry.", remedy)


def crashes() -> Iterator[Finding]:
    path = crash_log_path()
    if path.is_file() and (status := path.stat()).st_size:
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(status.st_mtime))
        remedy = f"Send {path} with your report, and then delete it. It holds no one's data."
        yield Finding("Crashes", "note", f"The last was on {when}.", remedy)
    else:
        yield Finding("Crashes", "ok", "None is logged.")


def _version_of(name: str) -> str:
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return ""


def _numbers(version: str) -> list[int]:
    """Order versions well enough for a lower bound. No version is lower than any."""
    return [int(each) for each in re.findall(r"\d+", f"{version}.0.0" if version else "")][:3]
