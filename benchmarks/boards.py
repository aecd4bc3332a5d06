"""What rtbci board adds to BrainFlow's own delivery, and whether it loses a sample.

    python benchmarks/boards.py [--seconds 600]

Two emulated Cytons send at the same time, each on a pseudo-terminal. One is read by a bare loop on
BrainFlow, and the other by rtbci board, with an LSL inlet behind it. Each delay runs from a
packet's write to its arrival in the reader's own process. All traffic stays on this computer.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pylsl
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams

from rtbci.acquisition.loopback import keep_lsl_local

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.acquisition.boards.cyton import MICROVOLTS_PER_COUNT, RATE_HZ, Cyton

BARE_POLL_S = 0.0002


def collect(take, count):
    """Return each sample's number, which the first channel holds, and its arrival."""
    arrivals, deadline = [], time.perf_counter() + count / RATE_HZ + 30
    while time.perf_counter() < deadline and not (arrivals and arrivals[-1][0] >= count - 1):
        values, now = take(), time.perf_counter()
        arrivals += [(round(value / MICROVOLTS_PER_COUNT), now) for value in values]
    return [each for each in arrivals if each[0] < count]


def through_brainflow(port, count):
    def take():
        while not board.get_board_data_count():
            time.sleep(BARE_POLL_S)
        return board.get_board_data()[1]

    BoardShim.disable_board_logger()
    given = BrainFlowInputParams()
    given.serial_port = str(port)
    board = BoardShim(BoardIds.CYTON_BOARD, given)
    board.prepare_session()
    board.start_stream()
    try:
        return collect(take, count)
    finally:
        board.release_session()


def through_lsl(name, count):
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0])
    return collect(lambda: (inlet.pull_sample(1.0)[0] or [])[:1], count)


def report(title, board, arrivals, count):
    delays_ms = 1000 * np.array([at - board.sent_at[number] for number, at in arrivals])
    median, p99 = np.percentile(delays_ms, [50, 99])
    lost = count - len({number for number, _ in arrivals})
    print(f"{title}: median {median:.2f} ms, p99 {p99:.2f} ms, {lost} of {count} samples lost")
    return median


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    seconds = parser.parse_args().seconds
    count, name = round(seconds * RATE_HZ), f"bench-{os.getpid()}"
    keep_lsl_local()
    with (
        tempfile.TemporaryDirectory() as folder,
        Cyton(Path(folder) / "bare") as bare,
        Cyton(Path(folder) / "ours") as ours,
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as readers,
    ):
        command = ["board", "cyton", "--port", ours.port, "--name", name, "--wait", "60"]
        with subprocess.Popen([sys.executable, "-m", "rtbci", *command]) as publisher:
            try:
                theirs = readers.submit(through_brainflow, bare.port, count)
                published = readers.submit(through_lsl, name, count).result()
                family = psutil.Process(publisher.pid)
                busy_s = sum(sum(a.cpu_times()[:2]) for a in [family, *family.children()])
            finally:
                publisher.terminate()
        own = report("BrainFlow", bare, theirs.result(), count)
        added = report("rtbci board", ours, published, count) - own
    print(f"It adds {added:.2f} ms at the median, and takes {busy_s / seconds:.0%} of a core.")


if __name__ == "__main__":
    main()
