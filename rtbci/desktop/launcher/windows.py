"""A shortcut in the Start menu, which Windows' own shell library writes."""

import ctypes
import os
import struct
import subprocess
import sys
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rtbci.core.errors import RtbciError
from rtbci.core.files import write_atomically

_SHELL_LINK = "00021401-0000-0000-c000-000000000046"
_I_SHELL_LINK = "000214f9-0000-0000-c000-000000000046"
_I_PERSIST_FILE = "0000010b-0000-0000-c000-000000000046"
# Where each method stands in its interface's table.
_QUERY, _RELEASE, _SAVE = 0, 2, 6
_SET_DESCRIPTION, _SET_FOLDER, _SET_ARGUMENTS, _SET_ICON, _SET_PATH = 7, 9, 11, 17, 20
_IN_PROCESS = 1


def files() -> list[Path]:
    roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming")
    return [
        roaming / "Microsoft/Windows/Start Menu/Programs/rtbci.lnk",
        roaming / "rtbci/rtbci.ico",
    ]


def write(command: Sequence[str], icons: Mapping[int, bytes]) -> None:
    shortcut, icon = files()
    program = Path(command[0]).with_name("pythonw.exe")
    if not program.exists():
        raise RtbciError(f"{program} is missing, and no other Python opens without a console.")
    write_atomically(icon, icon_file(icons))
    if sys.platform == "win32":
        ole = ctypes.OleDLL("ole32")
        ole.CoInitialize(None)
        link, file = ctypes.c_void_p(), ctypes.c_void_p()
        kinds = _guid(_SHELL_LINK), None, _IN_PROCESS, _guid(_I_SHELL_LINK)
        ole.CoCreateInstance(*kinds, ctypes.byref(link))
        _call(link, _SET_PATH, str(program))
        _call(link, _SET_ARGUMENTS, subprocess.list2cmdline(command[1:]))
        _call(link, _SET_FOLDER, str(Path.home()))
        _call(link, _SET_DESCRIPTION, "Watch, record and decode EEG and EMG")
        _call(link, _SET_ICON, str(icon), 0)
        _call(link, _QUERY, _guid(_I_PERSIST_FILE), ctypes.byref(file))
        _call(file, _SAVE, str(shortcut), 1)
        for each in (file, link):
            _call(each, _RELEASE)
        ole.CoUninitialize()


def icon_file(icons: Mapping[int, bytes]) -> bytes:
    """An ICO file is a directory and then the pictures. A size of 0 stands for 256."""
    directory, place = struct.pack("<3H", 0, 1, len(icons)), 6 + 16 * len(icons)
    for size, picture in icons.items():
        directory += struct.pack(
            "<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(picture), place
        )
        place += len(picture)
    return directory + b"".join(icons.values())


if sys.platform == "win32":

    def _guid(text: str) -> bytes:
        return uuid.UUID(text).bytes_le

    def _call(interface: ctypes.c_void_p, place: int, *arguments: Any) -> None:
        """Call a method of a COM object. A failure raises OSError."""
        table = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p))).contents
        kinds = [ctypes.c_void_p] * (1 + len(arguments))
        ctypes.WINFUNCTYPE(ctypes.HRESULT, *kinds)(table[place])(interface, *arguments)
