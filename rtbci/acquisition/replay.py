"""Playing a recording as an LSL stream, as an amplifier would send it."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import pylsl

from rtbci.acquisition.description import END_OF_REPLAY, open_outlet
from rtbci.acquisition.gaps import GAP_S
from rtbci.arrays import Floats, Ints
from rtbci.errors import RtbciError
from rtbci.recording import Event, Recording
from rtbci.stop import Stop

MIN_SPEED, MAX_SPEED = 0.1, 100.0

_CHUNKS_PER_S = 32
_LINGER_S = 1.0
_PAUSE_S = 2 * GAP_S


class Player:
    """Publishes ``name`` (float32) and ``name-markers`` (each event's label, at its onset).

    Stamps are the times at which samples fall due, so they crowd together at higher speeds, while
    the declared rate stays the recording's. At a gap it pauses, for long enough that a receiver
    sees the gap in the stamps.
    """

    def __init__(
        self, recording: Recording, name: str, *, speed: float = 1.0, loop: bool = False
    ) -> None:
        if not MIN_SPEED <= speed <= MAX_SPEED:
            raise RtbciError(
                f"The speed must be from {MIN_SPEED:g} to {MAX_SPEED:g}, not {speed:g}."
            )
        if not name.strip():
            raise RtbciError("A stream needs a name.")
        if not len(recording.data):
            raise RtbciError(f"{recording.name} holds no samples.")
        self._recording, self._loop = recording, loop
        self._pace_hz, self._gaps = recording.rate * speed, np.array(recording.gaps)
        marker_name = f"{name}-markers"
        self._markers = open_outlet(
            marker_name, "Markers", ["marker"], source_id=f"rtbci-replay:{marker_name}", text=True
        )
        self._signal = open_outlet(
            name,
            "EMG" if all("EMG" in label.upper() for label in recording.channels) else "EEG",
            recording.channels,
            source_id=f"rtbci-replay:{name}",
            rate=recording.rate,
            units=recording.units,
            simulated=str(recording.simulated).lower(),
            speed=repr(float(speed)),
            markers_uid=self._markers.get_info().uid(),
        )
        self.uid: str = self._signal.get_info().uid()

    def play(self, stop: Stop, wait_s: float) -> None:
        """Wait up to ``wait_s`` for a listener, play to the end or until stopped, and close."""
        try:
            deadline = pylsl.local_clock() + wait_s
            while not stop.requested and pylsl.local_clock() < deadline:
                if self._signal.wait_for_consumers(0.1):
                    break
            last_stamp = self._send(stop)
            if not stop.requested:
                self._markers.push_sample([END_OF_REPLAY], last_stamp)
                # An inlet drops whatever it hasn't handed over yet when the outlet closes.
                if self._signal.have_consumers():
                    stop.sleep(_LINGER_S)
        finally:
            self._signal = self._markers = None

    def _send(self, stop: Stop) -> float:
        """Send each chunk at its own deadline, so that lateness never adds up."""
        recording = self._recording
        events = sorted(recording.events, key=lambda event: event.onset)
        start = last_stamp = float(pylsl.local_clock())
        announced, heard = 0, False
        for lap, first, end in self._chunks():
            lap_start = start + lap * float(self._due_s(len(recording.data)))
            stamps = lap_start + self._due_s(np.arange(first, end))
            last_stamp = float(stamps[-1])
            stop.sleep(last_stamp - pylsl.local_clock())
            if stop.requested:
                break
            announced = announced if first else 0
            due: list[Event] = []
            was_heard, heard = heard, self._markers.have_consumers()
            if heard and not was_heard:  # tell a latecomer what is going on now
                now_s = first / recording.rate
                due = [each for each in events[:announced] if each.onset + each.duration > now_s]
            until_s = (end - 0.5) / recording.rate if end < len(recording.data) else math.inf
            while announced < len(events) and events[announced].onset < until_s:
                due.append(events[announced])
                announced += 1
            for event in due:
                stamp = lap_start + float(self._due_s(event.onset * recording.rate))
                self._markers.push_sample([event.label], stamp)
            self._signal.push_chunk(recording.data[first:end], stamps.tolist())
        return last_stamp

    def _due_s(self, samples: Ints | float) -> Floats:
        """Return when these samples fall due, from the start of a lap."""
        pauses = np.searchsorted(self._gaps, np.round(samples), side="right")
        return np.asarray(np.divide(samples, self._pace_hz) + _PAUSE_S * pauses)

    def _chunks(self) -> Iterator[tuple[int, int, int]]:
        """Yield each chunk's lap, first sample and end."""
        size = max(1, round(self._pace_hz / _CHUNKS_PER_S))
        length = len(self._recording.data)
        edges = sorted({*range(0, length, size), *self._recording.gaps, length})
        for lap in itertools.count() if self._loop else range(1):
            for first, end in itertools.pairwise(edges):
                yield lap, first, end
