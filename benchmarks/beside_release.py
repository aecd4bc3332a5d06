"""This code beside an earlier release: the same decisions, a hop, a long file and the latency.

git worktree add FOLDER COMMIT
python benchmarks/beside_release.py DATA FOLDER [hops] [file] [latency]
"""

import argparse
import multiprocessing
import sys
import time
import uuid
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parents[1]
FILES = {
    "workload": "eegmat/Subject00/task.edf",
    "workload-baseline": "eegmat/Subject00/rest.edf",
    "grasp": "eegmmidb/S001/S001R04.edf",
    "seizure": "siena/PN00/PN00-1_background.edf",
    "seizure-single": "bonn/A_Z/Z001.txt",
    "needle-emg": "emglab/N2001A01BB01.hea",
    "gesture": "myo/Female0/round1.edf",
}


def use_code_in(folder):
    """Both sides import rtbci only after this, so each has its own."""
    sys.path.insert(0, str(folder))


def run_hops(model_file, file):
    """Return the probabilities, and the mean seconds of processor time that a hop takes."""
    import rtbci

    model, recording = rtbci.load_model(model_file), rtbci.read(file)
    decoder = model.decoder(recording.channels, recording.rate, units=recording.units)
    first, size = (round(seconds * recording.rate) for seconds in (model.window_s, model.hop_s))
    chunks = np.split(recording.data, range(first + size, len(recording.data), size))
    decisions = decoder.push(chunks[0])
    count, began = len(decisions), time.thread_time()
    for chunk in chunks[1:]:
        decisions += decoder.push(chunk)
    cost_s = (time.thread_time() - began) / (len(decisions) - count)
    return [list(each.probabilities.values()) for each in decisions], cost_s


def run_hours(model_file, file, hours):
    """Return the probabilities, and the seconds that decoding took by the clock."""
    import rtbci

    model, source = rtbci.load_model(model_file), rtbci.read(file)
    more = round(3600 * hours * source.rate) - len(source.data)
    samples = np.pad(source.data, ((0, more), (0, 0)), mode="symmetric")  # so that it has no jumps
    recording = rtbci.Recording(samples, source.channels, source.rate, units=source.units)
    model.decode(source)
    began = time.perf_counter()
    decisions = model.decode(recording)
    took_s = time.perf_counter() - began
    return [list(each.probabilities.values()) for each in decisions], took_s


def pretrained(folder, name):
    return folder / "rtbci" / "models" / "pretrained" / f"{name}.rtbci"


def compare(title, run, name, processes, release, rounds, *given):
    """Run the release, this code with the release's model, and this code with its own, in turns."""
    old, new = processes
    sides = [(old, release), (new, release), (new, HERE)]
    runs = [
        [
            process.submit(run, pretrained(models, name), *given).result()
            for process, models in sides
        ]
        for _ in range(rounds)
    ]
    np.testing.assert_allclose(runs[0][1][0], runs[0][0][0], atol=1e-9)
    costs = np.array([[cost_s for _, cost_s in turn] for turn in runs])
    _, same, shipped = np.median(costs[:, :1] / costs, axis=0)
    print(
        f"{name}: {title} took {1e6 * np.median(costs[:, 0]):,.0f} µs. Now it is "
        f"{same:.2f} times as fast with the same model, and {shipped:.2f} times with today's.",
        flush=True,
    )


def compare_compute(data, release, rounds, parts):
    spawn = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, spawn, use_code_in, [release]) as old,
        ProcessPoolExecutor(1, spawn, use_code_in, [HERE]) as new,
    ):
        sides = (old, new), release, rounds
        for name, file in FILES.items() if "hops" in parts else ():
            compare("a hop", run_hops, name, *sides, data / file)
        if "file" in parts:
            compare("two hours", run_hours, "seizure", *sides, data / FILES["seizure"], 2)


def compare_latency(data, release, n_windows):
    import rtbci
    from rtbci.engine.latency import relay_receiver, rtbci_receiver, time_receivers

    rtbci.keep_lsl_local()
    recording, name = rtbci.read(data / FILES["workload-baseline"]), uuid.uuid4().hex[:8]
    ends = [512 + 16 * k for k in range(n_windows)]
    receivers = {"relay": relay_receiver(name, ends)}
    for title, code, models in (
        ("release", release, release),
        ("same", HERE, release),
        ("now", HERE, HERE),
    ):
        receiver = rtbci_receiver(name + title, pretrained(models, "workload"), "--hop", 0.125)
        start = f"import sys; sys.path.insert(0, {str(code)!r}); import rtbci.cli as c; c.main()"
        receivers[title] = receiver._replace(
            command=[sys.executable, "-c", start, *receiver.command[3:]]
        )
    medians = {
        title: np.median(result.latencies_s)
        for title, result in time_receivers(receivers, recording, ends).items()
    }
    print(
        f"workload's latency was {1e3 * medians['release']:.2f} ms. Now it is "
        f"{medians['same'] / medians['release']:.2f} times that with the same model, and "
        f"{medians['now'] / medians['release']:.2f} times with today's, which is "
        f"{medians['now'] / medians['relay']:.2f} times the relay's."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("release", type=Path, help="a checkout of the release")
    parser.add_argument("parts", nargs="*", default=["hops", "file", "latency"])
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--windows", type=int, default=400)
    options = parser.parse_args()
    compare_compute(options.data, options.release.resolve(), options.rounds, options.parts)
    if "latency" in options.parts:
        compare_latency(options.data, options.release.resolve(), options.windows)


if __name__ == "__main__":
    main()
