"""Heavy streams with the window open and recording, growth of cost and memory, and idling.

    python benchmarks/scale.py [heavy] [cost] [memory] [idle] [cohort] [--seconds 20]

`heavy` needs a display. The signals are made up, all traffic stays on this computer, and memory and
processor time are read as Linux reports them. It exits with 1 if a sample is lost.
"""

import argparse
import contextlib
import logging
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import pylsl
import pyxdf

import rtbci
from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.acquisition.simulators import simulator
from rtbci.acquisition.simulators.steady import steady_eeg
from rtbci.engine.latency import rtbci_receiver, stream_info
from rtbci.formats.export import export
from rtbci.formats.readers.seizures import seizure_events
from rtbci.formats.track import Track
from rtbci.models.catalogue import load_recipe

NAME = f"scale-{os.getpid()}"


def resident_mb(pid):
    return psutil.Process(pid).memory_info().rss / 2**20


def noise(names, n_channels, rate, seconds):
    labels = [*names, *(f"E{k}" for k in range(len(names), n_channels))]
    return rtbci.Recording(steady_eeg(labels, rate, seconds).data, labels, rate)


@contextlib.contextmanager
def running(name, command, signal):
    """Yield the process and an outlet that it listens to."""
    outlet = open_outlet(stream_info(name, signal))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(list(map(str, command)), **pipes) as child:
        try:
            assert outlet.wait_for_consumers(120)
            yield child, outlet
        finally:
            child.terminate()


def send(outlet, signal, seconds, first=0, speed=1):
    """Loop the signal in chunks of 10 ms, with the sample's number in its last channel."""
    size, began, data = round(signal.rate / 100 * speed), time.perf_counter(), signal.data
    origin, end = pylsl.local_clock(), first + round(seconds * signal.rate) // size * size
    for start in range(first, end, size):
        numbers = np.arange(start, start + size)
        chunk = data[numbers % len(data)].astype(np.float32)
        chunk[:, -1] = numbers
        elapsed = (start + size - first) / signal.rate
        time.sleep(max(0, began + elapsed / speed - time.perf_counter()))
        outlet.push_chunk(chunk, origin + elapsed)
    return end


def heavy(seconds, folder):
    needle = simulator("needle-emg")(0)
    needles = noise(needle.channels, 8, needle.rate, needle.duration)
    needles.data[:, :1] = needle.data
    sites = rtbci.load_model("workload").channels
    caps = [noise(sites, *size, 5) for size in ((64, 1000), (256, 2000), (1024, 1000))]
    for model, signal in (*(("workload", cap) for cap in caps), ("needle-emg", needles)):
        rtbci.load_model(model).decoder(signal.channels, signal.rate)  # compiles
        name = f"{NAME}-{len(signal.channels)}"
        script = [sys.executable, Path(__file__).with_name("window_side.py"), name, model, folder]
        with running(name, script, signal) as (child, outlet):
            path = child.stdout.readline().strip()
            n_sent = send(outlet, signal, seconds)
            time.sleep(1)
            child.terminate()
            frames = float(child.communicate()[0].split()[-1])
        streams = {each["info"]["name"][0]: each for each in pyxdf.load_xdf(path)[0]}
        numbers = streams[name]["time_series"][:, -1]
        decided = np.isfinite(streams["rtbci-probabilities"]["time_series"][:, 0]).sum()
        print(
            f"{len(signal.channels)} channels at {signal.rate:g} Hz: {frames:.1f} frames a second, "
            f"{len(numbers):,} of {n_sent:,} samples recorded, {decided} {model} decisions"
        )
        if not np.array_equal(numbers, np.arange(n_sent)):
            sys.exit("Samples were lost.")


def cost(*_):
    def decoding_s(recipe, n_channels, seconds):
        signal = noise([], n_channels, 256, seconds)
        signal.events = [rtbci.Event(0, 20, "background"), rtbci.Event(20, 20, "seizure")]
        changes = ["montage=all", "classes=none", "spare=false", "classifier=logistic"]
        model, times = rtbci.train(recipe, [signal], score=False, changes=changes), []
        for _ in range(7):
            began = time.perf_counter()
            model.decode(signal)
            times.append(time.perf_counter() - began)
        return np.median(times)

    for recipe in ("seizure", "workload"):
        sizes = (10, 120), (100, 120), (10, 1200)
        base, wide, long = (decoding_s(recipe, *size) for size in sizes)
        print(
            f"{recipe}: 10 times the channels cost {wide / base:.1f} times as much, and 10 times "
            f"the duration {long / base:.1f} times"
        )


def headless(name, folder):
    files = ["--out", folder / "a.csv", "--record", folder / "a.xdf", "--overwrite"]
    signal = noise(rtbci.load_model("workload").channels, 32, 500, 10)
    return signal, running(name, rtbci_receiver(name, "workload", *files).command, signal)


def memory(seconds, folder):
    signal, run = headless(f"{NAME}-long", folder)
    with run as (child, outlet):
        count = send(outlet, signal, 10 * seconds, speed=20)
        early = resident_mb(child.pid)
        send(outlet, signal, 90 * seconds, count, speed=20)
        late = resident_mb(child.pid)
    print(
        f"{early:.0f} MB after {10 * seconds:g} s of signal, and {late:.0f} MB after 10 times that"
    )


def idle(seconds, folder):
    def busy_s():
        fields = Path(f"/proc/{child.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    signal, run = headless(f"{NAME}-idle", folder)
    with run as (child, outlet):
        time.sleep(3)
        start = busy_s()
        time.sleep(seconds)
        silent = busy_s()
        send(outlet, signal, seconds)
        shares = (silent - start) / seconds, (busy_s() - silent) / seconds
    print(
        "{:.1%} of a core on a silent stream, and {:.1%} on 32 channels at 500 Hz".format(*shares)
    )


def cohort(_, folder):
    """Every file is the same hour, so only the time and the memory mean anything."""
    hour = noise(load_recipe("seizure").channels, 23, 256, 3600)
    hour.data[256_000:266_000] *= 3
    hour.events = seizure_events([(1000, 1040)], 3600)
    export(Track.of(hour), folder / "hour.edf")
    for hours in (10, 100):
        for k in range(hours):
            (person := folder / f"{hours}" / f"{k % 5}").mkdir(parents=True, exist_ok=True)
            os.link(folder / "hour.edf", person / f"{k}.edf")
        command = [sys.executable, "-m", "rtbci", "evaluate", "--recipe", "seizure"]
        command += [folder / f"{hours}", "--cache", cache := folder / f"cache-{hours}"]
        for run in ("first", "again"):
            began = time.perf_counter()
            subprocess.run(command, capture_output=True, check=True)
            peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
            cache_mb = sum(file.stat().st_size for file in cache.iterdir()) / 2**20
            print(
                f"{hours} hours, {run}: {time.perf_counter() - began:.0f} s, {cache_mb:.0f} MB of "
                f"cache, and {peak_mb:.0f} MB in the largest process so far"
            )


def main():
    parts = {part.__name__: part for part in (heavy, cost, memory, idle, cohort)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seconds", type=float, default=20)
    options = parser.parse_args()
    keep_lsl_local()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RTBCI_CONFIG"] = folder
        for part in options.parts:
            parts[part](options.seconds, Path(folder))


if __name__ == "__main__":
    main()
