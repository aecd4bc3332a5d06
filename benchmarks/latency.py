"""From a chunk's push to its decision's arrival in another process, and the time to start.

    python benchmarks/latency.py DATA [--recipes workload grasp] [--windows 600] [--window]

rtbci runs beside a bare LSL relay and a script on mne-lsl. With --window, which needs a display, it
runs headless beside its own window, which records. All traffic stays on this computer.
"""

import argparse
import dataclasses
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from cases import check_agreement, make_case

from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.engine.latency import (
    Receiver,
    relay_receiver,
    rtbci_receiver,
    stream_info,
    time_receivers,
)

HERE = Path(__file__).parent
HOP_S = 1 / 8


def sides_of(case, folder, ends, with_window):
    name, model, stored = f"bench-{os.getpid()}", folder / "model.rtbci", folder / "case.pickle"
    case.model.save(model)
    plain = {key: getattr(case, key) for key in ("recipe", "sections", "weights", "estimator")}
    stored.write_bytes(pickle.dumps(plain))
    files = "--out", folder / "out.csv", "--record", folder / "out.xdf", "--overwrite"
    sides = {"rtbci": rtbci_receiver(name, model, *files)}
    if with_window:
        window = [sys.executable, HERE / "window_side.py", f"{name}-window", model, folder]
        return sides | {"window": Receiver(f"{name}-window", window, "rtbci")}
    script = [sys.executable, HERE / "mne_side.py", f"{name}-mne", stored]
    return sides | {
        "relay": relay_receiver(f"{name}-relay", ends),
        "mne-lsl": Receiver(f"{name}-mne", script),
    }


def start_s(side, signal):
    """Return the seconds until it has subscribed to a stream that is there already."""
    outlet, began = open_outlet(stream_info(side.name, signal)), time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, side.command)), **quiet) as child:
        is_ready, ended = outlet.wait_for_consumers(120), time.perf_counter()
        child.kill()
    assert is_ready
    return ended - began


def measure(data, recipe, n_windows, with_window):
    case = make_case(data, recipe, f"hop_s={HOP_S}")
    length = round((case.recipe.window_s + (n_windows - 1) * HOP_S) * case.signal.rate)
    there_and_back = np.vstack([case.signal.data, case.signal.data[::-1]])
    case.signal = dataclasses.replace(
        case.signal, data=np.resize(there_and_back, (length, there_and_back.shape[1]))
    )
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RTBCI_CONFIG"] = folder
        sides = sides_of(case, Path(folder), case.ends, with_window)
        results = time_receivers(sides, case.signal, case.ends)
        peer = "window" if with_window else "mne-lsl"
        check_agreement(results["rtbci"].answers, results[peer].answers, 1e-5)
        print(f"{recipe}: {n_windows} windows of {len(case.signal.channels)} channels, which agree")
        figures = {t: 1e3 * np.percentile(r.latencies_s, [50, 99]) for t, r in results.items()}
        for title, (median, p99) in figures.items():
            ratios = "{:.2f} and {:.2f} times rtbci's".format(*figures[title] / figures["rtbci"])
            print(f"  {title:8} median {median:.3f} ms, 99th percentile {p99:.3f} ms: {ratios}")
        if not with_window:
            starts = [[start_s(sides[t], case.signal) for t in ("rtbci", peer)] for _ in range(3)]
            print("  start: rtbci {:.2f} s, mne-lsl {:.2f} s".format(*np.median(starts, axis=0)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--recipes", nargs="+", default=["workload", "grasp", "workload-paper"])
    parser.add_argument("--windows", type=int, default=600)
    parser.add_argument("--window", action="store_true")
    options = parser.parse_args()
    keep_lsl_local()
    for recipe in options.recipes:
        measure(options.data, recipe, options.windows, options.window)


if __name__ == "__main__":
    main()
