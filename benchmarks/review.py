"""Reviewing a made-up EDF+ file of 24 hours and 23 channels, beside MNE's browser.

    xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/review.py [--hours 24] [--folder KEEP]

Each side runs as a user starts it, in a process of its own, and the two take turns. The first start
of each is not counted, so the file and the kernels are cached. A page counts once it is painted.
rtbci turns its pages while it decodes the file. Memory is the peak of the resident sizes of a
process and all its children, added up. It exits with 1 if rtbci is over one of its limits.
"""

import argparse
import contextlib
import importlib.util
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.acquisition.simulators.steady import steady_eeg
from rtbci.formats.export import export
from rtbci.formats.readers.seizures import seizure_events
from rtbci.formats.track import Track

LABELS = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2 FT9 FT10 A1 A2".split()  # noqa: SIM905
RATE = 256
LIMITS = {"first_page_s": 2.0, "turn_ms": 50.0, "memory_mb": 1000.0}
SIDE = Path(__file__).with_name("review_side.py")


def write_file(path, hours):
    """Ten minutes over and over, with a minute in every hour labelled as a seizure."""
    block, length = steady_eeg(LABELS, RATE, 600).data, round(hours * 3600) * RATE
    spans = [(start, start + 60) for start in range(1800, length // RATE - 60, 3600)]
    track = Track(
        *(LABELS, ["µV"] * len(LABELS), RATE, length),
        lambda first, end: block[np.arange(first, end) % len(block)],
        events=seizure_events(spans, length / RATE),
    )
    export(track, path)


def resident_mb(process):
    total = 0
    with contextlib.suppress(psutil.Error):
        for each in (process, *process.children(recursive=True)):
            total += each.memory_info().rss
    return total / 1e6


def run(side, path, *, whole):
    """With ``whole``, go on after the first page: turn pages, and let rtbci finish decoding."""
    command = [sys.executable, SIDE, side, path, "whole" if whole else "first"]
    began, peak_mb = time.time(), 0.0
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        watched = psutil.Process(child.pid)
        while whole and child.poll() is None:
            peak_mb = max(peak_mb, resident_mb(watched))
            time.sleep(0.2)
        found = json.loads(child.communicate()[0].splitlines()[-1])
    return found | {"first_page_s": found["painted_at"] - began, "memory_mb": peak_mb}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--starts", type=int, default=5)
    parser.add_argument("--folder", type=Path, help="Keep the file here, for the next run.")
    given = parser.parse_args()
    keep_lsl_local()
    has_qt_browser = importlib.util.find_spec("mne_qt_browser") is not None
    sides = ["rtbci", "mne-qt" if has_qt_browser else "mne-matplotlib"]
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RTBCI_CONFIG"] = os.environ["_MNE_FAKE_HOME_DIR"] = folder
        path = (given.folder or Path(folder)) / f"made-up-{given.hours:g}h.edf"
        if not path.exists():
            write_file(path, given.hours)
        print(f"{given.hours:g} h, {len(LABELS)} channels, {path.stat().st_size / 1e6:.0f} MB")
        starts = [[run(s, path, whole=False) for s in sides] for _ in range(given.starts + 1)][1:]
        results = [run(side, path, whole=True) for side in sides]
    print(f"{'':16}{'first page':>12}{'page turn':>12}{'its 99th %':>12}{'jump':>10}{'memory':>10}")
    for place, (side, found) in enumerate(zip(sides, results, strict=True)):
        found["first_page_s"] = statistics.median(each[place]["first_page_s"] for each in starts)
        found["turn_ms"] = statistics.median(found["turns_ms"])
        print(
            f"{side:16}{found['first_page_s']:10.2f} s{found['turn_ms']:9.1f} ms"
            f"{np.quantile(found['turns_ms'], 0.99):9.1f} ms"
            f"{statistics.median(found['jumps_ms']):7.1f} ms{found['memory_mb']:7.0f} MB"
        )
    ours = results[0]
    print(f"rtbci made {ours['n_decisions']} decisions and the overview in {ours['done_s']:.0f} s.")
    if over := [name for name, limit in LIMITS.items() if ours[name] > limit]:
        sys.exit(f"Over the limit: {', '.join(over)}")


if __name__ == "__main__":
    main()
