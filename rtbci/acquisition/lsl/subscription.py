"""Staying connected to a stream, be it a signal or markers."""

import enum
import logging
import math
import time
from collections import deque
from typing import Any, Protocol

import numpy as np

from rtbci.acquisition.lsl.discovery import EagerSearch
from rtbci.acquisition.lsl.inlet import Inlet, SenderLostError
from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import about
from rtbci.core.stop import Stop
from rtbci.formats.stream_description import StreamBasics

logger = logging.getLogger(__name__)

_SOONEST_DOUBT_S, _LATEST_DOUBT_S = 2.0, 30.0  # of a stream that may be silent
_PAUSES_KEPT = 16
_LONGEST_GRACE_S = 15.0
_LONGEST_CHUNK_S = 12.0
_RETRY_S = 0.25
_MOST_PULLS = 256

# For each outlet's uid, the subscription that follows it, or None if none may.
Owners = dict[str, "Subscription | None"]


class State(enum.StrEnum):
    RUNNING = "running"
    STALLED = "stalled"
    LOST = "lost"
    ENDED = "ended"


class Receiver(Protocol):
    def on_chunk(self, samples: Samples, stamps: Floats) -> None: ...

    def on_rejoin(self, inlet: Inlet, *, is_restarted: bool) -> None:
        """The next chunk comes by this new connection, so some may have been missed."""

    def on_withheld(self, n_samples: int) -> None: ...


