"""From a chunk's push to its decision's arrival in another process, beside a bare LSL relay.

    python benchmarks/latency.py [--rate 256] [--windows 300] [--recording FILE]

This process sends EmotivPRO-shaped streams, one to `rtbci run` and one to a relay that only answers
each window's last sample. The two take turns, so they share the machine's noise, and each sleeps
between chunks as it would behind an amplifier. All traffic stays on this computer.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pylsl

from rtbci.acquisition.loopback import keep_lsl_local

CHUNK_S, HOP_S, WINDOW_S = 1 / 32, 1 / 8, 4
BOOKKEEPING = (["Timestamp", "Counter", "Interpolate"], ["HardwareMarker", "Markers"])


def open_inlet(name):
    found = pylsl.resolve_byprop("name", name, timeout=60)
    if not found:
        sys.exit(f"The stream {name} didn't appear.")
    inlet = pylsl.StreamInlet(found[0], recover=False, as_numpy=True)
    inlet.open_stream(10)
    return inlet


def relay(name, rate):
    """The floor: pull as rtbci does, compute nothing, and push two numbers for each hop."""
    info = pylsl.StreamInfo(f"{name}-probabilities", "Probabilities", 2, 0, "float32", name)
    outlet, inlet = pylsl.StreamOutlet(info), open_inlet(name)
    count, due = 0, WINDOW_S * rate
    with contextlib.suppress(pylsl.util.LostError):
        while True:
            _, stamps = inlet.pull_chunk(0.25, 256, min_samples=1)
            count += len(stamps)
            while count >= due:
                outlet.push_sample([0.5, 0.5], stamps[due - count - 1])
                due += round(HOP_S * rate)


def emotiv_samples(recording, rate, n_samples):
    from scipy.signal import resample_poly

    import rtbci
    from rtbci.acquisition.devices import EPOC_CHANNELS
    from rtbci.acquisition.simulators import simulator

    source = rtbci.read(recording) if recording else simulator("workload")(0)
    data = resample_poly(source.data, rate, round(source.rate), padtype="mean")
    data = data[np.arange(n_samples) % len(data)]
    before, after = BOOKKEEPING if tuple(source.channels) == EPOC_CHANNELS else ([], [])
    padded = np.pad(data, ((0, 0), (len(before), len(after)))).astype(np.float32)
    return padded, [*before, *source.channels, *after]


def measure(samples, labels, rate, folder):
    """Return each side's latencies in seconds, and the probabilities that rtbci sent."""
    names = {side: f"bench-{side}-{os.getpid()}" for side in ("relay", "rtbci")}
    run = ["-m", "rtbci", "run", "--model", "workload", "--stream", names["rtbci"]]
    commands = [
        [__file__, "--relay", names["relay"], "--rate", str(rate)],
        [*run, "--prefix", names["rtbci"], "--hop", str(HOP_S), "--out", f"{folder}/out.csv"],
    ]
    outlets = {}
    for side, name in names.items():
        info = pylsl.StreamInfo(name, "EEG", len(labels), rate, "float32", name)
        info.set_channel_labels(labels)
        info.set_channel_units("microvolts")
        outlets[side] = pylsl.StreamOutlet(info)
    latencies, sent = {side: [] for side in names}, []
    with contextlib.ExitStack() as stack:
        for command in commands:
            child = stack.enter_context(subprocess.Popen([sys.executable, *command]))
            stack.callback(child.terminate)
        inlets = {side: open_inlet(f"{name}-probabilities") for side, name in names.items()}
        if not all(outlet.wait_for_consumers(60) for outlet in outlets.values()):
            sys.exit("A receiver didn't connect.")
        size, hop = round(CHUNK_S * rate), round(HOP_S * rate)
        deadline = time.perf_counter()
        for end in range(size, len(samples) + 1, size):
            stamps = (1 + np.arange(end - size, end) / rate).tolist()
            for side in sorted(names, reverse=end // hop % 2 == 1):
                deadline += CHUNK_S / 2
                time.sleep(max(0, deadline - time.perf_counter()))
                chunk = samples[end - size : end]
                pushed = time.perf_counter()
                outlets[side].push_chunk(chunk, stamps)
                if end >= WINDOW_S * rate and end % hop == 0:
                    answer, stamp = inlets[side].pull_sample(5)
                    latencies[side].append(time.perf_counter() - pushed)
                    if stamp != stamps[-1]:
                        sys.exit(f"{side} didn't answer the window that ends at sample {end}.")
                    sent += [answer] * (side == "rtbci")
    return latencies, np.array(sent)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rate", type=int, default=128, choices=[128, 256, 512, 1024, 2048])
    parser.add_argument("--windows", type=int, default=300)
    parser.add_argument("--recording", type=Path, help="send this, not the simulated person")
    parser.add_argument("--relay", help=argparse.SUPPRESS)
    options = parser.parse_args()
    keep_lsl_local()
    if options.relay:
        relay(options.relay, options.rate)
        return

    import rtbci

    rate = options.rate
    n_samples = round((WINDOW_S + (options.windows - 1) * HOP_S) * rate)
    samples, labels = emotiv_samples(options.recording, rate, n_samples)
    # Decoding first also fills Numba's cache.
    expected = rtbci.load_model("workload").decoder(labels, rate, hop_s=HOP_S).push(samples)
    if any(decision.reason for decision in expected):
        sys.exit("Some windows are unknown, which costs less and would flatter the result.")
    with tempfile.TemporaryDirectory() as folder:
        latencies, sent = measure(samples, labels, rate, folder)
    np.testing.assert_allclose(sent, [list(d.probabilities.values()) for d in expected], rtol=1e-6)

    print(f"{len(sent)} windows, {len(labels)} channels at {rate} Hz; the decisions agree")
    figures = {side: 1e3 * np.percentile(values, [50, 99]) for side, values in latencies.items()}
    for side, (median, p99) in figures.items():
        print(f"{side}: median {median:.3f} ms, 99th percentile {p99:.3f} ms")
    median, p99 = figures["rtbci"] / figures["relay"]
    print(f"ratio: median {median:.2f}, 99th percentile {p99:.2f}")


if __name__ == "__main__":
    main()
