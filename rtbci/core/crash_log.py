"""A log of crashes that is safe to send to anyone.

It tells where in the code a crash was, and never with what. An error's message, the arguments of
the command and the values of variables may all name a participant or a file, so none is written.
"""

import contextlib
import faulthandler
import os
import platform
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from rtbci import __version__
from rtbci.core.errors import RtbciError

_LARGEST_BYTES = 2**20
_MOST_FRAMES = 60
_MOST_CAUSES = 5


def crash_log_path() -> Path:
    folder = os.environ.get("RTBCI_CONFIG") or platformdirs.user_log_path("rtbci")
    return Path(folder) / f"crashes-{__version__}.log"


def note_crash(part: str, error: BaseException) -> Path | None:
    """Add an error to the log, and return that, unless it can't be written."""
    when = time.strftime("%Y-%m-%d %H:%M:%S")
    system = f"Python {platform.python_version()}, {sys.platform} {platform.machine()}"
    lines = [f"{when}  Crash in {part} (rtbci {__version__}, {system})"]
    cause: BaseException | None = error
    for _ in range(_MOST_CAUSES):
        if cause is None:
            break
        lines += _places(cause)
        cause = cause.__cause__ or cause.__context__
    with contextlib.suppress(OSError):
        with _prepared_path().open("a", encoding="utf-8", errors="replace") as file:
            file.write("\n".join(lines) + "\n\n")
        return crash_log_path()
    return None


@contextlib.contextmanager
def logging_crashes(part: str) -> Iterator[None]:
    """Note what ends a process or one of its threads unexpectedly, in native code too."""
    earlier_hook = threading.excepthook

    def on_thread_error(details: threading.ExceptHookArgs) -> None:
        if isinstance(details.exc_value, Exception):
            note_crash(part, details.exc_value)
        earlier_hook(details)

    with contextlib.ExitStack() as stack:
        threading.excepthook = on_thread_error
        stack.callback(setattr, threading, "excepthook", earlier_hook)
        if not faulthandler.is_enabled():  # or someone wants it elsewhere
            with contextlib.suppress(OSError):
                faulthandler.enable(stack.enter_context(_prepared_path().open("ab")))
                stack.callback(faulthandler.disable)
        try:
            yield
        except Exception as error:
            if not isinstance(error, RtbciError) and (path := note_crash(part, error)):
                error.add_note(f"Please send {path} with your report. It holds no one's data.")
            raise


def _prepared_path() -> Path:
    path = crash_log_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists() and path.stat().st_size > _LARGEST_BYTES:
        path.write_bytes(path.read_bytes()[-_LARGEST_BYTES // 2 :])
    return path


def _places(error: BaseException) -> list[str]:
    """Modules are named, since their files' paths may hold someone's name."""
    kind = f"{type(error).__module__}.{type(error).__qualname__}".removeprefix("builtins.")
    number = error.errno if isinstance(error, OSError) else None
    code = f" (errno {number})" if isinstance(number, int) else ""
    frames = list(traceback.walk_tb(error.__traceback__))[-_MOST_FRAMES:]
    return [f"  {kind}{code}"] + [
        f"    {frame.f_globals.get('__name__')}, line {line}, in {frame.f_code.co_qualname}"
        for frame, line in frames
    ]
