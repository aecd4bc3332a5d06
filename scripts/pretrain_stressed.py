"""The pretrained models whose cards lead with scores under stress. pretrain.py runs this."""

import dataclasses
import re

import msgspec
import numpy as np

import rtbci
from rtbci.formats.readers import find_recordings
from rtbci.training.cohort.file import CohortFile
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.metrics import figures, make_report
from rtbci.training.evaluation.scoring import cross_validate, held_out
from rtbci.training.evaluation.stress import score_stress
from rtbci.training.folds import make_split
from rtbci.training.resolve_recipe import resolve_recipe
from rtbci.training.train import fit_dataset

# The people of each set, and Bonn's files, on which no design was tried before it was fixed.
CONFIRMING = {
    "eegmat": {f"Subject{number:02}" for number in range(1, 28, 2)},
    "sam40": {f"S{number:02}" for number in range(3, 40, 4)},
    "emglab": {"A03", "A06", "A08", "C02", "C04", "C06", "M03", "M05"},
}
_LAST_BONN_DESIGN_FILE = 40
_RAW_REST_S = 170  # In bissau, the eyes open or close after about three minutes.
_SURE = 0.8


def is_confirming(file):
    if file.lab == "bonn":
        return int(re.findall(r"\d+", file.name)[-1]) > _LAST_BONN_DESIGN_FILE
    return file.person in CONFIRMING[file.lab]


def fit_and_score(recipe, data, sets):
    """Return the model of all these sets, with held-out figures on its card, and print them."""
    files = [
        dataclasses.replace(CohortFile.of(rtbci.read(file)), lab=name)
        for name in sets
        for file in find_recordings([data / name])
    ]
    dataset = Dataset(resolve_recipe(recipe, files), files)
    split = make_split(dataset.windows.labelled())
    outcome = held_out(dataset, split, stress=True)
    report = make_report([outcome], split.description)
    stressed = score_stress([outcome])[0]
    scores = {title: each.balanced_accuracy for title, each in stressed.conditions.items()}
    for name in sets:
        own = outcome.of_files(lambda file, name=name: file.lab == name)
        scores[name] = figures([own]).balanced_accuracy
        scores[f"{name}, confirming half"] = figures(
            [own.of_files(is_confirming)]
        ).balanced_accuracy
    for title, score in scores.items():
        print(f"   {title}: {score:.3f}")
    print(f"   calibration error: {report.reliability.calibration_error:.3f}; {stressed.lag}")

    fitted = fit_dataset(dataset, report.score())
    in_use = IN_USE[recipe.name](
        scores | {"clean": report.balanced_accuracy}, dataset, fitted, data
    )
    print(*(f"   {sentence}" for sentence in in_use), sep="\n")
    return dataclasses.replace(fitted, card=msgspec.structs.replace(fitted.card, in_use=in_use))


def workload_in_use(scores, dataset, fitted, data):
    labs = cross_validate(dataset, "lab").per_lab
    return (
        "Expect chance (0.5), or little more, in another lab, and train it on your own recordings. "
        f"Trained on eegmat alone it scores {labs['sam40'].balanced_accuracy:.2f} on sam40, and "
        f"the other way round {labs['eegmat'].balanced_accuracy:.2f}.",
        raw_rest(rtbci.Model(fitted), data),
        f"On new people of its own two labs it scores {scores['eegmat']:.2f} (eegmat) and "
        f"{scores['sam40']:.2f} (sam40). Over both that is {scores['clean']:.2f}, with 5 µV of "
        f"noise {scores['5 µV of noise']:.2f}, and with a dead electrode "
        f"{scores['a dead channel']:.2f}.",
    )


def raw_rest(model, data):
    """Say what the model makes of a third lab's people, who wear a headset and have no task."""
    recordings = map(rtbci.read, find_recordings([data / "bissau"]))
    decisions = [
        decision
        for recording in recordings
        for decision in model.decode(recording)
        if decision.time <= _RAW_REST_S and decision.reason != "baseline"
    ]
    task, unknown = (
        np.mean([each.label == label for each in decisions]) for label in ("task", "unknown")
    )
    sure = np.mean([each.probabilities["task"] >= _SURE for each in decisions])
    return (
        f"On a raw Emotiv headset at rest, in a third lab, {task:.0%} of windows read task "
        f"({sure:.0%} at {_SURE} or more) and {unknown:.0%} were unknown."
    )


def worst_hum(scores):
    return min(score for title, score in scores.items() if title.endswith("hum"))


def needle_in_use(scores, dataset, fitted, data):
    return (
        "It is untested in any other clinic or muscle, and one site is never a diagnosis.",
        f"On new people of its own clinic it scores {scores['clean']:.2f} a site (chance is 0.33), "
        f"with 10 µV of noise {scores['10 µV of noise']:.2f}, and with 20 µV of hum "
        f"{worst_hum(scores):.2f}.",
        f"Size is part of the pattern, so the unit must be right: at half the gain it scores "
        f"{scores['half the gain']:.2f}, and at twice {scores['twice the gain']:.2f}.",
    )


def single_channel_in_use(scores, dataset, fitted, data):
    return (
        "It is untested outside the Bonn data set, and is not for scalp seizures: use `seizure`.",
        f"On Bonn's other files it scores {scores['clean']:.2f} (chance is 0.2), with 10 µV of hum "
        f"{worst_hum(scores):.2f}, with 5 µV of noise {scores['5 µV of noise']:.2f}, at half the "
        f"gain {scores['half the gain']:.2f} and at twice {scores['twice the gain']:.2f}.",
    )


IN_USE = {
    "workload": workload_in_use,
    "workload-baseline": workload_in_use,
    "needle-emg": needle_in_use,
    "seizure-single": single_channel_in_use,
}
