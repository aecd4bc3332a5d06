"""A desktop entry, after freedesktop.org's specification."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from platformdirs.unix import Unix

from rtbci.core.files import write_atomically


def files() -> list[Path]:
    data = Unix().user_data_path
    return [data / "applications/rtbci.desktop", data / "icons/hicolor/256x256/apps/rtbci.png"]


def write(command: Sequence[str], icons: Mapping[int, bytes]) -> None:
    entry, icon = files()
    keys = {
        "Type": "Application",
        "Name": "rtbci",
        "Comment": "Watch, record and decode EEG and EMG",
        "Exec": " ".join(map(_quoted, command)),
        "Icon": str(icon),
        "Terminal": "false",
        "Categories": "Science;",
        "Keywords": "EEG;EMG;BCI;LSL;",
        "StartupWMClass": "rtbci",
    }
    lines = [f"{key}={_escaped(value)}\n" for key, value in keys.items()]
    write_atomically(icon, icons[256])
    write_atomically(entry, "".join(["[Desktop Entry]\n", *lines]).encode(errors="surrogateescape"))


def _quoted(argument: str) -> str:
    if re.fullmatch(r"[\w./-]+", argument):
        return argument
    return '"' + re.sub(r'["`$\\]', r"\\\g<0>", argument).replace("%", "%%") + '"'


def _escaped(value: str) -> str:
    return value.replace("\\", "\\\\").replace("\n", "\\n")
