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

GRID = "--set classifier.sigma=[0.125,0.25,0.5] --set classifier.c=[1,4,16]"
PAIRS = [f"--set classes={pair}" for pair in ("normal,als", "myopathy,als", "normal,myopathy")]
OVER_RECORDS = "--split file --folds 10"
MUAP_SETS = ("shape", "time", "frequency", "triple", "triple_with_power")
COMMANDS = [
    "--recipe workload eegmat --stress",
    "--recipe workload-baseline eegmat --stress",
    "--recipe workload-baseline sam40 --stress",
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
]


def run(command, data):
    arguments = [sys.executable, "-m", "rtbci", "evaluate", *shlex.split(command), "--json"]
    done = subprocess.run(arguments, cwd=data, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    report = json.loads(done.stdout)
    low, high = report["confidence_interval"]
    line = f"{report['balanced_accuracy']:.3f} ({low:.2f}-{high:.2f}) {report['unknown']} unknown"
    for title, scores in report["stress"]["conditions"].items() if report["stress"] else ():
        line += f", {title} {scores['balanced_accuracy']:.3f}"
    if summaries := report["summaries"]:
        line += f", {summaries['right']} of {summaries['people']} people"
    print(f"{line}: {' '.join(command.split())}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("word", nargs="?", default="")
    options = parser.parse_args()
    for command in COMMANDS:
        if options.word in command.split() or not options.word:
            run(command, options.data)


if __name__ == "__main__":
    main()
