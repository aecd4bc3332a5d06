"""One connection to one stream."""

import math
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from rtbci.acquisition.description import END_OF_REPLAY, Advert, Signal
from rtbci.arrays import Floats, Samples

_CONNECT_TIMEOUT_S = 5.0
_SAME_CLOCK_S = 1e-3


class SenderLostError(Exception):
    """The connection broke, or the sender stopped answering."""


@contextmanager
def _connection() -> Iterator[None]:
    try:
        yield
    except (LostError, LslTimeoutError):
        raise SenderLostError from None


class Inlet:
    """Receives a numeric stream, and the markers that go with one of our replays.

    liblsl's own recovery is off: it hides a dead sender, and closing during it can abort.
    """

    def __init__(self, info: Any) -> None:
        self.advert = Advert.of(info)
        self._inlet = pylsl.StreamInlet(info, recover=False, as_numpy=True)
        with _connection():
            self.signal = Signal.of(self._inlet.info(_CONNECT_TIMEOUT_S))
        self._markers: Any = None
        self._most_samples = max(256, min(int(self.advert.rate / 4), 8192))
        self._is_local = self.advert.host == socket.gethostname()
        self._offset = 0.0
        self._newest = -math.inf
        self._last = math.inf

    def open(self, markers_info: Any = None) -> None:
        """Subscribe, to the markers first so that none is missed."""
        with _connection():
            if markers_info is not None:
                self._markers = pylsl.StreamInlet(markers_info, recover=False, as_numpy=True)
                self._markers.open_stream(_CONNECT_TIMEOUT_S)
            self._inlet.open_stream(_CONNECT_TIMEOUT_S)
        # The first estimate takes most of a second, which only another computer's clock is worth.
        self.follow_clock(0.0 if self._is_local else _CONNECT_TIMEOUT_S)

    def pull(self, timeout_s: float) -> tuple[Samples, Floats]:
        """Block until a sample comes, and return all that are there, stamped on our clock."""
        try:
            samples, stamps = self._inlet.pull_chunk(timeout_s, self._most_samples, min_samples=1)
        except LostError:
            raise SenderLostError from None
        if len(stamps):
            self._newest = stamps[-1]
        return samples, stamps + self._offset if self._offset else stamps

    def pull_markers(self) -> list[str]:
        """Return the markers that have arrived, without waiting."""
        texts = []
        try:
            while self._markers is not None and self._markers.samples_available():
                sample, stamp = self._markers.pull_sample(0.0)
                if sample is None:
                    break
                if (text := sample[0].decode(errors="replace")) == END_OF_REPLAY:
                    self._last = stamp
                else:
                    texts.append(text)
        except LostError:
            self._markers = None
        return texts

    @property
    def finished(self) -> bool:
        """Whether this is a replay whose last sample has been pulled."""
        return self._newest >= self._last

    def follow_clock(self, timeout_s: float = 0.0) -> None:
        """Take liblsl's newest estimate of the sender's clock, if it has one."""
        try:
            offset = self._inlet.time_correction(timeout_s)
        except (LostError, LslTimeoutError):
            return
        # On one computer the true offset is zero, and the estimate only adds noise.
        self._offset = 0.0 if self._is_local and abs(offset) < _SAME_CLOCK_S else offset

    def close(self) -> None:
        for inlet in (self._inlet, self._markers):
            if inlet is not None:
                inlet.close_stream()  # or liblsl would log the disconnection as an error
        self._inlet = self._markers = None
