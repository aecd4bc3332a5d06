"""A beep. Qt's own is the system's bell, which most Linux desktops keep silent."""

import contextlib
import functools
import io
import shutil
import subprocess
import sys
import tempfile
import threading
import wave

import numpy as np
from PyQt6.QtWidgets import QApplication

_RATE_HZ = 22_050
_PLAYERS = ("afplay", "paplay", "pw-play", "aplay")


def beep(hz: float = 1000, seconds: float = 0.2) -> None:
    """Start a tone, and return at once."""
    if sys.platform == "win32" or _player():
        threading.Thread(target=_play, args=(hz, seconds), name="beep", daemon=True).start()
    else:
        QApplication.beep()


@functools.cache
def _player() -> str | None:
    return next(filter(None, map(shutil.which, _PLAYERS)), None)


def _play(hz: float, seconds: float) -> None:
    times = np.arange(round(seconds * _RATE_HZ)) / _RATE_HZ
    fade = np.minimum(1, np.minimum(times, seconds - times) / 0.01)  # or it would click
    with wave.open(sound := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
        file.writeframes((16_000 * fade * np.sin(2 * np.pi * hz * times)).astype("<i2").tobytes())
    with contextlib.suppress(OSError, RuntimeError, subprocess.TimeoutExpired):
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(sound.getvalue(), winsound.SND_MEMORY)
        else:
            with tempfile.NamedTemporaryFile(suffix=".wav", buffering=0) as copy:
                copy.write(sound.getvalue())
                subprocess.run([str(_player()), copy.name], capture_output=True, timeout=5)
