"""One connection to one stream."""

import ctypes
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from rtbci.acquisition.lsl.discovery import basics_of
from rtbci.acquisition.lsl.outlet import buffered_s
from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_stream
from rtbci.core.text import from_bytes
from rtbci.formats.stream_description import Signal, StreamBasics, parse_info
from rtbci.formats.xdf.chunks import DTYPES

CONNECT_TIMEOUT_S = 5.0

_SAME_CLOCK_S = 1e-3
_TIMED_OUT = -1  # liblsl's code


class SenderLostError(Exception):
    """The connection broke, or the sender stopped answering."""


@contextmanager
def _connection() -> Iterator[None]:
    try:
        yield
    except (LostError, LslTimeoutError):
        raise SenderLostError from None


class _Puller:
    """Calls liblsl as pylsl does, but with arguments and buffers that are made once."""

    def __init__(self, inlet: Any, basics: StreamBasics, most: int) -> None:
        self._call, self._width = inlet.do_pull_chunk, basics.channel_count
        self._samples = np.empty(
            (most, self._width), np.dtype(DTYPES[basics.format]).newbyteorder("=")
        )
        self._stamps, self._error = np.empty(most), ctypes.c_int()
        self._timeout, self._code = ctypes.c_double(), ctypes.byref(self._error)

        def into(first: int, count: int, timeout: ctypes.c_double) -> tuple[Any, ...]:
            places = (
                ctypes.c_void_p(each[first:].ctypes.data) for each in (self._samples, self._stamps)
            )
            sizes = ctypes.c_size_t(count * self._width), ctypes.c_size_t(count)
            return inlet.obj, *places, *sizes, timeout, self._code

        self._first, self._rest = into(0, 1, self._timeout), into(1, most - 1, ctypes.c_double(0))

    def pull(self, timeout_s: float) -> tuple[Samples, Floats]:
        self._timeout.value = timeout_s
        if count := self._call(*self._first) // self._width:
            count += self._call(*self._rest) // self._width
        elif self._error.value not in (0, _TIMED_OUT):
            raise SenderLostError
        return self._samples[:count].copy(), self._stamps[:count].copy()


class Inlet:
    """liblsl's own recovery is off: it hides a dead sender, and closing during it can abort.

    Attributes:
        info: The stream's full description.
        offset: What to add to the sender's LSL clock to get ours.
    """

    def __init__(self, handle: Any) -> None:
        self.basics = basics = basics_of(handle)
        check_stream(basics.channel_count, basics.rate)
        if basics.format == "undefined":
            raise RtbciError("Its samples are of no known format.")
        self._inlet = pylsl.StreamInlet(handle, buffered_s(basics), recover=False, as_numpy=True)
        with _connection():
            try:
                xml = self._inlet.info(CONNECT_TIMEOUT_S).as_xml()
            except UnicodeDecodeError as error:
                xml = from_bytes(error.object)
        self.info = parse_info(xml)
        self.signal = Signal.of(self.info)
        self._most_samples = max(256, min(int(basics.rate / 4), 8192))
        is_direct = basics.is_numeric and hasattr(self._inlet, "do_pull_chunk")
        self._puller = _Puller(self._inlet, basics, self._most_samples) if is_direct else None
        self._is_local = basics.host == socket.gethostname()
        self.offset = 0.0

    def open(self) -> None:
        with _connection():
            self._inlet.open_stream(CONNECT_TIMEOUT_S)
        # The first estimate takes most of a second, which only another computer's clock is worth.
        self.follow_clock(0.0 if self._is_local else CONNECT_TIMEOUT_S)

    def pull(self, timeout_s: float) -> tuple[Samples, Floats]:
        """Block until a sample comes, and return all that are there, as the sender stamped them."""
        if self._puller:
            return self._puller.pull(timeout_s)
        with _connection():
            samples, stamps = self._inlet.pull_chunk(timeout_s, self._most_samples, min_samples=1)
        return samples, stamps

    @property
    def backlog(self) -> int:
        """The samples that have arrived and wait to be pulled."""
        return int(self._inlet.samples_available())

    def follow_clock(self, timeout_s: float = 0.0) -> None:
        """Take liblsl's newest estimate of the sender's clock, if it has one."""
        try:
            offset = self._inlet.time_correction(timeout_s)
        except (LostError, LslTimeoutError):
            return
        # On one computer the true offset is zero, and the estimate only adds noise.
        self.offset = 0.0 if self._is_local and abs(offset) < _SAME_CLOCK_S else offset

    def close(self) -> None:
        self._inlet.close_stream()  # or liblsl would log the disconnection as an error
        self._inlet = self._puller = None
