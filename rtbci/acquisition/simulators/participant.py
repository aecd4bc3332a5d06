"""A simulated person who does what an experiment's cues ask, live over LSL."""

import contextlib
import itertools
from typing import Any

import numpy as np

from rtbci.acquisition.lsl.discovery import Search
from rtbci.acquisition.lsl.inlet import Inlet, SenderLostError
from rtbci.acquisition.lsl.library import pylsl
from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.acquisition.simulators import simulator
from rtbci.core.arrays import Floats
from rtbci.core.stop import Stop
from rtbci.core.text import from_bytes
from rtbci.formats.stream_description import new_info

_CHUNK_S = 0.04
_EDGE_S = 0.3  # of each state in a simulated recording, where it fades in or out
_IDLE = ("rest", "neutral")


class Participant:
    """Sends a class's signal while that class is the latest marker on the stream ``cues``.

    No stretch of signal is ever sent twice.
    """

    def __init__(self, recipe: str, name: str, cues: str) -> None:
        self._simulate, self._cues = simulator(recipe), cues
        self._seeds = itertools.count(1)
        person = self._simulate(0)
        self._rate, self._level = person.rate, person.data.mean(axis=0)
        self._stock = {event.label: person.data[:0] for event in person.events}
        info = new_info(
            *(name, "EMG" if "EMG" in person.channels[0] else "EEG", person.channels),
            source_id=f"rtbci-participant:{name}",
            rate=person.rate,
            units=person.units,
            simulated="true",
        )
        self._outlet: Any = open_outlet(info)
        self.uid: str = self._outlet.get_info().uid()

    def play(self, stop: Stop) -> None:
        search, inlet, state = Search(), None, ""
        sent, start = 0, pylsl.local_clock()
        while not stop.requested:
            stop.sleep(_CHUNK_S)
            try:
                inlet = inlet or self._find_cues(search)
                cues = list(zip(*inlet.pull(0.0), strict=True)) if inlet else []
            except SenderLostError:
                inlet, cues = None, []
            now = pylsl.local_clock()
            # Each state ends at its successor's stamp, however late this thread is.
            for (text,), until in [*cues, ([None], now)]:
                if (count := int((min(until, now) - start) * self._rate) - sent) > 0:
                    stamps = start + np.arange(sent, sent + count) / self._rate
                    self._outlet.push_chunk(self._doing(state, count), stamps.tolist())
                    sent += count
                if text is not None:
                    state = from_bytes(text)
        if inlet:
            inlet.close()
        self._outlet = None

    def _find_cues(self, search: Search) -> Inlet | None:
        for basics, handle in search.results().items():
            if basics.name == self._cues:
                with contextlib.suppress(SenderLostError):
                    (inlet := Inlet(handle)).open()
                    return inlet
        return None

    def _doing(self, state: str, count: int) -> Floats:
        if label := next((each for each in (state, *_IDLE) if each in self._stock), None):
            return self._take(label, count)
        parts = [self._take(label, count) - self._level for label in self._stock]
        return np.asarray(self._level + np.sum(parts, axis=0) / np.sqrt(len(parts)))

    def _take(self, label: str, count: int) -> Floats:
        while len(self._stock[label]) < count:
            person = self._simulate(next(self._seeds))
            spans = [(e.onset, e.onset + e.duration) for e in person.events if e.label == label]
            places = (np.add(spans, [_EDGE_S, -_EDGE_S]) * self._rate).astype(int)
            fresh = [person.data[first:end] for first, end in places]
            self._stock[label] = np.vstack([self._stock[label], *fresh])
        taken, self._stock[label] = np.split(self._stock[label], [count])
        return taken
