"""Staying connected to a stream, be it a signal or markers."""

import enum
import logging
import math
from typing import Protocol

import numpy as np

from rtbci.acquisition.lsl.attempt import Attempt
from rtbci.acquisition.lsl.discovery import EagerSearch
from rtbci.acquisition.lsl.inlet import Inlet, SenderLostError
from rtbci.acquisition.lsl.silence import Silence
from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import about
from rtbci.core.stop import Stop
from rtbci.formats.stream_description import StreamBasics

logger = logging.getLogger(__name__)

_SHORTEST_GRACE_S, _LONGEST_GRACE_S = 1.0, 15.0
_RETRY_S = 0.5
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
    """

    def __init__(
        self, inlet: Inlet, receiver: Receiver, owners: Owners, reconnect_s: float, stop: Stop
    ) -> None:
        self.inlet, self.state, self.silence = inlet, State.RUNNING, Silence()
        self._receiver, self._owners = receiver, owners
        self._reconnect_s, self._stop = reconnect_s, stop
        owners[inlet.basics.uid] = self
        self._search: EagerSearch | None = None
        self._spare: Inlet | None = None
        self._grace_s = 0.0
        self._repeated: Floats | None = None
        self._attempt: Attempt | None = None
        self._forget_trouble()

    def open(self) -> None:
        try:
            self.inlet.open()
        except SenderLostError:
            return  # which the first step notices
        self._is_doubted = not self.inlet.tells_of_breaks  # it may have closed that quickly
        self.inlet.await_clock()
        self.silence.begin_again()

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
            self.state is not State.ENDED
            and (basics.name, basics.type, basics.host) == (old.name, old.type, old.host)
            and basics.is_numeric == old.is_numeric
            and self._owners.get(basics.uid, self) is self
            and (self.state is not State.RUNNING or self.inlet.is_broken)
        )

    def close(self) -> None:
        """Hand on what has arrived, and disconnect."""
        self.state = State.ENDED
        try:
            self._take(0.0)
            if self._attempt and self._attempt.backlog and not self._spare:
                self._conclude(self._attempt)
            if self._spare and self._spare.backlog:
                self._change_to(self._spare)
            self._take(0.0)
        finally:
            self.state, self._attempt = State.ENDED, None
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
        was_flowing = not self.silence.seconds and self.state is State.RUNNING
        self.silence.end()
        if was_flowing:
            return
        self._drop_spare()
        if self.state is not State.RUNNING and self.state is not State.ENDED:
            logger.warning("Stream %r is sending again.", self.inlet.basics.name)
            self.state, self._search = State.RUNNING, None
        self._forget_trouble()

    def _forget_trouble(self) -> None:
        # These are moments within the present silence.
        self._missing_from_s = self._next_trial_s = 0.0
        self._take_over_s, self._failed = math.inf, ("", 0.0)
        self._is_doubted, self._attempt = False, None

    def _watch(self) -> None:
        silence = self.silence
        silence.add_wait()
        if self._spare and self._spare.backlog:
            self._take_over_s = min(self._take_over_s, silence.seconds + self._grace_s)
            self._attempt = None
            if silence.seconds >= self._take_over_s or self.inlet.is_broken:
                self._change_to(self._spare)
                return
        elif self.inlet.is_open and self.inlet.is_broken:
            self._abandon_inlet()
            self._try_again()
        elif self._attempt:
            if self._attempt.is_done:
                self._conclude(self._attempt)
        elif self.state is not State.LOST and self._is_trial_due():
            self._try_again()
        elif self.state is not State.RUNNING:
            self._look_for_sender()
        name = self.inlet.basics.name
        if self.state is State.RUNNING and silence.seconds >= silence.stall_s:
            logger.warning("Stream %r is stalled: no samples for %.3g s.", name, silence.stall_s)
            self.state = State.STALLED
        missing_s = silence.seconds - self._missing_from_s
        is_coming = bool(self._spare and self._spare.backlog)
        if self.state is not State.RUNNING and missing_s >= self._reconnect_s and not is_coming:
            logger.warning("Stream %r didn't return, so it ends here.", name)
            self.state = State.ENDED

    def _is_trial_due(self) -> bool:
        is_late = self.silence.seconds >= max(self.silence.doubt_s, self._next_trial_s)
        return is_late or self._is_doubted or not self.inlet.is_open

    def _try_again(self) -> None:
        """Connect to the same outlet, without a search."""
        # An outlet keeps a thread for each connection until it next sends, so trials grow rare.
        self._is_doubted, self._next_trial_s = False, 2 * self.silence.seconds
        self._attempt = Attempt(self.inlet.handle, is_restarted=False)

    def _look_for_sender(self) -> None:
        """A sender whose computer restarts never closes its socket, so look during a stall too."""
        self._search = self._search or EagerSearch()
        for basics, handle in self._search.results().items():
            is_same = basics.uid == self.inlet.basics.uid
            if basics.uid == self._failed[0] and self.silence.seconds < self._failed[1] + _RETRY_S:
                continue
            is_wanted = self.awaits(basics) and not (is_same and self.state is State.STALLED)
            if is_wanted and self._owners.setdefault(basics.uid, self) is self:
                self._attempt = Attempt(handle, is_restarted=not is_same)
                return

    def _conclude(self, attempt: Attempt) -> None:
        self._attempt, old = None, self.inlet
        with about(f"Stream {old.basics.name!r}"):
            inlet = attempt.result()
        if inlet and (attempt.is_restarted or old.is_broken):
            self._change_to(inlet)
        elif inlet:
            self._keep_as_spare(inlet)
        else:
            self._failed = attempt.uid, self.silence.seconds
            if not attempt.is_restarted:
                self._lose()

    def _lose(self) -> None:
        self._drop_spare()
        if not self.inlet.tells_of_breaks:
            self._abandon_inlet()
        if self.state is not State.LOST:
            logger.warning("Stream %r has gone. Waiting for it to return.", self.inlet.basics.name)
            self._missing_from_s = self.silence.seconds if self.silence.is_allowed else 0.0
            self.state = State.LOST

    def _abandon_inlet(self) -> None:
        self._take(0.0)
        self.inlet.close()

    def _keep_as_spare(self, inlet: Inlet) -> None:
        self._drop_spare()
        self._spare = inlet
        self._grace_s = min(max(self.silence.seconds, _SHORTEST_GRACE_S), _LONGEST_GRACE_S)
        if self.state is State.LOST:
            logger.warning("Stream %r answers again.", inlet.basics.name)
            self.state = State.RUNNING if self.silence.is_allowed else State.STALLED
            self._search = None

    def _change_to(self, inlet: Inlet) -> None:
        old, state = self.inlet, self.state
        if inlet is self._spare:
            self._spare = None
        self._drop_spare()
        last = self._take(0.0)
        old.close()
        is_restarted = inlet.basics.uid != old.basics.uid
        if not is_restarted:
            inlet.offset, self._repeated = old.offset, np.concatenate(last) if last else None
        self.inlet, self._search = inlet, None
        self._receiver.on_rejoin(inlet, is_restarted=is_restarted)
        self._forget_trouble()
        self.silence.begin_again()
        is_back, name = state is State.LOST or is_restarted, inlet.basics.name
        if not is_back:
            logger.warning("The connection to %r broke, and has been opened again.", name)
        elif self.silence.is_allowed:
            logger.warning("Stream %r has returned.", name)
        if state is not State.ENDED:
            is_awaited = is_back and not self.silence.is_allowed
            self.state = State.STALLED if is_awaited else State.RUNNING

    def _drop_spare(self) -> None:
        if self._spare:
            self._spare.close()
        self._spare = None
