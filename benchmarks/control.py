"""The figures in docs/control.md: python benchmarks/control.py DATA_FOLDER [TEST] [--set KEY=VALUE]

Each model is calibrated on one person, and decides other files of theirs from start to end. The
scoring is that of `rtbci evaluate`.
"""

import argparse
import fnmatch
import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np

import rtbci
from rtbci.formats.readers import find_recordings
from rtbci.models.card import Card
from rtbci.models.catalogue import load_recipe
from rtbci.models.fitted import Fitted
from rtbci.models.model import fitted_of
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.control import commands
from rtbci.training.evaluation.metrics import make_report
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.scoring import calibrate_and_test, cross_validate, score_model
from rtbci.training.resolve_recipe import resolve_recipe
from rtbci.training.threshold import fit_with_threshold

DESIGNED_ON = ("S001", "S002")


class Tested(NamedTuple):
    """``long_rest`` is the false commands and the minutes of its rest, joined end to end."""

    outcome: Outcome
    long_rest: tuple[int, float]


def read(folder):
    return [rtbci.read(file) for file in find_recordings([folder])]


def dataset_of(recipe, folder):
    recordings = read(folder)
    return Dataset(resolve_recipe(recipe, recordings), recordings)


def calibrate(dataset, trained):
    windows = dataset.windows.labelled()
    return fit_with_threshold(dataset, windows[np.isin(windows.recordings, trained)])


def decide(dataset, fit, tested):
    windows, outcome = dataset.windows.labelled(), Outcome(dataset)
    outcome.decide(fit.recipe, fit.weights, windows[np.isin(windows.recordings, tested)])
    card = Card(data="", windows={}, trained_with="")
    model = rtbci.Model(Fitted(fit.recipe, dataset.sections, fit.weights, card))
    decisions = model.decode(joined_rest([dataset.recordings[k].open().load() for k in tested]))
    times = np.array([each.time for each in decisions])
    codes = np.array([{"left": 1, "right": 2}.get(each.label, 0) for each in decisions])
    n_false = len(commands(times, codes, np.array([False, True, True])))
    return Tested(outcome, (n_false, (times[-1] - times[0]) / 60))


def joined_rest(recordings):
    """Each rest loses its first second, and the line between its ends, lest a join be a step."""
    pieces = []
    for recording in recordings:
        for event in (each for each in recording.events if each.label == "rest"):
            first, end = (round(recording.rate * (event.onset + s)) for s in (1, event.duration))
            if len(piece := recording.data[first:end]):
                pieces.append(piece - np.linspace(piece[0], piece[-1], len(piece)))
    return rtbci.Recording(np.vstack(pieces), recording.channels, recording.rate)


def show(title, tests):
    report = make_report([each.outcome for each in tests], "")
    scores, (count, minutes) = report.control, np.sum([each.long_rest for each in tests], axis=0)
    print(
        f"{title:34} false {scores.false_commands_per_minute:4.1f} a minute "
        f"({scores.false_commands} in {scores.rest_minutes:.1f})"
        f", {count / minutes:.1f} in joined rest"
        f"; first right {scores.first_right_share:.2f} of {scores.trials}, "
        f"wrong {scores.first_wrong / scores.trials:.2f}; "
        f"delay {scores.median_delay_s or 0:.1f} s; "
        f"{scores.bits_per_minute:.1f} bits a minute; "
        f"calibration error {report.reliability.calibration_error:.3f}",
        flush=True,
    )


def two_runs_to_the_third(data, recipe):
    tests = {}
    for folder in sorted([*data.glob("eegmmidb/*/"), *data.glob("moved/*/")]):
        dataset = dataset_of(recipe, folder)
        for run in range(3):
            fit = calibrate(dataset, [other for other in range(3) if other != run])
            tests[folder.parent.name, folder.name, run] = decide(dataset, fit, [run])

    def of(is_wanted):
        return [each for key, each in tests.items() if is_wanted(*key)]

    show("the first two runs to the third", of(lambda name, person, run: run == 2))
    show("each run in turn", list(tests.values()))
    show("  eegmmidb", of(lambda name, person, run: name == "eegmmidb"))
    show("  moved", of(lambda name, person, run: name == "moved"))
    show("  people designed on", of(lambda name, person, run: person in DESIGNED_ON))
    show("  the others", of(lambda name, person, run: person not in DESIGNED_ON))


def calibration_to_feedback(data, recipe):
    for folder in sorted(data.glob("imagery/*/")):
        dataset = dataset_of(recipe, folder)
        names = [Path(each.name).name for each in dataset.recordings]
        calibration, *blocks = (
            [names.index(name) for name in fnmatch.filter(names, f"{start}*")]
            for start in ("calibration", "feedback1", "feedback2")
        )
        fit = calibrate(dataset, calibration)
        for number, block in enumerate(blocks, 1):
            show(f"imagery {folder.name}, feedback block {number}", [decide(dataset, fit, block)])


def cued_trials(data, changes):
    def show_trials(title, report):
        (low, high), people = report.confidence_interval, report.per_person.values()
        print(
            f"{title:34} {report.balanced_accuracy:.3f} ({low:.2f}-{high:.2f}), calibration error "
            f"{report.reliability.calibration_error:.3f}; people "
            + " ".join(f"{each.balanced_accuracy:.2f}" for each in people),
            flush=True,
        )

    recipe, imagined = load_recipe("grasp", changes), read(data / "eegmmidb")
    by_day = calibrate_and_test(recipe, read(data / "graz2b"), "*E.edf")
    show_trials("graz2b, T files to E files", by_day)
    show_trials("eegmmidb, two runs to the third", calibrate_and_test(recipe, imagined, "*R12.edf"))
    by_person = cross_validate(Dataset(resolve_recipe(recipe, imagined), imagined))
    show_trials("eegmmidb, by person", by_person)
    pretrained = fitted_of(rtbci.load_model("grasp"))
    score = pretrained.card.score
    print(f"{'graz2b by person, pretrained':34} {score.balanced_accuracy:.3f}, from its card")
    show_trials("eegmmidb, pretrained", score_model(pretrained, imagined))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("test", nargs="?", choices=["runs", "imagery", "trials"])
    parser.add_argument("--recipe", default="grasp-control", help="for runs and imagery")
    parser.add_argument("--set", action="append", default=[], dest="changes", metavar="KEY=VALUE")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    if options.test in (None, "runs"):
        two_runs_to_the_third(options.data, load_recipe(options.recipe, options.changes))
    if options.test in (None, "imagery"):
        calibration_to_feedback(options.data, load_recipe(options.recipe, options.changes))
    if options.test in (None, "trials"):
        cued_trials(options.data, options.changes)


if __name__ == "__main__":
    main()
