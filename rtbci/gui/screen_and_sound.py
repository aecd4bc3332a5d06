"""Checks of the screens and the sound. A child process does them, since Qt may abort.

Run as a module, this is that process. It prints a finding on each line, as JSON.
"""

import json
import subprocess
import sys
from collections.abc import Iterator

from rtbci.core.errors import RtbciError
from rtbci.desktop.finding import Finding
from rtbci.gui.screen_check import NoDisplayError, require_display

_LEAST_SIZE = 1280, 720
_PATIENCE_S = 60


def screen_and_sound() -> Iterator[Finding]:
    subjects, platform = ["Display", "Sound"], []
    try:
        require_display()
    except RtbciError as error:
        cause, _, remedy = str(error).partition(". ")
        is_absent = isinstance(error, NoDisplayError)
        yield Finding("Display", "note" if is_absent else "problem", f"{cause}.", remedy)
        subjects, platform = ["Sound"], ["-platform", "offscreen"]
    command = [sys.executable, "-P", "-m", __name__, *platform]
    try:
        done = subprocess.run(command, capture_output=True, timeout=_PATIENCE_S, input=b"")
        lines, cause = done.stdout.splitlines(), f"exit code {done.returncode}"
    except subprocess.TimeoutExpired as error:
        lines, cause = (error.stdout or b"").splitlines(), "no answer"
    found = {a.subject: a for a in (Finding(*json.loads(b)) for b in lines if b[:2] == b'["')}
    remedy = "Run: pip install --force-reinstall PyQt6 PyQt6-Qt6"
    for subject in subjects:
        yield found.get(subject, Finding(subject, "problem", f"Qt has failed ({cause}).", remedy))


def _display() -> Finding:
    from PyQt6.QtGui import QGuiApplication

    screens = [
        (a.size().width(), a.size().height(), a.refreshRate()) for a in QGuiApplication.screens()
    ]
    sizes = ", ".join(f"{width}x{height} at {hz:.0f} Hz" for width, height, hz in screens)
    text = f"{sizes or 'No screen'}, through {QGuiApplication.platformName()}"
    if any(width >= _LEAST_SIZE[0] and height >= _LEAST_SIZE[1] for width, height, _ in screens):
        return Finding("Display", "ok", text)
    return Finding(
        "Display", "note", text, "The window is cramped, so lower the display's scaling."
    )


def _sound() -> Finding:
    """The output is opened, and nothing is played."""
    from rtbci.gui.needle.speaker import Speaker

    try:
        speaker = Speaker()
    except RtbciError as error:
        remedy = "To hear alarms, cues and needle EMG, choose an output in the system's settings."
        cause, _, command = str(error).partition(" (on Debian or Ubuntu: ")
        if command:
            cause, remedy = f"{cause}.", f"On Debian or Ubuntu, run: {command.rstrip(').')}"
        return Finding("Sound", "note", cause, remedy)
    speaker.close()
    return Finding("Sound", "ok", f"The output opens, at {speaker.rate_hz} Hz.")


def _main() -> None:
    from PyQt6.QtGui import QGuiApplication

    application = QGuiApplication(sys.argv)
    for check in (_display, _sound):
        print(json.dumps(check()), flush=True)
    application.quit()


if __name__ == "__main__":
    _main()
