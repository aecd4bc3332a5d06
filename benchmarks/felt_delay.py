"""The time from a change of state to the changed decision: python benchmarks/felt_delay.py DATA

It is the lag of `rtbci evaluate --stress`, for the recipes whose other benchmarks give none.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

TESTS = [
    ["--recipe", "gesture", "myo", "--test-files", "round[23].edf"],
    ["--recipe", "grasp", "eegmmidb", "--test-files", "*R12.edf"],
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    for test in TESTS:
        command = [sys.executable, "-m", "rtbci", "evaluate", *test, "--stress", "--json"]
        done = subprocess.run(command, cwd=data, capture_output=True, check=True)
        print(" ".join(test), json.loads(done.stdout)["stress"]["lag"], flush=True)


if __name__ == "__main__":
    main()
