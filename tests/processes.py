"""Ending a process as its user would, on every system."""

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
