"""What a user waits for, beside an earlier release: the first start, training and a cohort.

git worktree add FOLDER COMMIT
python benchmarks/waiting.py DATA FOLDER [start] [training] [cohort]

The two sides take turns, each in a process of its own.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parents[1]
FIRST_DECISION = """
import sys, rtbci
model, recording = rtbci.load_model(sys.argv[1]), rtbci.read(sys.argv[2])
decoder = model.decoder(recording.channels, recording.rate, units=recording.units)
assert decoder.push(recording.data[: round((model.window_s + 0.5) * recording.rate)])
"""
TRAINING = """
import glob, sys, time, rtbci
recordings = [rtbci.read(file) for file in sorted(glob.glob(sys.argv[2]))]
rtbci.train(sys.argv[1], recordings)  # which compiles and imports
began = time.perf_counter()
assert rtbci.train(sys.argv[1], recordings).card["score"]
print(time.perf_counter() - began)
"""


def compare(title, release, arguments, *, is_cold=False, times_itself=False, rounds=3):
    def seconds(code):
        with tempfile.TemporaryDirectory() as empty:
            changed = {"PYTHONPATH": str(code), "RTBCI_CACHE": empty}
            if is_cold:
                changed["NUMBA_CACHE_DIR"] = empty
            began, command = time.perf_counter(), [sys.executable, *arguments]
            done = subprocess.run(
                command, cwd=code, env=os.environ | changed, capture_output=True, check=True
            )
            return float(done.stdout) if times_itself else time.perf_counter() - began

    then, now = np.median([[seconds(release), seconds(HERE)] for _ in range(rounds)], axis=0)
    print(f"{title}: {then:.1f} s then, and {now:.1f} s now, {then / now:.2f} times as fast")


def start(data, release):
    for name, file in {
        "workload": "eegmat/Subject00/task.edf",
        "seizure": "siena/PN00/PN00-1_background.edf",
        "needle-emg": "emglab/N2001A01BB01.hea",
    }.items():
        arguments = ["-c", FIRST_DECISION, name, data / file]
        compare(f"First start of {name}", release, arguments, is_cold=True)


def training(data, release):
    for name, files in {"gesture": "myo/Female0/*.edf", "grasp": "graz2b/B01/*T.edf"}.items():
        arguments = ["-c", TRAINING, name, data / files]
        compare(f"Training {name}, with its score", release, arguments, times_itself=True)


def cohort(data, release):
    arguments = ["-m", "rtbci", "evaluate", "--recipe", "seizure", data / "siena"]
    compare("Scoring seizure on Siena, with no cached features", release, arguments)


def main():
    parts = {part.__name__: part for part in (start, training, cohort)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("release", type=Path, help="a checkout of the release")
    parser.add_argument("parts", nargs="*", default=list(parts))
    options = parser.parse_args()
    for part in options.parts:
        parts[part](options.data.resolve(), options.release.resolve())


if __name__ == "__main__":
    main()
