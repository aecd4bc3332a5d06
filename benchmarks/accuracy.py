"""The workload figures in docs/models.md: python benchmarks/accuracy.py DATA_FOLDER

Each method is scored on DATA_FOLDER/eegmat twice: with shuffled windows, as papers often do, and
with whole people held out. Grid searches run inside the training folds, split the same way.
"""

import argparse
from pathlib import Path

import rtbci
from rtbci.acquisition.readers import find_recordings
from rtbci.models.catalog import load_recipe
from rtbci.models.fitting import score_held_out
from rtbci.models.splits import held_out_split, shuffled_split
from rtbci.models.training import prepare

GRID = ["classifier.sigma=[0.125,0.25,0.5]", "classifier.c=[1,4,16]"]
METHODS = [
    ("workload", []),
    ("workload-paper", []),
    ("workload-paper", GRID),
    ("workload-paper", ["classifier=knn"]),
    ("workload-paper", ["classifier=qda"]),
    ("workload-paper", ["features=katz"]),
    ("workload-paper", ["features=katz", "classifier=knn"]),
    ("workload-paper", ["features=katz", "classifier=qda"]),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    files = find_recordings([parser.parse_args().data / "eegmat"])
    recordings = [rtbci.read(file) for file in files]
    print("| Recipe | Changes | Shuffled | By person | Unknown windows |")
    for name, changes in METHODS:
        recipe, _, examples = prepare(load_recipe(name, changes), recordings)
        shuffled = score_held_out(
            recipe, examples, shuffled_split(examples), lambda part: shuffled_split(part, 3).folds
        )
        by_person = score_held_out(recipe, examples, held_out_split(examples))
        print(
            f"| {name} | {' '.join(changes)} | {shuffled.balanced_accuracy:.3f} "
            f"| {by_person.balanced_accuracy:.3f} | {by_person.unknown} of {by_person.windows} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
