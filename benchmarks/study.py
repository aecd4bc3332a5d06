"""Opening the participants page on a made-up study of 200 participants with 20 visits each.

    xvfb-run python benchmarks/study.py [--participants 200] [--visits 20]

Each opening is the first of a new window in a new process, so it includes the page's imports. It is
timed from the click until the list is painted, and until every visit is read. The first has no
index. The peer reads each visit's record and table of trials, as a page without an index would have
to. It exits with 1 if a list takes over a second, or reading with an index does.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rtbci.acquisition.loopback import keep_lsl_local

LIMIT_S, ROUNDS, TRIALS = 1.0, 5, 120


def write_study(folder, n_participants, n_visits):
    from rtbci.experiments.protocol import protocol_files
    from rtbci.experiments.study import records

    protocol = next(path for path in protocol_files() if path.stem == "grasp").read_bytes()
    rows = ["run,kind,trial,cue,onset,duration,decided,hit,p_cue,shown,rating,seed,format"]
    rows += [f"1,feedback,{k},left,{k}.000,5.000,left,1,0.812,left,,7,1" for k in range(TRIALS)]
    for code in (f"P{k:03}" for k in range(n_participants)):
        for day in range(1, n_visits + 1):
            date = time.strftime("%Y-%m-%d", time.gmtime(1.7e9 + 86_400 * day))
            (visit := folder / code / f"{code}-grasp-{date}-100000").mkdir(parents=True)
            record = records.VisitRecord(
                participant=code,
                began=f"{date}T10:00:00",
                is_finished=True,
                runs=[records.RunRecord(kind="feedback", is_whole=True, model="model.rtbci")] * 3,
                models=[records.ModelRecord(file="model.rtbci", score=0.7, chance=0.5)],
            )
            (visit / records.VISIT_FILE).write_bytes(records.record_bytes(record))
            (visit / "protocol.toml").write_bytes(protocol)
            (visit / "trials.csv").write_text("\n".join(rows))
            (visit / "model.rtbci").write_bytes(os.urandom(20_000))
        own = records.record_bytes(records.ParticipantRecord(code=code))
        (folder / code / records.PARTICIPANT_FILE).write_bytes(own)
    time.sleep(2)  # the index leaves out what has only just changed


def open_page(folder):
    from PyQt6.QtWidgets import QApplication

    from rtbci.gui.window import MainWindow

    application = QApplication([])
    window = MainWindow(local_only=True)
    window.preferences.folder = str(folder)
    window.show()
    pauses = []

    def wait_until(condition):
        while not condition():
            before = time.perf_counter()
            application.processEvents()
            time.sleep(0.002)
            pauses.append(time.perf_counter() - before)
        window.repaint()
        return time.perf_counter() - start

    start = time.perf_counter()
    wait_until(lambda: time.perf_counter() > start + 4)  # for the window's own start to end
    start = time.perf_counter()
    window.start_page.people.click()
    listed_s = wait_until(lambda: window.people.participants)
    pauses[:] = [0.0]
    read_s = wait_until(lambda: not window.people.is_reading)
    count = sum(len(each.visits) for each in window.people.participants)
    print(json.dumps([listed_s, read_s, max(pauses), count]))
    window.close()


def read_plainly(folder):
    start = time.perf_counter()
    for visit in folder.glob("*/*/"):
        json.loads((visit / "visit.json").read_bytes())
        with (visit / "trials.csv").open() as file:
            sum(row["hit"] == "1" for row in csv.DictReader(file))
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--participants", type=int, default=200)
    parser.add_argument("--visits", type=int, default=20)
    parser.add_argument("--open", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    keep_lsl_local()
    if options.open:
        return open_page(options.open)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["RTBCI_CONFIG"] = str(Path(scratch, "config"))
        write_study(folder := Path(scratch, "study"), options.participants, options.visits)
        command, results, peers = [sys.executable, __file__, "--open", folder], [], []
        for _ in range(1 + ROUNDS):
            results.append(json.loads(subprocess.check_output(command)))
            peers.append(read_plainly(folder))
    assert {each[3] for each in results} == {options.participants * options.visits}
    listed_s, read_s, pause_s, _ = results[0]
    print(f"Without an index: listed in {listed_s:.2f} s, and read in {read_s:.2f} s.")
    print(f"  The window's longest pause meanwhile: {1000 * pause_s:.0f} ms.")
    indexed_s, peer_s = statistics.median(r[1] for r in results[1:]), statistics.median(peers)
    print(f"With the index: read in {indexed_s:.2f} s, the median of {ROUNDS}.")
    print(f"The peer, with no window: {peer_s:.2f} s, or {peer_s / indexed_s:.1f} times as long.")
    return int(max(listed_s, indexed_s) > LIMIT_S)


if __name__ == "__main__":
    sys.exit(main())
