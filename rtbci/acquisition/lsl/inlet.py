"""One connection to one stream."""

import ctypes
import functools
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from rtbci.acquisition.lsl.data_socket import DataSocket
from rtbci.acquisition.lsl.discovery import basics_of
from rtbci.acquisition.lsl.library import int64_function, pylsl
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
    except (pylsl.util.LostError, pylsl.util.TimeoutError):
        raise SenderLostError from None


class _NumberPuller:
    """Calls liblsl as pylsl does, but with arguments and buffers that are made once."""

    def __init__(self, inlet: Any, basics: StreamBasics, most: int) -> None:
        is_long = basics.format == "int64"
        self._call = int64_function("lsl_pull_chunk_l") if is_long else inlet.do_pull_chunk
        self._width = basics.channel_count
        self._samples = np.empty(
            (most, self._width), np.dtype(DTYPES[basics.format]).newbyteorder("=")
        )
        self._stamps, self._error = np.zeros(most), ctypes.c_int()
        self._timeout, self._code = ctypes.c_double(), ctypes.byref(self._error)
        self._count = 0

        def into(first: int, count: int, timeout: ctypes.c_double) -> tuple[Any, ...]:
            places = (
                ctypes.c_void_p(each[first:].ctypes.data) for each in (self._samples, self._stamps)
            )
            sizes = ctypes.c_size_t(count * self._width), ctypes.c_size_t(count)
            return inlet.obj, *places, *sizes, timeout, self._code

        self._first, self._rest = into(0, 1, self._timeout), into(1, most - 1, ctypes.c_double(0))

    def pull(self, timeout_s: float) -> tuple[Samples, Floats]:
        self._timeout.value, self._stamps[: self._count] = timeout_s, 0.0
        if count := self._call(*self._first) // self._width:
            count += self._call(*self._rest) // self._width
            if self._error.value:  # then liblsl doesn't say how many it had copied
                count = int(np.count_nonzero(self._stamps))
        elif self._error.value not in (0, _TIMED_OUT):
            raise SenderLostError
        self._count = count
        return self._samples[:count].copy(), self._stamps[:count].copy()


class _TextPuller:
    """Pulls sample by sample, since pylsl drops a whole chunk if the sender goes meanwhile."""

    def __init__(self, inlet: Any, basics: StreamBasics, most: int) -> None:
        self._inlet, self._width, self._most = inlet, basics.channel_count, most

    def pull(self, timeout_s: float) -> tuple[Samples, Floats]:
        with _connection():
            pulled = [self._inlet.pull_sample(timeout_s)]
        with suppress(pylsl.util.LostError):
            while pulled[-1][1] and len(pulled) < self._most:
                pulled.append(self._inlet.pull_sample(0.0))
        rows = [row for row, stamp in pulled if stamp]
        stamps = np.array([stamp for _, stamp in pulled if stamp], np.float64)
        return np.array(rows, object).reshape(-1, self._width), stamps


class Inlet:
    """Reads a stream's description at once, and its samples from `open` to `close`.

    liblsl's recovery is on, because without it liblsl withholds its queue once the sender has gone.
    That recovery is silent, and would accept a sender with other channels. So `is_broken` tells of
    a break, and the inlet must be closed before liblsl has reconnected, which takes 1.5 s.

    Attributes:
        info: The stream's full description.
        offset: What to add to the sender's LSL clock to get ours.
        most_samples: The most that one pull gives.
        n_withheld: The samples that had arrived, and that liblsl dropped with the connection. It
            can't recover a stream that has no source id.
    """

    def __init__(self, handle: Any) -> None:
        self.handle = handle
        self.basics = basics = basics_of(handle)
        check_stream(basics.channel_count, basics.rate)
        if basics.format == "undefined":
            raise RtbciError("Its samples are of no known format.")
        if basics.format == "int64":
            int64_function("lsl_pull_chunk_l")
        with _connection():
            try:
                xml = pylsl.StreamInlet(handle, 1, recover=False).info(CONNECT_TIMEOUT_S).as_xml()
            except UnicodeDecodeError as error:
                xml = from_bytes(error.object)
        self.info = parse_info(xml)
        if StreamBasics.of(self.info).uid != basics.uid:
            raise SenderLostError  # another outlet has taken its port
        self.signal = Signal.of(self.info)
        self.most_samples = max(256, min(int(basics.rate / 4), 8192))
        self.offset, self.n_withheld = 0.0, 0
        self._is_local = basics.host == socket.gethostname()
        self._inlet: Any = None
        self._puller: _NumberPuller | _TextPuller | None = None
        self._socket: DataSocket | None = None

    def open(self) -> None:
        basics = self.basics
        inlet = pylsl.StreamInlet(
            self.handle, buffered_s(basics), recover=bool(basics.source_id), as_numpy=True
        )
        connect = functools.partial(inlet.open_stream, CONNECT_TIMEOUT_S)
        ports = (self.info.findtext(f"v{version}data_port", "") for version in (4, 6))
        with _connection():
            # A pull would fetch the description, and wait for ever if the sender had gone by then.
            inlet.info(CONNECT_TIMEOUT_S)
            self._socket = DataSocket.opened_by(connect, {int(p) for p in ports if p.isdecimal()})
        puller = _NumberPuller if basics.is_numeric else _TextPuller
        self._inlet, self._puller = inlet, puller(inlet, basics, self.most_samples)

    @property
    def is_open(self) -> bool:
        return self._inlet is not None

    @property
    def is_broken(self) -> bool:
        """Whether the connection has been closed or reset. Samples may still be queued."""
        return not self.is_open or bool(self._socket and self._socket.is_closed)

    @property
    def tells_of_breaks(self) -> bool:
        return self._socket is not None or not self.basics.source_id

    def pull(self, timeout_s: float) -> tuple[Samples, Floats]:
        """Block until a sample comes, and return all that are there, as the sender stamped them."""
        assert self._puller is not None
        try:
            return self._puller.pull(timeout_s)
        except SenderLostError:
            self.n_withheld = max(0, self.backlog - 1)  # liblsl ends its queue with a blank
            self.close()
            return np.empty((0, self.basics.channel_count)), np.empty(0)

    @property
    def backlog(self) -> int:
        """The samples that have arrived and wait to be pulled. Any thread may ask."""
        inlet = self._inlet
        return int(inlet.samples_available()) if inlet else 0

    def await_clock(self) -> None:
        """The first estimate takes most of a second, which only another computer is worth."""
        self.follow_clock(0.0 if self._is_local else CONNECT_TIMEOUT_S)

    def follow_clock(self, timeout_s: float = 0.0) -> None:
        """Take liblsl's newest estimate of the sender's clock, if it has one."""
        if self._inlet is None:
            return
        try:
            offset = self._inlet.time_correction(timeout_s)
        except (pylsl.util.LostError, pylsl.util.TimeoutError):
            return
        # On one computer the true offset is zero, and the estimate only adds noise.
        self.offset = 0.0 if self._is_local and abs(offset) < _SAME_CLOCK_S else offset

    def close(self) -> None:
        # Destroying the inlet closes its stream. Closing that first can abort the process.
        self._puller = self._inlet = None
