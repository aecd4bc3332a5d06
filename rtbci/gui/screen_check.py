"""Whether a window can open. Qt aborts the process when it can't, so a child process tries first.

Run as a module, this prints what is wrong and exits with 1, or exits with 0.
"""

import ctypes
import os
import subprocess
import sys

from rtbci.core.errors import RtbciError

# What PyQt6's wheel expects of a Linux system, with Debian's and Ubuntu's package for each.
_CORE_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}

# The handler leaves before Qt's abort, which would write a core dump.
_TRIAL = """
import os
from PyQt6 import QtCore, QtWidgets
fatal = QtCore.QtMsgType.QtFatalMsg
QtCore.qInstallMessageHandler(lambda kind, *_: os._exit(3) if kind == fatal else None)
QtWidgets.QApplication([])
"""
_PLATFORM_FAILED = 3


class NoDisplayError(RtbciError):
    """There is no screen to show a window on."""


def require_display(*, unseen_ok: bool = False) -> None:
    """Raise unless Qt can start. With ``unseen_ok``, it may draw off screen instead."""
    if not sys.platform.startswith("linux"):
        return
    try:
        _try_qt()
    except NoDisplayError:
        if not unseen_ok:
            raise
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        _try_qt()


def _try_qt() -> None:
    platform = os.environ.get("QT_QPA_PLATFORM")
    display = os.environ.get("WAYLAND_DISPLAY") or os.environ.get("DISPLAY")
    remedy = "Use a desktop, or work without the window: rtbci run, rtbci demo --headless."
    if not (platform or display):
        raise NoDisplayError(f"There is no display to open the window on. {remedy}")
    trial = subprocess.run(
        [sys.executable, "-P", "-c", _TRIAL], capture_output=True, text=True, errors="replace"
    )
    if trial.returncode == 0:
        return
    needed = _CORE_LIBRARIES | (_X11_LIBRARIES if display and platform != "offscreen" else {})
    if missing := [library for library in needed if not _loads(library)]:
        raise RtbciError(
            f"The window needs system libraries that are missing: {', '.join(missing)}. On Debian "
            f"or Ubuntu, run: sudo apt install {' '.join(needed[name] for name in missing)}"
        )
    if trial.returncode == _PLATFORM_FAILED:
        raise NoDisplayError(f"The display {display or platform!r} can't be opened. {remedy}")
    cause = trial.stderr.strip().rpartition("\n")[2] or f"exit code {trial.returncode}"
    raise RtbciError(f"Qt can't start ({cause}). Reinstall PyQt6.")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


if __name__ == "__main__":
    try:
        require_display(unseen_ok=True)
    except RtbciError as error:
        sys.exit(str(error))
