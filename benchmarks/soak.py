"""Send a sample counter through stalls, restarts and bursts, and check what `rtbci run` recorded.

    python benchmarks/soak.py [--seconds 300]

It ends after that time, keeps all traffic on this computer, and exits with 1 if a sample was lost
or repeated, a gap went unmarked, or memory grew. It reads the memory as Linux reports it.
"""

import argparse
import itertools
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pylsl
import pyxdf

import rtbci
from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.formats.amplifiers import EPOC_CHANNELS

RATE, CHUNK, STEADY_S, SILENT_S, BURST_S = 1024, 32, 4, 2.5, 20
MOST_GROWTH_MB = 10


class Sender:
    def __init__(self, name):
        self.name, self.count, self.breaks = name, 0, []
        self._rng = np.random.default_rng(0)
        self.restart()

    def restart(self):
        self.outlet = None
        time.sleep(SILENT_S if self.count else 0)
        info = pylsl.StreamInfo(self.name, "EEG", 15, RATE, "double64", self.name)
        info.set_channel_labels(["n", *EPOC_CHANNELS])
        info.set_channel_units("microvolts")
        self.outlet = pylsl.StreamOutlet(info)
        if not self.outlet.wait_for_consumers(60):
            sys.exit("rtbci didn't connect.")
        self._resume()

    def stall(self):
        time.sleep(SILENT_S)
        self._resume()

    def burst(self):
        self._push(BURST_S * RATE)

    def steady(self):
        start = time.perf_counter()
        for k in range(STEADY_S * RATE // CHUNK):
            time.sleep(max(0, start + k * CHUNK / RATE - time.perf_counter()))
            self._push(CHUNK)
        time.sleep(0.2)  # an outlet that closes drops what it hasn't sent

    def _resume(self):
        if self.count:
            self.breaks.append(self.count)
        self._origin = pylsl.local_clock() - self.count / RATE

    def _push(self, size):
        numbers = np.arange(self.count, self.count + size)
        samples = np.column_stack([numbers, self._rng.normal(0, 20, (size, 14))])
        self.outlet.push_chunk(samples, (self._origin + numbers / RATE).tolist())
        self.count += size


def resident_mb(pid):
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def soak(seconds, folder):
    name, events, memory = f"soak-{os.getpid()}", Counter(), []
    command = [sys.executable, "-m", "rtbci", "run", "--model", "workload", "--stream", name]
    command += ["--prefix", name, "--record", f"{folder}/a.xdf", "--out", f"{folder}/a.csv"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as engine:
        try:
            sender, deadline = Sender(name), time.monotonic() + seconds
            for event in itertools.cycle(["burst", "stall", "restart"]):
                getattr(sender, event)()
                sender.steady()
                events[event] += 1
                if event == "restart":
                    memory.append(resident_mb(engine.pid))
                if time.monotonic() > deadline and event == "restart":
                    break
        finally:
            engine.terminate()
    return sender, events, memory


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=300)
    seconds = parser.parse_args().seconds
    keep_lsl_local()
    logging.disable(logging.WARNING)  # a burst's stamps run ahead, which both readers remark on
    with tempfile.TemporaryDirectory() as folder:
        sender, events, memory = soak(seconds, folder)
        numbers = pyxdf.load_xdf(f"{folder}/a.xdf")[0][0]["time_series"][:, 0]
        gaps = rtbci.read(f"{folder}/a.xdf").gaps
    lost = len(np.setdiff1d(np.arange(sender.count), numbers))
    repeated = len(numbers) - len(np.unique(numbers))
    settled = memory[len(memory) // 4]
    print(f"{sender.count} samples;", ", ".join(f"{n} {event}s" for event, n in events.items()))
    print(f"lost {lost}, repeated {repeated}, out of order {np.sum(np.diff(numbers) < 0)}")
    print(f"gaps marked: {len(set(gaps) & set(sender.breaks))} of {len(sender.breaks)}", end=", ")
    print(f"and {len(set(gaps) - set(sender.breaks))} false")
    print(f"memory: {settled:.1f} MB after a quarter, {memory[-1]:.1f} MB at the end")
    is_whole = np.array_equal(numbers, np.arange(sender.count)) and gaps == sender.breaks
    sys.exit(not is_whole or memory[-1] - settled > MOST_GROWTH_MB)


if __name__ == "__main__":
    main()
