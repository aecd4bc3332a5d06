"""A live stream that outlasts its connections: found by name, watched, and found again."""

import contextlib
import copy
import enum
import logging
import math
from typing import Any

import numpy as np
import pylsl

from rtbci.acquisition.lsl.discovery import NOTHING_FOUND, Search, find_stream
from rtbci.acquisition.lsl.inlet import Inlet, SenderLostError
from rtbci.acquisition.lsl.sender_clock import SenderClock
from rtbci.acquisition.lsl.stream_choice import StreamChoice
from rtbci.acquisition.recorder import RecordedStream, Recorder
from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError, about
from rtbci.core.stop import Stop
from rtbci.formats.gaps import GapFinder
from rtbci.formats.profiles import remember
from rtbci.formats.stream_description import Signal, StreamBasics, set_layout

logger = logging.getLogger(__name__)

STALL_S = 1.5

# A pull returns the moment a sample comes. This only bounds how late a stop or a stall is noticed.
_PULL_TIMEOUT_S = 0.25
_STALL_SAMPLES = 3


class State(enum.StrEnum):
    RUNNING = "running"
    STALLED = "stalled"
    LOST = "lost"
    ENDED = "ended"


class Source:
    """Gives a stream's samples, says where some were lost, and hands them all to a recorder.

    Attributes:
        signal: The layout, as corrected. It is another object once the sender has changed it.
        newest: The latest sample's stamp, on our clock.
    """

    def __init__(self, choice: StreamChoice, stop: Stop) -> None:
        self.state = State.RUNNING
        self.newest, self.count = -math.inf, 0
        self._choice, self._stop = choice, stop
        self._recorder: Recorder | None = None
        self._search: Search | None = None
        self._inlet: Inlet | None = None
        self._recorded: RecordedStream | None = None
        self._silence_s = 0.0
        self._raw_newest: float | None = None
        self._others: set[str] = set()

    def connect(self, search: Search) -> bool:
        """Find the stream and read its layout, without subscribing. Return False if stopped."""
        found = find_stream(search, self._choice.name, self._choice.wait_s, self._stop)
        for basics, handle in found.items():
            # A namesake that is already there is another amplifier, not ours coming back.
            self._others = {each.uid for each in search.results()} - {basics.uid}
            self.attach(basics, handle)
        return bool(found)

    def attach(self, basics: StreamBasics, handle: Any) -> None:
        """Like `connect`, for a stream that has been found."""
        with about(f"Stream {basics.name!r}"):
            try:
                self._inlet = Inlet(handle)
            except SenderLostError:
                raise RtbciError(f"It was found, but doesn't answer. {NOTHING_FOUND}") from None
            self._take(self._inlet, self._choice)
        self.clock = SenderClock(basics.name)

    def subscribe(self, recorder: Recorder | None) -> None:
        """Let the samples flow."""
        self._recorder = recorder
        assert self._inlet is not None
        choice, own = self._choice, self._described.channels
        if choice.remember and (choice.channels or choice.profile) and self.signal.channels != own:
            remember(self.basics, own, self.signal.channels)
        self._begin_recorded_stream(self._inlet)
        try:
            self._inlet.open()
        except SenderLostError:
            self._lose()

    def pull(self, timeout_s: float = _PULL_TIMEOUT_S) -> tuple[Samples, Floats, list[int]] | None:
        """Wait briefly for samples. Return them, their stamps and the places that follow a gap."""
        if self._inlet is None:
            self._stop.sleep(timeout_s)
        else:
            try:
                samples, stamps = self._inlet.pull(timeout_s)
            except SenderLostError:
                self._lose()
                return None
            if len(stamps):
                return self._accept(samples, stamps)
        self._watch(timeout_s)
        return None

    @property
    def backlog(self) -> int:
        return self._inlet.backlog if self._inlet else 0

    def follow_clock(self, *, is_fresh: bool = False) -> None:
        if self._inlet is None or self._raw_newest is None:
            return
        self._inlet.follow_clock()
        self.clock.follow(self._raw_newest, self._inlet.offset, is_fresh=is_fresh)
        if self._recorded:
            self._recorded.note_offset(pylsl.local_clock(), self.clock.offset, is_new=is_fresh)

    def close(self) -> None:
        if self._inlet is not None:
            # What has arrived belongs in the recording, though nobody will decode it.
            with contextlib.suppress(SenderLostError):
                left = self.backlog if self._recorded else 0
                while left > 0 and len((chunk := self._inlet.pull(0.0))[1]):
                    left -= len(self._accept(*chunk)[1])
            self._inlet.close()
        self._inlet = self._search = self._raw_newest = None

    def end_recorded_stream(self) -> None:
        if self._recorded:
            self._recorded.is_retired = True

    def _take(self, inlet: Inlet, choice: StreamChoice) -> None:
        self.basics, self._described = inlet.basics, inlet.signal
        self.markers_uid = inlet.signal.markers_uid
        self.signal = signal = choice.corrected(inlet.basics, inlet.signal)
        is_regular = inlet.basics.is_numeric and signal.rate > 0
        self._gaps = GapFinder.of(signal) if is_regular else None
        can_stall = is_regular and not choice.may_pause
        self._stall_s = max(STALL_S, _STALL_SAMPLES / signal.rate) if can_stall else math.inf
        if is_regular:
            GapFinder(1.0).find(np.zeros(1))  # compiles it

    def _begin_recorded_stream(self, inlet: Inlet) -> None:
        if self._recorder:
            info = copy.deepcopy(inlet.info)
            if _layout(self.signal) != _layout(self._described):
                set_layout(info, self.signal)
            self.end_recorded_stream()
            self._recorded = self._recorder.add_stream(info)

    def _accept(self, samples: Samples, stamps: Floats) -> tuple[Samples, Floats, list[int]]:
        gaps = self._gaps.find(stamps) if self._gaps else []
        is_first, self._raw_newest = self._raw_newest is None, stamps[-1]
        self._silence_s = 0.0
        if is_first or gaps:
            self.follow_clock(is_fresh=True)
        if self.state is not State.RUNNING:
            logger.warning("Stream %r is sending again.", self.basics.name)
            self.state, self._search = State.RUNNING, None
            gaps = sorted({0, *gaps}) if self._gaps else []
        if self._recorded:
            self._recorded.write(samples, stamps, gaps)
        stamps = stamps + self.clock.offset if self.clock.offset else stamps
        self.newest, self.count = stamps[-1], self.count + len(stamps)
        return samples, stamps, gaps

    def _lose(self) -> None:
        if self._choice.reconnect_s:
            logger.warning("Stream %r has gone. Waiting for it to return.", self.basics.name)
        self.close()
        self.state = State.LOST

    def _watch(self, waited_s: float) -> None:
        # Only time spent waiting counts, so a slow consumer is never taken for a silent sender.
        self._silence_s += waited_s
        if self.state is State.RUNNING and self._silence_s >= self._stall_s:
            logger.warning(
                "Stream %r is stalled: no samples for %g s.", self.basics.name, self._stall_s
            )
            self.state = State.STALLED
        if self.state is State.RUNNING:
            return
        if self._silence_s >= self._choice.reconnect_s:
            logger.warning("Stream %r didn't return, so it ends here.", self.basics.name)
            self.state = State.ENDED
            return
        # A sender whose computer restarts never closes its socket, so look during a stall too.
        self._search = self._search or Search()
        for basics, handle in self._search.results().items():
            if self._is_successor(basics) and self._rejoin(handle):
                return

    def _is_successor(self, basics: StreamBasics) -> bool:
        old = self.basics
        return (
            (basics.name, basics.type, basics.host) == (old.name, old.type, old.host)
            and basics.is_numeric == old.is_numeric
            and basics.uid not in self._others
            and (self._inlet is None or basics.uid != old.uid)
        )

    def _rejoin(self, handle: Any) -> bool:
        try:
            with about(f"Stream {self.basics.name!r}"):
                inlet = Inlet(handle)
            inlet.open()
        except SenderLostError:
            return False
        self.close()
        old, self._inlet = self.basics, inlet
        if _layout(inlet.signal) != _layout(self._described):
            # What the user said of the old layout doesn't hold for the new one.
            self._take(inlet, StreamChoice(self._choice.name, profile="none"))
            self._begin_recorded_stream(inlet)
        elif inlet.basics.format != old.format:
            self._begin_recorded_stream(inlet)
        self.basics, self.markers_uid = inlet.basics, inlet.signal.markers_uid
        if not self._gaps:
            self.state = State.RUNNING  # silence is normal for it
        return True


def _layout(signal: Signal) -> tuple[object, ...]:
    return signal.channels, signal.units, signal.rate, signal.simulated
