"""An OpenBCI Cyton behind its dongle, on a pseudo-terminal, after OpenBCI's published protocol.

A packet has 33 bytes: 0xA0, a sample number, eight channels of 24 bits, three axes of the
accelerometer of 16 bits, and 0xC0. Numbers are signed and big-endian.
"""

import contextlib
import os
import select
import threading
import time

import numpy as np

RATE_HZ = 250
MICROVOLTS_PER_COUNT = 4.5 / 24 / (2**23 - 1) * 1e6  # the reference, over the gain and the range

_GREETING = b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nFirmware: v3.1.2\n$$$"
_SWITCHED_OFF = b"Failure: Communications timeout - Device failed to poll Host$$$"


def counts(numbers):
    """The first channel numbers the samples, and the others reach both ends of the range."""
    numbers = np.asarray(numbers)[:, None]
    values = (numbers * 104_729 * np.arange(8)) % 2**24 - 2**23
    values[:, :1] = numbers
    return values


def packet(number):
    channels = b"".join(int(each).to_bytes(3, signed=True) for each in counts([number])[0])
    axes = b"".join(each.to_bytes(2, signed=True) for each in (16, -16, 8000))
    return bytes([0xA0, number % 256]) + channels + axes + b"\xc0"


class Cyton(contextlib.AbstractContextManager):
    """Attributes:
    port: A link, which stays the same when it is plugged in again.
    heard: All commands so far.
    sent_at: When each packet went, by ``time.perf_counter``.
    """

    def __init__(self, port, *, dropped=(), is_on=True):
        self.port, self.dropped, self.is_on = port, set(dropped), is_on
        self.heard, self.sent_at, self.is_streaming, self.is_open = b"", {}, False, False
        self._number, self._due = 0, 0.0
        self.plug_in()

    def plug_in(self):
        import tty

        self._ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(self._ours, False)
        self.port.symlink_to(os.ttyname(theirs))
        os.close(theirs)
        self._is_plugged, self._thread = True, threading.Thread(target=self._serve)
        self._thread.start()

    def unplug(self):
        if self._is_plugged:
            self._is_plugged = False
            self._thread.join()
            self.is_streaming = False
            self.port.unlink()
            os.close(self._ours)

    def __exit__(self, *_):
        self.unplug()

    def _serve(self):
        while self._is_plugged:
            wait_s = max(0, self._due - time.perf_counter()) if self.is_streaming else 0.02
            try:
                if select.select([self._ours], [], [], wait_s)[0]:
                    self._obey(os.read(self._ours, 64))
                self.is_open = True
            except OSError:  # no program has the port open
                self.is_open = False
                time.sleep(0.004)
            while self.is_streaming and time.perf_counter() >= self._due:
                if self._number not in self.dropped:
                    content, self.sent_at[self._number] = packet(self._number), time.perf_counter()
                    self._write(content)
                self._number, self._due = self._number + 1, self._due + 1 / RATE_HZ

    def _obey(self, commands):
        self.heard += commands
        for command in commands.decode("latin-1"):
            if not self.is_on:
                self._write(_SWITCHED_OFF)
            elif command in "vbs":
                self.is_streaming, self._due = command == "b", time.perf_counter()
                self._write(_GREETING if command == "v" else b"")
            elif command == "d":
                self._write(b"updating channel settings to default$$$")

    def _write(self, content):
        if self.is_open or not self.is_streaming:
            with contextlib.suppress(OSError):
                os.write(self._ours, content)
