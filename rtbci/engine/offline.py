"""Decoding a file into the same outputs as a stream, as fast as it goes."""

import contextlib
from collections.abc import Generator, Sequence
from pathlib import Path

from rtbci.acquisition.description import Signal
from rtbci.acquisition.readers import read
from rtbci.decision import Decision
from rtbci.engine.listener import Listener
from rtbci.errors import about
from rtbci.models.model import Model

_CHUNK_SAMPLES = 2**14


def decode_file(
    path: Path,
    model: Model,
    listeners: Sequence[Listener],
    *,
    hop_s: float | None = None,
    seconds: float | None = None,
) -> Generator[Decision, None, None]:
    """Yield each decision once the listeners have had it. ``seconds`` counts in the file."""
    recording = read(path)
    channels, units, rate = recording.channels, recording.units, recording.rate
    with about(path):
        decoder = model.decoder(channels, rate, units=units, hop_s=hop_s)
    data = recording.data[: round(min(seconds or recording.duration, recording.duration) * rate)]
    with contextlib.ExitStack() as cleanup:
        for listener in listeners:
            cleanup.callback(listener.close)
            listener.on_connect(Signal(path.name, channels, units, rate, recording.simulated))
        for start in range(0, len(data), _CHUNK_SAMPLES):
            for decision in decoder.push(data[start : start + _CHUNK_SAMPLES]):
                for listener in listeners:
                    listener.on_decision(decision)
                yield decision
