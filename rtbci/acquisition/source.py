"""A live signal that outlasts its connections: found by name, watched, and found again."""

import dataclasses
import enum
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtbci.acquisition.description import Advert, Signal
from rtbci.acquisition.discovery import FULL_ROUND_S, NOTHING_FOUND, Search, find_stream
from rtbci.acquisition.gaps import GapFinder
from rtbci.acquisition.inlet import Inlet, SenderLostError
from rtbci.arrays import Floats, Samples
from rtbci.errors import RtbciError, about
from rtbci.stop import Stop

logger = logging.getLogger(__name__)

STALL_S = 1.5

# A pull returns the moment a sample comes. This only bounds how late a stop or a stall is noticed.
_PULL_TIMEOUT_S = 0.25


class State(enum.StrEnum):
    RUNNING = "running"
    STALLED = "stalled"
    LOST = "lost"
    ENDED = "ended"


@dataclass(frozen=True)
class StreamChoice:
    """Which stream to follow, and what to believe instead of its own description."""

    name: str
    channels: Sequence[str] | None = None
    unit: str | None = None
    rate: float | None = None
    wait_s: float = 10.0  # for the stream to appear
    reconnect_s: float = math.inf  # for it to come back


class Source:
    """Gives a stream's samples, and says where some were lost."""

    def __init__(self, choice: StreamChoice, stop: Stop) -> None:
        self.state = State.RUNNING
        self._choice, self._stop = choice, stop
        self._search: Search | None = Search()  # begun now, so that it overlaps the warm-up
        self._inlet: Inlet | None = None
        self._silence_s = 0.0
        GapFinder(1.0).find(np.zeros(1))  # compiles it

    def connect(self) -> Signal | None:
        """Find the stream and read its layout, without subscribing. Return None if stopped."""
        search = self._searching()
        found = find_stream(search, self._choice.name, self._choice.wait_s, self._stop)
        if not found:
            return None
        ((self._advert, info),) = found.items()
        # A namesake that is already there is another amplifier, not ours coming back.
        self._others = {advert.uid for advert in search.results()} - {self._advert.uid}
        with about(f"Stream {self._advert.name!r}"):
            if not self._advert.is_numeric:
                raise RtbciError("It carries text, not a signal. `rtbci streams` lists the others.")
            try:
                self._inlet = Inlet(info)
            except SenderLostError:
                raise RtbciError(f"It was found, but doesn't answer. {NOTHING_FOUND}") from None
            self._described = self._inlet.signal
            signal = _corrected(self._described, self._choice)
        self._gaps = GapFinder(signal.rate * signal.speed)
        return signal

    def subscribe(self) -> None:
        """Let the samples flow."""
        assert self._inlet is not None
        try:
            self._open(self._inlet)
        except SenderLostError:
            self._lose()

    def pull(self) -> tuple[Samples, Floats, list[int]] | None:
        """Wait briefly for samples. Return them, their stamps and the places that follow a gap."""
        if self._inlet is None:
            self._stop.sleep(_PULL_TIMEOUT_S)
        else:
            try:
                samples, stamps = self._inlet.pull(_PULL_TIMEOUT_S)
            except SenderLostError:
                self._lose()
                return None
            if len(stamps):
                gaps = self._gaps.find(stamps)
                self._silence_s = 0.0
                if self.state is not State.RUNNING:
                    logger.warning("Stream %r is sending again.", self._advert.name)
                    self.state, self._search = State.RUNNING, None
                    gaps = sorted({0, *gaps})
                return samples, stamps, gaps
        self._watch()
        return None

    def markers(self) -> list[str]:
        """Return a replay's new markers, and notice when it has ended."""
        if self._inlet is None:
            return []
        texts = self._inlet.pull_markers()
        if self._inlet.finished:
            self.state = State.ENDED
        return texts

    def follow_clock(self) -> None:
        if self._inlet is not None:
            self._inlet.follow_clock()

    def close(self) -> None:
        if self._inlet is not None:
            self._inlet.close()
        self._inlet = self._search = None

    def _searching(self) -> Search:
        self._search = self._search or Search()
        return self._search

    def _open(self, inlet: Inlet) -> None:
        markers: Any = None
        if uid := inlet.signal.markers_uid:
            found = self._searching().wait(
                lambda advert: advert.uid == uid, 3 * FULL_ROUND_S, self._stop, all_of_them=False
            )
            markers = next(iter(found.values()), None)
        inlet.open(markers)
        self._inlet, self._search = inlet, None

    def _lose(self) -> None:
        logger.warning("Stream %r has gone. Waiting for it to return.", self._advert.name)
        self.close()
        self.state = State.LOST

    def _watch(self) -> None:
        # Only time spent waiting counts, so a slow consumer is never taken for a silent sender.
        self._silence_s += _PULL_TIMEOUT_S
        if self.state is State.RUNNING and self._silence_s >= STALL_S:
            logger.warning("Stream %r is stalled: no samples for %g s.", self._advert.name, STALL_S)
            self.state = State.STALLED
        if self.state is State.RUNNING:
            return
        if self._silence_s >= self._choice.reconnect_s:
            logger.warning("Stream %r didn't return, so decoding ends.", self._advert.name)
            self.state = State.ENDED
            return
        # A sender whose computer restarts never closes its socket, so look during a stall too.
        for advert, info in self._searching().results().items():
            if self._is_successor(advert) and self._rejoin(info):
                return

    def _is_successor(self, advert: Advert) -> bool:
        old = self._advert
        in_use = self._inlet is not None and advert.uid == self._inlet.advert.uid
        return (
            (advert.name, advert.type, advert.host) == (old.name, old.type, old.host)
            and advert.is_numeric
            and advert.uid not in self._others
            and not in_use
        )

    def _rejoin(self, info: Any) -> bool:
        try:
            inlet = Inlet(info)
            if _layout(inlet.signal) != _layout(self._described):
                raise RtbciError(
                    f"Stream {self._advert.name!r} came back with other channels, units or "
                    "another rate. Start again to decode it as it is now."
                )
            self._open(inlet)
        except SenderLostError:
            return False
        return True


def _layout(signal: Signal) -> tuple[object, ...]:
    return signal.channels, signal.units, signal.rate, signal.simulated


def _corrected(signal: Signal, choice: StreamChoice) -> Signal:
    n_channels = len(signal.channels)
    if choice.channels is not None and len(choice.channels) != n_channels:
        raise RtbciError(
            f"It has {n_channels} channels, and {len(choice.channels)} labels were given. "
            "Give one for each, in the stream's order."
        )
    if not 0 < (rate := choice.rate or signal.rate) < math.inf:
        raise RtbciError("It declares no sampling rate. If it has one, name it (--rate).")
    return dataclasses.replace(
        signal,
        channels=list(choice.channels or signal.channels),
        units=[choice.unit] * n_channels if choice.unit else signal.units,
        rate=rate,
    )
