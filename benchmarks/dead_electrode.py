"""What a dead electrode costs workload: python benchmarks/dead_electrode.py DATA_FOLDER/eegmat

Five folds of whole people. Each held-out file is decoded with one electrode after another zeroed.
"""

import argparse
import dataclasses
from collections import defaultdict
from pathlib import Path

import numpy as np

import rtbci
from rtbci.dsp.montage import used_columns
from rtbci.formats.readers import find_recordings


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    recordings = [rtbci.read(file) for file in find_recordings([parser.parse_args().folder])]
    people = sorted({each.person for each in recordings})
    right = defaultdict(lambda: defaultdict(list))
    for held_out in (people[fold::5] for fold in range(5)):
        training = [each for each in recordings if each.person not in held_out]
        model = rtbci.train("workload", training, score=False)
        for recording in (each for each in recordings if each.person in held_out):
            truth = recording.events[0].label
            for name in ["none", *model.channels]:
                data = recording.data.copy()
                data[:, used_columns([name], recording.channels)] = 0
                decisions = model.decode(dataclasses.replace(recording, data=data))
                right[name][truth] += [decision.label == truth for decision in decisions]
    for name, classes in right.items():
        print(f"{name:5} {np.mean([np.mean(each) for each in classes.values()]):.3f}")


if __name__ == "__main__":
    main()
