"""A live stream that outlasts its connections, and is recorded whatever its reader is doing."""

import math
import threading
import time
from typing import Any

from rtbci.acquisition.lsl.arrivals import Arrivals, Chunk
from rtbci.acquisition.lsl.discovery import NOTHING_FOUND, Search, find_stream
from rtbci.acquisition.lsl.inlet import Inlet, SenderLostError
from rtbci.acquisition.lsl.losses import Losses
from rtbci.acquisition.lsl.stream_choice import StreamChoice
from rtbci.acquisition.lsl.subscription import Owners, State, Subscription
from rtbci.acquisition.recorder import Recorder
from rtbci.core.errors import RtbciError, about
from rtbci.core.stop import Stop
from rtbci.formats.profiles import remember
from rtbci.formats.stream_description import StreamBasics

__all__ = ["Chunk", "Source", "State"]

STALL_S = 1.5

# A pull returns the moment a sample comes. This only bounds how late a stop or a break is noticed.
_PULL_TIMEOUT_S = 0.1
_STALL_SAMPLES = 3
_READER_AWAY_S = 0.05


class Source:
    """Gives a stream's samples to one reader, says where some were lost, and records them all.

    The reader's own thread waits on liblsl, since a second thread would delay every decision. While
    the reader is busy or stuck, a thread of the source takes its place, and queues the chunks.

    Attributes:
        signal: The layout, as corrected. It is another object once the sender has changed it.
        newest: The stamp of the latest sample that was pulled, on our clock.
    """

    def __init__(self, choice: StreamChoice, stop: Stop) -> None:
        self.newest = -math.inf
        self._choice, self._stop = choice, stop
        self._subscription: Subscription | None = None
        self._n_pulled, self._reader_left = 0, -math.inf
        self._turn, self._closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._stand_in, name="receiver", daemon=True)
        self._error: Exception | None = None

    def connect(self, search: Search) -> bool:
        """Find the stream and read its layout, without subscribing. Return False if stopped."""
        found = find_stream(search, self._choice.name, self._choice.wait_s, self._stop)
        for basics, handle in found.items():
            # A namesake that is already there is another amplifier, not ours coming back.
            self.attach(basics, handle, {each.uid: None for each in search.results()})
        return bool(found)

    def attach(self, basics: StreamBasics, handle: Any, owners: Owners | None = None) -> None:
        """Like `connect`, for a stream that has been found."""
        with about(f"Stream {basics.name!r}"):
            try:
                inlet = Inlet(handle)
            except SenderLostError:
                raise RtbciError(f"It was found, but doesn't answer. {NOTHING_FOUND}") from None
            self._arrivals = arrivals = Arrivals(inlet, self._choice)
        self.signal, self.is_signal = arrivals.signal, arrivals.is_signal
        self._subscription = Subscription(
            inlet, arrivals, {} if owners is None else owners, self._choice.reconnect_s, self._stop
        )
        if self.is_signal and not self._choice.may_pause:
            slowest_s = max(_STALL_SAMPLES / self.signal.rate, self.signal.gap_s)
            self._subscription.silence.shortest_stall_s = max(STALL_S, slowest_s)

    def subscribe(self, recorder: Recorder | None) -> None:
        """Let the samples flow."""
        choice, own = self._choice, self._connected.inlet.signal.channels
        if choice.remember and (choice.channels or choice.profile) and self.signal.channels != own:
            remember(self.basics, own, self.signal.channels)
        self._arrivals.begin_recorded_stream(recorder)
        self._connected.open()
        self._thread.start()

    def pull(self) -> Chunk | None:
        """Wait briefly for samples."""
        waiting = self._arrivals.waiting
        if not waiting and self._turn.acquire(timeout=_PULL_TIMEOUT_S):
            try:
                if self._error:
                    raise self._error
                self._step(0.0 if waiting else _PULL_TIMEOUT_S)
            finally:
                self._reader_left = time.monotonic()
                self._turn.release()
        try:
            chunk = waiting.popleft()
        except IndexError:
            self.signal = self._arrivals.signal if not waiting else self.signal
            return None
        if chunk.first != self._n_pulled:  # the queue has overflowed, though the recording hasn't
            chunk = chunk._replace(gaps=sorted({0, *chunk.gaps}))
        self.signal, self.newest = chunk.signal, chunk.stamps[-1]
        self._n_pulled = chunk.first + len(chunk.stamps)
        return chunk

    @property
    def state(self) -> State:
        """A reader that is behind hears of an end when it gets there."""
        if self._closing.is_set():
            return State.ENDED
        state = self._connected.state
        return State.RUNNING if self._arrivals.waiting else state

    @property
    def basics(self) -> StreamBasics:
        return self._connected.inlet.basics

    @property
    def markers_uid(self) -> str:
        return self._connected.inlet.signal.markers_uid

    @property
    def backlog(self) -> int:
        """The samples that have arrived and wait to be pulled."""
        return self._arrivals.count - self._n_pulled + self._connected.inlet.backlog

    @property
    def losses(self) -> Losses:
        return self._arrivals.losses

    @property
    def n_rejoins(self) -> int:
        return self._arrivals.n_rejoins

    def awaits(self, basics: StreamBasics) -> bool:
        return self._connected.awaits(basics)

    def doubt(self) -> None:
        self._connected.doubt()

    def close(self) -> None:
        """What has arrived is recorded, though nobody will pull it."""
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        if self._subscription:
            self._subscription.close()
            self._arrivals.waiting.clear()

    def end_recorded_stream(self) -> None:
        self._arrivals.end_recorded_stream()

    @property
    def _connected(self) -> Subscription:
        assert self._subscription is not None
        return self._subscription

    def _step(self, timeout_s: float) -> None:
        self._arrivals.tidy()
        self._connected.step(timeout_s)

    def _stand_in(self) -> None:
        while not self._closing.wait(_READER_AWAY_S):
            if time.monotonic() > self._reader_left + _READER_AWAY_S and self._turn.acquire(False):
                try:
                    self._step(0.0)
                except Exception as error:  # noqa: BLE001 (the reader raises it)
                    self._error = error
                    return
                finally:
                    self._turn.release()
