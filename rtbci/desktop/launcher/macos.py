"""An application bundle whose program is a line of shell."""

import os
import plistlib
import shlex
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path

from rtbci import __version__

_ICON_TYPES = {32: b"ic11", 64: b"ic12", 256: b"ic08"}  # those that hold a PNG of so many pixels


def files() -> list[Path]:
    return [Path.home() / "Applications" / "rtbci.app"]


def write(command: Sequence[str], icons: Mapping[int, bytes]) -> None:
    about = {
        "CFBundleName": "rtbci",
        "CFBundleIdentifier": "org.rtbci.rtbci",
        "CFBundleExecutable": "rtbci",
        "CFBundleIconFile": "rtbci.icns",
        "CFBundlePackageType": "APPL",
        "CFBundleShortVersionString": __version__,
        "NSHighResolutionCapable": True,
        # A script has no architecture, and macOS would start it as an Intel program.
        "LSArchitecturePriority": ["arm64", "x86_64"],
        # Without these reasons, macOS denies the access and doesn't ask.
        "NSBluetoothAlwaysUsageDescription": "rtbci connects to wireless amplifiers.",
        "NSLocalNetworkUsageDescription": "rtbci finds and receives LSL streams.",
    }
    pictures = b"".join(_chunk(kind, icons[size]) for size, kind in _ICON_TYPES.items())
    contents = files()[0] / "Contents"
    for name, content in {
        "Info.plist": plistlib.dumps(about),
        "Resources/rtbci.icns": _chunk(b"icns", pictures),
        "MacOS/rtbci": os.fsencode(f"#!/bin/sh\nexec {shlex.join(command)}\n"),
    }.items():
        (contents / name).parent.mkdir(parents=True, exist_ok=True)
        (contents / name).write_bytes(content)
    (contents / "MacOS/rtbci").chmod(0o755)


def _chunk(kind: bytes, content: bytes) -> bytes:
    return kind + struct.pack(">I", 8 + len(content)) + content
