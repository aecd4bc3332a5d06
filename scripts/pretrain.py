"""Rebuild the pretrained models: python scripts/pretrain.py DATA_FOLDER [NAME...]

DATA_FOLDER holds the sets that replay_data/README.md describes.
Every random choice in training is seeded.
"""

import argparse
import dataclasses
import logging
from pathlib import Path

import msgspec
import pretrain_seizure
from pretrain_stressed import IN_USE, fit_and_score

import rtbci
from rtbci.formats.readers import find_recordings
from rtbci.models.catalogue import load_recipe
from rtbci.models.model_file import write_model
from rtbci.training.evaluation.scoring import score_model
from rtbci.training.train import fit

CREDITS = {
    "eegmat": "eegmat: Zyma et al. 2019, PhysioNet, ODC-By",
    "sam40": "SAM 40: Ghosh et al. 2022, figshare 14562090",
    "graz2b": "BCI Competition IV 2b: Graz University of Technology",
    "bonn": "Bonn: Andrzejak et al. 2001, for research with citation",
    "emglab": "EMGLAB N2001: Nikolic 2001",
    "myo": "Myo armband data set: Côté-Allard et al. 2019, GPL-3.0",
}
WORKLOAD_LIMITS = (
    "It has not been validated on a headset. Both training sets come from caps, and had their "
    "artefacts removed.",
    "It tells rest from mental arithmetic or a Stroop test. It doesn't grade workload, and other "
    "tasks are untested.",
    "It follows a change only after several seconds, so it is of no use for short blocks.",
    "In eegmat rest always came before the task, so drift over time may add to the score.",
    "The score is an average, and people differ widely.",
)
GESTURE_IN_USE = (
    "On a new person it often mistakes some gestures. Adapt it to 2 s of each before use, with "
    "Refresh or rtbci train --from gesture.",
    "It finds a rotated band by itself, but only after a few different gestures.",
)
# For each model: its data sets, the changes to its recipe, and its limits.
MODELS = {
    "workload": (["eegmat", "sam40"], [], WORKLOAD_LIMITS),
    "workload-baseline": (
        ["eegmat", "sam40"],
        [],
        (
            *WORKLOAD_LIMITS,
            "It partly measures the distance from the baseline, so moving, drowsiness or opening "
            "the eyes can read as a task. In eegmat the scored rest follows its baseline in one "
            "recording, which flatters it; sam40's figure is the more realistic.",
        ),
    ),
    "grasp": (
        ["graz2b"],
        # graz2b's C3 and C4 are bipolar, front to back, so a cap's are derived to match.
        # It is also watched between cues, where a weight on the window's start would add lag.
        ["channels=FC3-CP3|C3,FC4-CP4|C4", "features.start_weight=1"],
        (
            "It was trained on seven healthy people, and has never been tested on a patient. For "
            "some people it is at chance; calibrate the grasp recipe on the person instead.",
            "It re-centres on the signal, so the first trials are poor, and a side that is held "
            "for minutes fades.",
        ),
    ),
    "seizure-single": (
        ["bonn"],
        [],
        (
            "Bonn names no people, so the same ones are on both sides of the score. Its seizures "
            "were recorded within the brain and its healthy classes on the scalp, so the model "
            "partly tells recording methods apart. Don't expect it to carry over to scalp EEG.",
        ),
    ),
    "needle-emg": (
        ["emglab"],
        [],
        (
            "This is not a diagnosis. It knows only the biceps, at low effort, of 18 people from "
            "one clinic, and gives one of its three classes for any other muscle or disease too.",
            "The ALS patients were older than the controls, so age may add to the score.",
            "Its features were chosen on 10 of these people, and revised after seeing all 18, so "
            "other data may score lower.",
            "One site says little. Add up several for a person (rtbci summary).",
        ),
    ),
    "gesture": (
        ["myo"],
        [],
        (
            "It needs a Myo armband's eight channels of raw counts. It follows a rotated band, but "
            "not one that is worn upside down or on the other arm.",
            "It was trained on 14 able-bodied people who held each gesture still. Other arm "
            "positions and amputees are untested.",
        ),
    ),
}
NAMES = [*MODELS, "seizure"]


def read_set(folder):
    return [rtbci.read(file) for file in find_recordings([folder])]


def grasp_in_use(fitted, data):
    report = score_model(fitted, read_set(data / "eegmmidb"))
    scores = [each.balanced_accuracy for each in report.per_person.values()]
    return (
        "It is for cued trials, and always says left or right: on a device, it gave "
        f"{report.control.false_commands_per_minute:.0f} false commands a minute of rest. For "
        "control, calibrate grasp-control on the person.",
        f"Without calibration, it told the hand in {min(scores):.0%} to {max(scores):.0%} of the "
        f"trials of {len(scores)} people of another lab (eegmmidb), where guessing gets 50%.",
    )


def build(name, data):
    if name == "seizure":
        return pretrain_seizure.build(data)
    sets, changes, limits = MODELS[name]
    recipe, recordings = load_recipe(name, changes), read_set(data / sets[0])
    fitted = fit_and_score(recipe, data, sets) if name in IN_USE else fit(recipe, recordings)
    card = msgspec.structs.replace(
        fitted.card,
        data=f"{' and '.join(sets)}: {fitted.card.data}",
        credit="Recorded and labelled by their creators. " + "; ".join(map(CREDITS.get, sets)),
        limits=limits + fitted.card.limits,
    )
    if name == "grasp":
        card = msgspec.structs.replace(card, in_use=grasp_in_use(fitted, data))
    if name == "gesture":
        card = msgspec.structs.replace(card, in_use=GESTURE_IN_USE)
    return dataclasses.replace(fitted, card=card)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    options = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    for name in options.names or NAMES:
        print(name, flush=True)
        fitted = build(name, options.data)
        write_model(fitted, Path(rtbci.__file__).parent / "models" / "pretrained" / f"{name}.rtbci")
        print("  ", fitted.card.score)


if __name__ == "__main__":
    main()
