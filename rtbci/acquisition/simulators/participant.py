"""A simulated person who does what an experiment's cues ask, live over LSL."""

import contextlib
from typing import Any

import numpy as np

from rtbci.acquisition.lsl.discovery import Search
from rtbci.acquisition.lsl.inlet import Inlet, SenderLostError
from rtbci.acquisition.lsl.library import pylsl
from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.acquisition.simulators.people import person_for
from rtbci.core.stop import Stop
from rtbci.core.text import from_bytes
from rtbci.formats.stream_description import new_info

_CHUNK_S = 0.04


class Participant:
    """Sends the signal of someone who follows the markers on the stream ``cues``."""

    def __init__(self, recipe: str, name: str, cues: str) -> None:
        self._person, self._cues = person_for(recipe), cues
        person = self._person.sample
        self._rate = person.rate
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
        search, inlet = Search(), None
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
                    self._outlet.push_chunk(self._person.signal(stamps), stamps.tolist())
                    sent += count
                if text is not None:
                    self._person.notice(from_bytes(text), until)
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
