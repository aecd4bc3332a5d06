"""Following the marker streams that go with a run's signals."""

import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

from rtbci.acquisition.lsl.discovery import FULL_ROUND_S, Search
from rtbci.acquisition.lsl.library import pylsl
from rtbci.acquisition.lsl.source import Chunk, Source
from rtbci.acquisition.lsl.stream_choice import StreamChoice
from rtbci.acquisition.lsl.subscription import Owners, State
from rtbci.acquisition.recorder import Recorder
from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event
from rtbci.core.stop import Stop
from rtbci.formats.markers import MarkerReader
from rtbci.formats.stream_description import (
    END_OF_REPLAY,
    OUTPUT_ID,
    REPLAY_ID,
    Signal,
    StreamBasics,
)

logger = logging.getLogger(__name__)

_LOOK_EVERY_S = 0.05
_LONGEST_HOLD_S = 2.0
_LAST_SAMPLES_S = 0.5
_MOST_HELD = 10_000
_RECONNECT_S = 600.0  # one that returns any later is recorded as a new stream
_RETRY_S = 5.0


class MarkerQueue:
    """Holds each marker until a signal has reached its time, so that none precedes its samples."""

    def __init__(self) -> None:
        self._held: deque[tuple[float, Event]] = deque(maxlen=_MOST_HELD)

    def put(self, event: Event) -> None:
        self._held.append((pylsl.local_clock() + _LONGEST_HOLD_S, event))

    def due(self, newest: float) -> list[Event]:
        held, events = self._held, []
        while held and (held[0][1].onset <= newest or held[0][0] < pylsl.local_clock()):
            events.append(held.popleft()[1])
        return events


class MarkerStreams:
    """Takes a replay's own markers and, with ``nearby``, those of this computer and the senders'.

    Each has a thread. A stimulus program that starts late, or again, is picked up as it appears.
    """

    def __init__(self, recorder: Recorder | None, *, nearby: bool) -> None:
        self._recorder, self._nearby = recorder, nearby
        self._stop = Stop()
        self._sources: Sequence[Source] = ()
        self._owners: Owners = {}
        self.followed: list[Source] = []
        self._refused: dict[str, float] = {}  # when to try each uid again
        self._readers: dict[Source, tuple[Signal, MarkerReader]] = {}
        self._n_rejoins = 0
        self._threads: list[threading.Thread] = []
        self._queues: list[MarkerQueue] = []
        self._recent: deque[tuple[str, float]] = deque(maxlen=256)
        self._ends: dict[str, float] = {}

    def queue(self) -> MarkerQueue:
        self._queues.append(MarkerQueue())
        return self._queues[-1]

    def start(self, sources: Sequence[Source], search: Search, stop: Stop) -> None:
        """Subscribe to what is there. Call it before the signals flow, so that none is missed."""
        self._sources = sources
        self._look(search)
        if self._awaited():
            search.wait(
                lambda a: a.uid in self._awaited(), 3 * FULL_ROUND_S, stop, all_of_them=False
            )
            self._look(search)
        self._spawn(self._keep_looking, search if self._nearby else None)

    def ignore(self, uid: str) -> None:
        self._owners[uid] = None

    @property
    def n_breaks(self) -> int:
        """How often markers may have been missed."""
        return sum(source.losses.n_gaps for source in self.followed)

    def has_ended(self, source: Source) -> bool:
        """Tell whether a replay has sent its last sample, and this source has had it."""
        if (last := self._ends.get(source.markers_uid)) is None:
            return False
        # Only the longest of a replay's signals reaches the last stamp.
        is_over = pylsl.local_clock() > last + _LAST_SAMPLES_S and not source.backlog
        return source.newest >= last - 1e-6 or is_over

    def deliver(self, source: Source, chunk: Chunk) -> None:
        layout, reader = self._readers.get(source, (None, None))
        if reader is None or layout is not chunk.signal:
            _, reader = self._readers[source] = chunk.signal, MarkerReader(chunk.signal)
        for event in reader.events(chunk.samples, chunk.stamps):
            if event.label == END_OF_REPLAY:
                self._ends[source.basics.uid] = event.onset
            elif not source.signal.is_output:
                self.announce(event)

    def announce(self, event: Event) -> None:
        # A replay of an XDF file sends a marker on its original stream too.
        if (key := (event.label, round(event.onset, 5))) not in self._recent:
            self._recent.append(key)
            for queue in self._queues:
                queue.put(event)

    def close(self) -> None:
        self._stop.request()
        while self._threads:
            self._threads.pop(0).join()

    def _awaited(self) -> set[str]:
        return {source.markers_uid for source in self._sources} - {"", *self._owners}

    def _spawn(self, work: Any, *arguments: object) -> None:
        thread = threading.Thread(target=work, args=arguments, name="markers", daemon=True)
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]

    def _keep_looking(self, search: Search | None) -> None:
        while not self._stop.requested:
            self._stop.sleep(_LOOK_EVERY_S if search else 5 * _LOOK_EVERY_S)
            # What has broken a signal's connection may have left the markers' half open.
            if (n_rejoins := sum(each.n_rejoins for each in self._sources)) != self._n_rejoins:
                self._n_rejoins = n_rejoins
                for source in self.followed:
                    source.doubt()
            # A replay that is started again has a new marker stream.
            if self._nearby or self._awaited():
                self._look(search := search or Search())
            else:
                search = None

    def _look(self, search: Search) -> None:
        for basics, handle in search.results().items():
            if basics.uid in self._owners or time.monotonic() < self._refused.get(basics.uid, 0):
                continue
            if any(each.awaits(basics) for each in self.followed) or not self._is_wanted(basics):
                continue
            if basics.uid not in self._owners:  # it may just have been taken as one that returns
                self._take(basics, handle)

    def _take(self, basics: StreamBasics, handle: Any) -> None:
        source = Source(StreamChoice(basics.name, reconnect_s=_RECONNECT_S), self._stop)
        try:
            source.attach(basics, handle, self._owners)
        except RtbciError as error:
            if basics.uid not in self._refused:
                logger.warning("%s Its markers are left out.", error)
            self._refused[basics.uid] = time.monotonic() + _RETRY_S
            return
        source.subscribe(self._recorder)
        if self._nearby:
            logger.info("Taking markers from %r.", basics.name)
        self.followed = [*self.followed, source]
        self._spawn(self._follow, source)

    def _is_wanted(self, basics: StreamBasics) -> bool:
        named = [source.basics for source in self._sources]
        if any((basics.name, basics.type) == (each.name, each.type) for each in named):
            if any(basics.uid == each.markers_uid for each in self._sources):
                self.ignore(basics.uid)
            return False  # the run follows it already
        if any(basics.uid == source.markers_uid for source in self._sources):
            return True
        if not (self._nearby and basics.is_markers) or basics.source_id.startswith(OUTPUT_ID):
            return False
        if basics.source_id.startswith(REPLAY_ID):
            family = basics.source_id.rpartition(":")[0]
            return any(each.source_id.rpartition(":")[0] == family for each in named)
        return basics.host in {socket.gethostname(), *(each.host for each in named)}

    def _follow(self, source: Source) -> None:
        try:
            while source.state is not State.ENDED and not self._stop.requested:
                if chunk := source.pull():
                    self.deliver(source, chunk)
                if source.basics.uid in self._ends:
                    return  # a replay that has finished is not missed
        except RtbciError as error:
            logger.error("%s Its markers are left out from here on.", error)
        finally:
            source.close()
            source.end_recorded_stream()
        if not self._stop.requested:
            self._owners.pop(source.basics.uid, None)
