"""The scores in docs/ssvep.md and docs/p300.md: python benchmarks/evoked.py DATA [ssvep|p300]

The scoring is that of `rtbci evaluate`. benchmarks/evoked_compute.py has the speeds.
"""

import argparse
import dataclasses
import logging
from pathlib import Path

import numpy as np

import rtbci
from rtbci.core.information import bits_per_choice
from rtbci.formats.readers import find_recordings
from rtbci.models.catalogue import load_fitted, load_recipe
from rtbci.training.evaluation.scoring import calibrate_and_test, score_model

SSVEP_TRIAL_S = 6.5  # from cue to cue


def read(folder, pattern="*"):
    return [rtbci.read(file) for file in find_recordings([folder]) if Path(file).match(pattern)]


def without_rest(recording):
    events = [each for each in recording.events if each.label != "rest"]
    return dataclasses.replace(recording, events=events)


def in_two(recording, share=0.6):
    """Cut it midway between two flashes, which here lies in the pause between two symbols."""
    events, rate = recording.events, recording.rate
    n = round(share * len(events))
    cut = round((events[n - 1].onset + events[n].onset) / 2 * rate)
    later = [rtbci.Event(each.onset - cut / rate, 0, each.label) for each in events[n:]]
    return [
        dataclasses.replace(recording, name="train", data=recording.data[:cut], events=events[:n]),
        dataclasses.replace(recording, name="test", data=recording.data[cut:], events=later),
    ]


def show(title, report):
    people = [each.balanced_accuracy for each in report.per_person.values()]
    low, high = report.confidence_interval
    print(
        f"{title}: balanced accuracy {report.balanced_accuracy:.3f} ({low:.2f} to {high:.2f}; "
        f"people {min(people):.2f} to {max(people):.2f}), "
        f"{report.unknown} of {report.count} unknown"
    )
    if report.auc:
        print(f"    AUC {report.auc:.3f}")
    for scores in filter(None, (report.control, report.spelling)):
        figures = ((key, getattr(scores, key)) for key in scores.__struct_fields__)
        print("   ", ", ".join(f"{key} {value:.3g}" for key, value in figures if value is not None))


def ssvep(data):
    both, recipe = read(data / "ssvep"), load_recipe("ssvep")
    for title, report in {
        "calibrated, run 1 to run 2": calibrate_and_test(recipe, both, "run2*"),
        "the same without rest": calibrate_and_test(recipe, [*map(without_rest, both)], "run2*"),
        "untrained, run 2": score_model(load_fitted("ssvep"), read(data / "ssvep", "run2*")),
    }.items():
        show(title, report)
        counts = [(each.count * each.accuracy, each.count) for each in report.per_person.values()]
        n_classes = len(report.classes)
        bits = [bits_per_choice(n_classes, round(right), n - round(right)) for right, n in counts]
        print(f"    at each trial's end: {60 * np.mean(bits) / SSVEP_TRIAL_S:.1f} bits a minute")
    muse, untrained = read(data / "muse_ssvep"), ["classes=20Hz,30Hz", "window_s=2.5"]
    show("Muse, untrained", score_model(load_fitted("ssvep", untrained), muse))
    pick = ["TP9", "AF7", "AF8", "TP10"]
    show("the same without AUX", score_model(load_fitted("ssvep", untrained), muse, pick))
    show("Muse, blocks 1 to 3 to the others", calibrate_and_test(recipe, muse, "*_[456].edf"))


def p300(data):
    recipe = load_recipe("p300")
    parts = [part for each in read(data / "p300") for part in in_two(each)]
    show("three fifths to the rest", calibrate_and_test(recipe, parts, "test"))
    for day in (2, 3):
        days = read(data / "muse_p300", f"session[1{day}]*")
        show(f"Muse, day 1 to day {day}", calibrate_and_test(recipe, days, f"session{day}*"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("test", nargs="?", choices=["ssvep", "p300"])
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    for test in (ssvep, p300):
        if arguments.test in (None, test.__name__):
            test(arguments.data)


if __name__ == "__main__":
    main()
