"""The scores in docs/results.md: python benchmarks/accuracy.py DATA_FOLDER [WORD]

Each line is one `rtbci evaluate` command, run in DATA_FOLDER. With WORD, such as a recipe or a
data set, only those that hold it.
"""

import argparse
import json
import shlex
import subprocess
import sys
from pathlib import Path
from statistics import fmean

import rtbci
from rtbci.formats.readers import find_recordings
from rtbci.models.catalogue import load_recipe
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.metrics import make_report
from rtbci.training.evaluation.scoring import held_out
from rtbci.training.folds import make_split
from rtbci.training.resolve_recipe import resolve_recipe
from rtbci.training.windows import UNLABELLED

GRID = "--set classifier.sigma=[0.125,0.25,0.5] --set classifier.c=[1,4,16]"
NOT_SEIZURE = "interictal_focus,interictal_opposite,eyes_closed,eyes_open=other"
PAIRS = [f"--set classes={pair}" for pair in ("normal,als", "myopathy,als", "normal,myopathy")]
OVER_RECORDS = "--split file --folds 10"
MUAP_SETS = ("shape", "time", "frequency", "triple", "triple_with_power")
UNVOTED = "--set vote_s=0 --set min_confidence=0"
UNSEEN = {
    "emglab": ["A03", "A06", "A08", "C02", "C04", "C06", "M03", "M05"],
    "myo": ["Female1", "Male1", "Male11", "Male3", "Male5", "Male7", "Male9"],
}
COMMANDS = [
    "--recipe workload eegmat",
    "--recipe workload eegmat --set smooth_s=0",
    "--recipe workload-baseline eegmat",
    "--recipe seizure siena",
    """--recipe seizure siena --set augment=none --set 'classifier={kind="logistic",c=0.01}'""",
    "--recipe seizure-single bonn",
    "--recipe seizure-single bonn --set smooth_s=0",
    f"--recipe seizure-single bonn --set classes=none --relabel {NOT_SEIZURE}",
    *(
        f"--recipe workload-paper eegmat {method} {split}"
        for method in [
            "",
            GRID,
            *(f"--set classifier={kind}" for kind in ("knn", "qda")),
            "--set features=katz",
            *(f"--set features=katz --set classifier={kind}" for kind in ("knn", "qda")),
        ]
        for split in ("--split shuffled --folds 10", "")
    ),
    *(
        f"--recipe grasp-paper graz2b {method} {split}"
        for method in ["", *(f"--set classifier={kind}" for kind in ("lda", "svm", "bagged_trees"))]
        for split in ("--test-files *E.edf", "")
    ),
    "--recipe seizure-paper siena --split shuffled --folds 2",
    "--recipe seizure-paper siena",
    *(
        f"--recipe seizure-single-paper bonn --set features={feature} {split}"
        for feature in ("rms", "sd", "norm_entropy")
        for split in ("--split shuffled", "")
    ),
    *(
        f"--recipe seizure-single-paper bonn --set classifier={kind}"
        for kind in ("svm --set classifier.c=1", "lda", "knn", "naive_bayes")
    ),
    *(f"--recipe needle-emg emglab {classes}" for classes in ["", *PAIRS]),
    *(
        f"--recipe needle-emg-paper emglab {classes} {split}"
        for classes in ["", *PAIRS]
        for split in (OVER_RECORDS, "")
    ),
    *(
        f"--recipe needle-emg-paper emglab --set classifier={kind}"
        for kind in ("linear_svm", *(f"knn --set classifier.k={k}" for k in (1, 11)), "lda", "qda")
    ),
    *(f"--recipe needle-emg-paper emglab --set features.measures={each}" for each in MUAP_SETS),
    *(
        f"--recipe gesture myo {split} {voting}"
        for split in ("--test-files round[23].edf", "")
        for voting in ("", "--set min_confidence=0", UNVOTED)
    ),
]


def run(command, data):
    arguments = [sys.executable, "-m", "rtbci", "evaluate", *shlex.split(command), "--json"]
    done = subprocess.run(arguments, cwd=data, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    report = json.loads(done.stdout)
    low, high = report["confidence_interval"]
    line = f"{report['balanced_accuracy']:.3f} ({low:.2f}-{high:.2f}) {report['unknown']} unknown"
    if len(report["classes"]) > 2 and "seizure" in report["classes"]:
        line += f", seizure or not {report['per_class']['seizure']['balanced_accuracy']:.3f}"
    if summaries := report["summaries"]:
        line += f", {summaries['right']} of {summaries['people']} people"
    if "classes=" not in command and (people := UNSEEN.get(command.split()[2])):
        mean = fmean(report["per_person"][person]["balanced_accuracy"] for person in people)
        line += f", mean of the people unseen in design {mean:.3f}"
    print(f"{line}: {' '.join(command.split())}", flush=True)


def without_baseline(data):
    """Score workload on just the windows that workload-baseline is scored on."""
    recordings = [rtbci.read(file) for file in find_recordings([data / "eegmat"])]
    plain, other = (
        Dataset(resolve_recipe(load_recipe(name), recordings), recordings)
        for name in ("workload", "workload-baseline")
    )
    outcome = held_out(plain, make_split(plain.windows.labelled()))
    plain.windows.labels[other.windows.labels == UNLABELLED] = UNLABELLED
    print(
        f"{make_report([outcome], '').balanced_accuracy:.3f}: workload, after each baseline's 30 s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("word", nargs="?", default="")
    options = parser.parse_args()
    if options.word in ("", "workload-baseline"):
        without_baseline(options.data)
    for command in COMMANDS:
        if options.word in command.split() or not options.word:
            run(command, options.data)


if __name__ == "__main__":
    main()
