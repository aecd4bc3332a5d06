"""What tests must do in another way on Windows."""

import html
import subprocess
import sys

_PRESS_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
is_sent = kernel.AttachConsole(int(sys.argv[1])) and kernel.SetConsoleCtrlHandler(None, True)
sys.exit(not (is_sent and kernel.GenerateConsoleCtrlEvent(0, 0)))
"""


class Process(subprocess.Popen):
    """Windows has no SIGTERM. There it gets a console of its own, and terminate presses Ctrl-C."""

    if sys.platform == "win32":

        def __init__(self, *given, **options):
            super().__init__(*given, creationflags=subprocess.CREATE_NO_WINDOW, **options)

        def terminate(self):
            subprocess.run([sys.executable, "-S", "-c", _PRESS_CTRL_C, str(self.pid)], check=True)

        def kill(self):
            super().terminate()


def markup_name(name):
    """Return a file's name that looks like HTML, as far as the system allows."""
    return html.escape(name) if sys.platform == "win32" else name
