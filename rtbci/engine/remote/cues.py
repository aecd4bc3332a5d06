"""The window's own markers: an experiment's cues, and what the user types."""

import socket
import time

from rtbci.acquisition.lsl.library import pylsl
from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.core.recording import Event
from rtbci.engine.engine import Engine
from rtbci.formats.stream_description import CUES_ID, new_info


class Cues:
    """Sends each over LSL, records it, and shows it among the other markers."""

    def __init__(self, prefix: str, engine: Engine) -> None:
        name, self._markers = f"{prefix}-cues", engine.markers
        source_id = f"{CUES_ID}{name}@{socket.gethostname()}"
        info = new_info(name, "Markers", ["cue"], source_id=source_id, form="string")
        self._outlet, self._recorded = open_outlet(info), engine.recorder.add_stream(info)
        self._markers.ignore(self._outlet.get_info().uid())

    def send(self, text: str, at_s: float, is_private: bool) -> None:
        stamp = at_s + pylsl.local_clock() - time.perf_counter()
        self._recorded.write_one([text], stamp)
        if not is_private:
            self._outlet.push_sample([text.encode(errors="replace")], stamp)
            self._markers.announce(Event(stamp, 0.0, text))
