"""Passing a run on to the window."""

import dataclasses
import logging
import time
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from rtbci.acquisition.lsl.library import pylsl
from rtbci.acquisition.replay.player import Player
from rtbci.core.arrays import Floats, Samples
from rtbci.core.decision import Decision
from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event
from rtbci.engine.listener import Listener, Status
from rtbci.engine.remote.gaps import ReplayGaps, StreamGaps
from rtbci.engine.remote.messages import (
    DecisionUpdate,
    MarkerUpdate,
    NoticeUpdate,
    Playback,
    StatusUpdate,
    UpdateRing,
    sample_ring,
)
from rtbci.engine.remote.rings import SharedBlock
from rtbci.formats.stream_description import Signal

_MUAPS_SHOWN = 10
_LONGEST_TEXT = 900
_LOOK_BACK_S = 30.0


class WindowOutput(Listener):
    def __init__(
        self,
        sample_block: SharedBlock,
        updates: UpdateRing,
        player: Player | None,
        connected: Callable[[Signal], None],
    ) -> None:
        self._sample_block, self._updates = sample_block, updates
        self._player, self._connected = player, connected
        self._decisions: list[Decision] = []
        self._coming_gaps: tuple[Sequence[int], int] = (), 0
        self._unplayed: deque[tuple[Samples, float]] = deque(maxlen=1)
        self._chunks: deque[tuple[int, Floats]] = deque(maxlen=4096)  # first place, and stamps

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        if not signal.rate:
            raise RtbciError(f"Stream {signal.name!r} declares no sampling rate. Name it (--rate).")
        self._samples = sample_ring(self._sample_block, signal)
        player, self._rate_hz = self._player, signal.rate
        self._gaps = (
            ReplayGaps(signal.rate, player.position_of) if player else StreamGaps(signal.rate)
        )
        self._connected(signal)

    def show_position(self) -> None:
        """From any thread, let the traces show where a paused file now stands."""
        if self._player:
            most = min(round(_LOOK_BACK_S * self._rate_hz), self._samples.capacity // 2)
            self._player.look_back(most, lambda *found: self._unplayed.append(found))

    def on_decision(self, decision: Decision) -> None:
        self._decisions.append(decision)  # until its samples have their places

    def on_gaps(self, places: Sequence[int], n_counted_lost: int) -> None:
        self._coming_gaps = places, n_counted_lost

    def on_samples(self, samples: Samples, stamps: Floats) -> None:
        self._write_unplayed()
        for gap in self._gaps.find(self._samples.count, stamps, *self._coming_gaps):
            self._updates.send(gap)
        self._coming_gaps = (), 0
        self._chunks.append((self._samples.count, stamps))
        self._samples.write(samples)
        for decision in self._decisions:
            if decision.motor_units:
                units = [
                    dataclasses.replace(unit, muaps=unit.muaps[-_MUAPS_SHOWN:])
                    for unit in decision.motor_units
                ]
                decision = dataclasses.replace(decision, motor_units=tuple(units))
            end_s = decision.time + time.perf_counter() - pylsl.local_clock()
            position_s = self._player.position_of(decision.time) if self._player else None
            place = self._place_of(decision.time)
            self._updates.send(DecisionUpdate(decision, place, end_s, position_s))
        self._decisions.clear()

    def on_marker(self, marker: Event) -> None:
        self._updates.send(MarkerUpdate(marker.label[:_LONGEST_TEXT], self._place_of(marker.onset)))

    def on_status(self, status: Status) -> None:
        self._write_unplayed()
        player = self._player
        playback = Playback(player.position, player.duration, player.is_paused) if player else None
        self._updates.send(StatusUpdate(status, playback))

    def _write_unplayed(self) -> None:
        """The ring has one writer, which is the engine's thread."""
        if self._unplayed and isinstance(self._gaps, ReplayGaps):
            samples, position_s = self._unplayed.pop()
            first = self._samples.count
            self._updates.send(self._gaps.skip_to(first, position_s, len(samples), _LOOK_BACK_S))
            self._samples.write(samples)

    def _place_of(self, stamp: float) -> int:
        for first, stamps in reversed(self._chunks):
            if stamps[0] <= stamp:
                return first + int(np.searchsorted(stamps, stamp))
        return self._chunks[0][0] if self._chunks else 0


class Notices(logging.Handler):
    def __init__(self, updates: UpdateRing) -> None:
        super().__init__(logging.WARNING)
        self._updates = updates

    def emit(self, record: logging.LogRecord) -> None:
        is_error = record.levelno >= logging.ERROR
        self._updates.send(NoticeUpdate(record.getMessage()[:_LONGEST_TEXT], is_error))
