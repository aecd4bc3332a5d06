"""Firings against an expert's: python benchmarks/motor_units.py DATA_FOLDER/emglab_decomposed

The record goes through a real decoder, and each tracked unit's firings are gathered over all its
windows. Each annotated unit is then paired with at most one found unit, at one constant offset.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.core.text import read_text

TOLERANCE_S = 0.001
LARGEST_OFFSET_S = 0.01


def read_annotation(path):
    """Return each unit's firing times."""
    text = read_text(path, code_page="cp1252")
    rows = text.partition("<emglab_spike_events>")[2].partition("</")[0].split()
    times, units, _ = np.reshape(rows, (-1, 3)).astype(float).T
    return [times[units == unit] for unit in np.unique(units[units > 0])]


def gather(decisions):
    """Return each tracked unit's firings, counting one that several windows report once."""
    reported = defaultdict(list)
    for decision in decisions:
        for unit in decision.motor_units:
            reported[unit.number] += unit.firing_times
    trains = (np.sort(times) for times in reported.values())
    return [times[np.diff(times, prepend=-1) > TOLERANCE_S] for times in trains]


def count_hits(true, found):
    """Return how many true firings have a found one, at the offset that gives the most."""
    lags = found[:, np.newaxis] - true
    offsets = lags[np.abs(lags) < LARGEST_OFFSET_S]
    hits = (np.any(np.abs(lags - offset) <= TOLERANCE_S, axis=0).sum() for offset in offsets)
    return max(hits, default=0)


def match(true_trains, found_trains):
    """Return each true unit's precision and recall; both 0 if no found unit is left for it."""
    hits = np.array([[count_hits(true, found) for found in found_trains] for true in true_trains])
    sizes = np.add.outer([*map(len, true_trains)], [*map(len, found_trains)])
    scores = np.zeros((len(true_trains), 2))
    for t, f in zip(*linear_sum_assignment(hits / sizes.clip(1), maximize=True), strict=True):
        scores[t] = hits[t, f] / max(1, len(found_trains[f])), hits[t, f] / len(true_trains[t])
    return scores


def report(title, true_trains, found_trains):
    scores = match(true_trains, found_trains)
    print(f"{title}: {np.sum(scores[:, 0] >= 0.9)} of {len(scores)} units at a precision of 0.9")
    print("  firings   " + "".join(f"{len(train):6}" for train in true_trains))
    for name, values in zip(("precision", "recall"), scores.T, strict=True):
        print(f"  {name:10}" + "".join(f"{value:6.2f}" for value in values))
    print(f"  {len(found_trains)} units were reported in all")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    recording, true = rtbci.read(folder / "R00108.hea"), read_annotation(folder / "R00108.eaf")
    found = gather(rtbci.load_model("needle-emg").decode(recording))
    report("needle-emg", true, found)
    late = ([each[each > 5] for each in trains] for trains in (true, found))
    report("needle-emg, after 5 s", *late)
    # Only its decomposition is scored, and that learns nothing in training.
    paper = rtbci.train("needle-emg-paper", [simulator("needle-emg-paper")(0)])
    report("needle-emg-paper", true, gather(paper.decode(recording)))


if __name__ == "__main__":
    main()
