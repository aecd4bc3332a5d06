"""Decoding a file into the same outputs as a stream, as fast as it goes."""

import contextlib
from collections.abc import Generator, Sequence
from pathlib import Path

import numpy as np

from rtbci.acquisition.recorder import Recorder
from rtbci.core.arrays import Samples
from rtbci.core.decision import Decision
from rtbci.core.errors import RtbciError, about
from rtbci.engine.decode_options import DecodeOptions
from rtbci.engine.listener import Listener
from rtbci.engine.signal_quality import QualityWarnings
from rtbci.formats.stream_description import new_info
from rtbci.formats.track import Track
from rtbci.formats.xdf.notes import Note
from rtbci.models.model import Model

_CHUNK_S = 60.0


def decode_track(
    track: Track,
    model: Model,
    listeners: Sequence[Listener],
    options: DecodeOptions,
    seconds: float | None = None,
    copy: "TrackCopy | None" = None,
) -> Generator[Decision, None, None]:
    """Yield each decision once the listeners have had it. ``seconds`` counts in the file."""
    with about(track.name):
        decoder = options.bind(model, track.signal)
    decoder.mark(each for each in track.events if not seconds or each.onset < seconds)
    quality = QualityWarnings(track.signal)
    end = round(min(seconds or track.duration, track.duration) * track.rate)
    size = max(1, round(_CHUNK_S * track.rate))
    with contextlib.ExitStack() as cleanup:
        if copy:
            cleanup.enter_context(copy)
        for listener in listeners:
            cleanup.callback(listener.close)
            listener.on_connect(track.signal, decoder.channels)
        for start, chunk in track.pieces(0, end, size):
            gaps = track.gaps_within(start, len(chunk))
            quality.push(chunk)
            if copy:
                copy.add(start, chunk, gaps)
            decisions = decoder.push(chunk, None, gaps)
            for decision in decisions + (decoder.finish() if start + len(chunk) == end else []):
                for listener in listeners:
                    listener.on_decision(decision)
                yield decision


class TrackCopy:
    """Records a file's signal and events beside its decisions. Its times count samples too."""

    def __init__(self, track: Track, path: Path, *, overwrite: bool) -> None:
        self.recorder = Recorder()
        self._path, self._overwrite, self._rate = path, overwrite, track.rate
        name = Path(track.name).stem
        signal = new_info(
            *(name, "EEG", track.channels),
            source_id=name,
            rate=track.rate,
            form="double64",
            units=track.units,
            simulated=str(track.simulated).lower(),
        )
        markers = new_info(f"{name}-markers", "Markers", ["marker"], source_id=name, form="string")
        self._signal, self._markers = map(self.recorder.add_stream, (signal, markers))
        self._events = sorted(track.events, key=lambda event: -event.onset)

    def __enter__(self) -> None:
        self.recorder.start(self._path, overwrite=self._overwrite)

    def __exit__(self, *_: object) -> None:
        if fault := self.recorder.stop():
            raise RtbciError(fault)

    def add(self, start: int, samples: Samples, gaps: Sequence[int]) -> None:
        stamps = np.arange(start, start + len(samples)) / self._rate
        self._signal.note_offset(stamps[0], 0.0)
        self._signal.write(samples, stamps, [Note(gap, stamps[gap]) for gap in gaps])
        while self._events and self._events[-1].onset < stamps[-1] + 1 / self._rate:
            event = self._events.pop()
            self._markers.write_one([event.label], event.onset)
        self.recorder.flush()
