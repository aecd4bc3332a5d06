"""Timing receivers from a chunk's push to its decision's arrival, over LSL on this computer.

Run as a module with a stream's name and the windows' ends, this is the bare relay.
"""

import contextlib
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rtbci.acquisition.lsl.library import pylsl
from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.recording import Recording
from rtbci.formats.stream_description import new_info

_CHUNK_S = 1 / 32
_PATIENCE_S = 120.0


class Receiver(NamedTuple):
    """A program that decodes the stream ``name``, and answers on ``PREFIX-probabilities``."""

    name: str
    command: Sequence[object]
    prefix: str = ""


class Result(NamedTuple):
    latencies_s: Floats
    answers: Floats


def relay_receiver(name: str, ends: Sequence[int]) -> Receiver:
    return Receiver(name, [sys.executable, "-m", __name__, name, *ends])


def rtbci_receiver(name: str, model: str, *options: object) -> Receiver:
    run = ["run", "--model", model, "--stream", name, "--prefix", name, "--wait", _PATIENCE_S]
    return Receiver(name, [sys.executable, "-m", "rtbci", *run, *options])


def time_receivers(
    receivers: Mapping[str, Receiver], recording: Recording, ends: Sequence[int]
) -> dict[str, Result]:
    """Send the recording to each in real time, and time the windows that end at these samples.

    The receivers take turns, so that they share the machine's noise. Each sleeps between chunks,
    as it would behind an amplifier.
    """
    outlets = {
        title: open_outlet(stream_info(receiver.name, recording))
        for title, receiver in receivers.items()
    }
    found: dict[str, list[tuple[float, Any]]] = {title: [] for title in receivers}
    size, rate, data = max(1, round(_CHUNK_S * recording.rate)), recording.rate, recording.data
    with contextlib.ExitStack() as stack:
        for receiver in receivers.values():
            command = list(map(str, receiver.command))
            child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            stack.callback(stack.enter_context(child).terminate)
        inlets = {
            t: open_inlet(f"{s.prefix or s.name}-probabilities") for t, s in receivers.items()
        }
        for title, outlet in outlets.items():
            stack.callback(inlets[title].close_stream)
            if not outlet.wait_for_consumers(_PATIENCE_S):
                raise RtbciError(f"{title} didn't connect.")
        time.sleep(1.0)
        due, titles, sent, timed = time.perf_counter(), list(receivers), 0, set(ends)
        origin = pylsl.local_clock()
        for end in sorted({*range(size, ends[-1], size), *ends}):
            chunk = data[sent:end].astype(np.float32)
            stamps = (origin + np.arange(sent, end) / rate).tolist()
            for title in titles:
                due += len(chunk) / rate / len(titles)
                time.sleep(max(0.0, due - time.perf_counter()))
                pushed = time.perf_counter()
                outlets[title].push_chunk(chunk, stamps)
                if end in timed:
                    answer, stamp = inlets[title].pull_sample(10)
                    found[title].append((time.perf_counter() - pushed, answer))
                    if stamp != stamps[-1]:
                        raise RtbciError(f"{title} didn't answer the window that ends at {end}.")
            sent, titles = end, [*titles[1:], titles[0]] if end in timed else titles
    return {t: Result(*map(np.array, zip(*rows, strict=True))) for t, rows in found.items()}


def stream_info(name: str, recording: Recording) -> Any:
    layout: dict[str, Any] = {"rate": recording.rate, "units": recording.units}
    return new_info(name, "EEG", recording.channels, source_id=name, **layout)


def open_inlet(name: str) -> Any:
    if not (found := pylsl.resolve_byprop("name", name, timeout=_PATIENCE_S)):
        raise RtbciError(f"The stream {name} didn't appear.")
    inlet = pylsl.StreamInlet(found[0], recover=False, as_numpy=True)
    inlet.open_stream(10)
    return inlet


def _relay(name: str, ends: list[int]) -> None:
    """Pull as a careful pylsl program does, compute nothing, and push two numbers for each hop."""
    info = pylsl.StreamInfo(f"{name}-probabilities", "Probabilities", 2, 0, "float32", name)
    outlet, inlet, count = pylsl.StreamOutlet(info), open_inlet(name), 0
    with contextlib.suppress(pylsl.util.LostError):
        while True:
            _, stamps = inlet.pull_chunk(0.25, 1024, min_samples=1)
            count += len(stamps)
            while ends and count >= ends[-1]:
                outlet.push_sample([0.5, 0.5], stamps[ends.pop() - count - 1])


if __name__ == "__main__":
    _relay(sys.argv[1], sorted(map(int, sys.argv[2:]), reverse=True))