class Subscription:
    """Hands on what arrives, and replaces a connection that has broken or only seems open.

    Silence can't tell a quiet sender from a half-open connection, so it opens a spare one. If the
    spare gets samples and the old one doesn't, the spare takes over. An old one that is only held
    up gets as long again as it had been silent, since TCP doubles its wait between attempts.

    Attributes:
        stall_s: The silence that means a stall. It is infinite for a stream that may be silent.
    """

    def __init__(
        self, inlet: Inlet, receiver: Receiver, owners: Owners, reconnect_s: float, stop: Stop
    ) -> None:
        self.inlet, self.state, self.stall_s = inlet, State.RUNNING, math.inf
        self._receiver, self._owners = receiver, owners
        self._reconnect_s, self._stop = reconnect_s, stop
        owners[inlet.basics.uid] = self
        self._search: EagerSearch | None = None
        self._spare: Inlet | None = None
        self._repeated: Floats | None = None
        self._pause_s = self._chunk_ends = 0.0
        self._pauses_s: deque[float] = deque(maxlen=_PAUSES_KEPT)
        self._looked = time.monotonic()
        self._reset_silence()

    def open(self) -> None:
        try:
            self.inlet.open()
        except SenderLostError:
            return  # which the first step notices
        self._is_doubted = not self.inlet.tells_of_breaks  # it may have closed that quickly
        self.inlet.await_clock()
        self._looked = time.monotonic()

    def step(self, timeout_s: float) -> None:
        """Hand on all that has arrived, or wait this long for it, and else look for the cause."""
        if not self._take(timeout_s) and self.state is not State.ENDED:
            self._watch()

    def doubt(self) -> None:
        """From any thread, have the connection tried, as when another has just broken."""
        self._is_doubted = True

    def awaits(self, basics: StreamBasics) -> bool:
        """Tell whether a stream is this one's sender, which has been missing."""
        old = self.inlet.basics
        return (
            self.state in (State.STALLED, State.LOST)
            and (basics.name, basics.type, basics.host) == (old.name, old.type, old.host)
            and basics.is_numeric == old.is_numeric
            and self._owners.get(basics.uid, self) is self
        )

    def close(self) -> None:
        """Hand on what has arrived, and disconnect."""
        self.state = State.ENDED
        try:
            if not self._take(0.0) and self._spare and self._spare.backlog:
                self._change_to(self._spare)
                self._take(0.0)
        finally:
            self._drop_spare()
            self.inlet.close()
            self._search = None

    def _take(self, timeout_s: float) -> list[Floats]:
        """Return the stamps that were handed on."""
        inlet = self.inlet
        taken: list[Floats] = []
        if not inlet.is_open:
            self._stop.sleep(timeout_s)
        while inlet.is_open and len(taken) < _MOST_PULLS:
            samples, stamps = inlet.pull(0.0 if taken else timeout_s)
            if inlet.n_withheld:
                self._receiver.on_withheld(inlet.n_withheld)
            is_all = len(stamps) < inlet.most_samples
            if self._repeated is not None and len(stamps):
                is_new = ~np.isin(stamps, self._repeated)
                samples, stamps = samples[is_new], stamps[is_new]
                self._repeated = None if is_new.any() else self._repeated
            if len(stamps):
                self._note_arrival()
                self._receiver.on_chunk(samples, stamps)
                taken.append(stamps)
            if is_all:
                break
        return taken

    def _note_arrival(self) -> None:
        now = self._looked = time.monotonic()
        if not (self._silence_s or self._pause_s or self._spare) and self.state is State.RUNNING:
            return  # as for nearly every chunk, whose decision is waiting
        # A sender of long chunks will pause as long again. One whose samples keep coming won't.
        if self._silence_s > self._pause_s / 2 or now > self._chunk_ends:
            is_usual = self._silence_s <= _LONGEST_CHUNK_S and self.state is not State.LOST
            self._pause_s = self._silence_s if is_usual else 0.0
            self._chunk_ends = now + self._pause_s / 2
        if self._silence_s:  # the wait for the first sample is no pause
            self._pauses_s.append(self._silence_s if self._pauses_s else 0.0)
        if self._spare:
            self._drop_spare()
        if self.state is not State.RUNNING and self.state is not State.ENDED:
            logger.warning("Stream %r is sending again.", self.inlet.basics.name)
            self.state, self._search = State.RUNNING, None
        self._reset_silence()

    def _reset_silence(self) -> None:
        self._silence_s = self._missing_from_s = self._next_trial_s = self._grace_s = 0.0
        self._is_doubted = False

    def _watch(self) -> None:
        # A process that was suspended has not been listening, so a long step counts as one second.
        now = time.monotonic()
        waited_s, self._looked = min(now - self._looked, 1.0), now
        self._silence_s += waited_s
        stall_s = max(self.stall_s, 1.5 * self._pause_s)
        if self._spare and self._spare.backlog:
            self._grace_s -= waited_s
            if self._grace_s <= 0 or self.inlet.is_broken:
                self._change_to(self._spare)
            return
        if self.inlet.is_broken and (self.inlet.is_open or self.state is not State.LOST):
            self._take(0.0)
            self.inlet.close()
            self._try_again()
        elif self.state is not State.LOST and self._is_doubt_due(stall_s):
            self._try_again()
        elif self.state is not State.RUNNING:
            self._look_for_sender()
        name = self.inlet.basics.name
        if self.state is State.RUNNING and self._silence_s >= stall_s:
            logger.warning("Stream %r is stalled: no samples for %.3g s.", name, stall_s)
            self.state = State.STALLED
        missing_s = self._silence_s - self._missing_from_s
        if self.state is not State.RUNNING and missing_s >= self._reconnect_s:
            logger.warning("Stream %r didn't return, so it ends here.", name)
            self.state = State.ENDED

    def _is_doubt_due(self, stall_s: float) -> bool:
        if self._may_be_silent:
            usual_s = 1.5 * max(self._pauses_s, default=0.0)
            stall_s = min(max(usual_s, _SOONEST_DOUBT_S), _LATEST_DOUBT_S)
        return self._is_doubted or self._silence_s >= max(stall_s, self._next_trial_s)

    def _try_again(self) -> None:
        """Connect to the same outlet, without a search."""
        # An outlet keeps a thread for each connection until it next sends, so trials grow rare.
        self._is_doubted, self._next_trial_s = False, 2 * self._silence_s
        if self._connect(self.inlet.handle, is_same=True):
            return
        self._drop_spare()
        if not self.inlet.tells_of_breaks:
            self._take(0.0)
            self.inlet.close()
        if self.state is not State.LOST:
            logger.warning("Stream %r has gone. Waiting for it to return.", self.inlet.basics.name)
            self._missing_from_s = self._silence_s if self._may_be_silent else 0.0
            self.state = State.LOST

    def _look_for_sender(self) -> None:
        """A sender whose computer restarts never closes its socket, so look during a stall too."""
        self._search = self._search or EagerSearch()
        for basics, handle in self._search.results().items():
            is_same = basics.uid == self.inlet.basics.uid
            if is_same and self.state is State.STALLED:
                continue
            if self.awaits(basics) and self._owners.setdefault(basics.uid, self) is self:
                if self._connect(handle, is_same=is_same):
                    return
                self._stop.sleep(_RETRY_S)

    def _connect(self, handle: Any, *, is_same: bool) -> bool:
        try:
            with about(f"Stream {self.inlet.basics.name!r}"):
                inlet = Inlet(handle)
            inlet.open()
        except SenderLostError:
            return False
        if is_same and not self.inlet.is_broken:
            self._keep_as_spare(inlet)
        else:
            self._change_to(inlet)
        return True

    def _keep_as_spare(self, inlet: Inlet) -> None:
        if self._spare and self._spare.backlog:
            inlet.close()  # the last spare has just proved itself
            return
        self._drop_spare()
        self._spare, self._grace_s = inlet, min(self._silence_s, _LONGEST_GRACE_S)
        if self.state is State.LOST:
            logger.warning("Stream %r answers again.", inlet.basics.name)
            self.state = State.RUNNING if self._may_be_silent else State.STALLED
            self._search = None

    def _change_to(self, inlet: Inlet) -> None:
        old, state = self.inlet, self.state
        if inlet is self._spare:
            self._spare = None
        self._drop_spare()
        last = self._take(0.0)
        old.close()
        is_restarted = inlet.basics.uid != old.basics.uid
        if is_restarted:
            inlet.await_clock()
        else:
            inlet.offset, self._repeated = old.offset, np.concatenate(last) if last else None
        self.inlet, self._search = inlet, None
        self._receiver.on_rejoin(inlet, is_restarted=is_restarted)
        self._reset_silence()
        self._looked = time.monotonic()
        is_back, name = state is State.LOST or is_restarted, inlet.basics.name
        if not is_back:
            logger.warning("The connection to %r broke, and has been opened again.", name)
        elif self._may_be_silent:
            logger.warning("Stream %r has returned.", name)
        if state is not State.ENDED:
            is_awaited = is_back and not self._may_be_silent
            self.state = State.STALLED if is_awaited else State.RUNNING

    @property
    def _may_be_silent(self) -> bool:
        return self.stall_s == math.inf

    def _drop_spare(self) -> None:
        if self._spare:
            self._spare.close()
        self._spare = None
