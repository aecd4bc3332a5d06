"""Decoding a file into the same outputs as a stream, as fast as it goes."""

import contextlib
from collections.abc import Generator, Sequence
from pathlib import Path

from rtbci.acquisition.description import Signal
from rtbci.acquisition.readers import read
from rtbci.decision import Decision
from rtbci.engine.listener import Listener
from rtbci.engine.options import DecodeOptions
from rtbci.errors import about
from rtbci.models.model import Model

_CHUNK_SAMPLES = 2**14


def decode_file(
    path: Path,
    model: Model,
    listeners: Sequence[Listener],
    options: DecodeOptions,
    seconds: float | None = None,
) -> Generator[Decision, None, None]:
    """Yield each decision once the listeners have had it. ``seconds`` counts in the file."""
    recording = read(path)
    signal = Signal(
        path.name, recording.channels, recording.units, recording.rate, recording.simulated
    )
    with about(path):
        decoder = options.bind(model, signal)
    data = recording.data[
        : round(min(seconds or recording.duration, recording.duration) * signal.rate)
    ]
    with contextlib.ExitStack() as cleanup:
        for listener in listeners:
            cleanup.callback(listener.close)
            listener.on_connect(signal, decoder.channels)
        for start in range(0, len(data), _CHUNK_SAMPLES):
            chunk = data[start : start + _CHUNK_SAMPLES]
            gaps = [gap - start for gap in recording.gaps if 0 <= gap - start < len(chunk)]
            for decision in decoder.push(chunk, gaps=gaps):
                for listener in listeners:
                    listener.on_decision(decision)
                yield decision
