"""Rebuild the pretrained workload model: python scripts/pretrain.py DATA_FOLDER

DATA_FOLDER/eegmat holds a folder for each person. Every random choice in training is seeded.
"""

import argparse
import dataclasses
import logging
from pathlib import Path

import msgspec

import rtbci
from rtbci.acquisition.readers import find_recordings
from rtbci.models.catalog import load_recipe
from rtbci.models.model_file import write_model
from rtbci.models.training import fit

CREDIT = (
    "Recorded and labelled by Zyma et al. 2019: EEG During Mental Arithmetic Tasks, "
    "PhysioNet (eegmat), ODC-By"
)
LIMITS = (
    "It has not been validated on a headset. The training data come from a clinical 10-20 cap, "
    "with eyes closed and artefacts removed by ICA.",
    "It tells rest from mental arithmetic. It doesn't grade workload; other tasks are untested.",
    "Rest always came before the task, so drift over time may add to the score.",
    "The score is an average, and people differ widely.",
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    files = find_recordings([parser.parse_args().data / "eegmat"])
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    fitted = fit(load_recipe("workload"), [rtbci.read(file) for file in files])
    card = msgspec.structs.replace(
        fitted.card,
        data=f"eegmat, {fitted.card.data}",
        credit=CREDIT,
        limits=LIMITS + fitted.card.limits,
    )
    target = Path(rtbci.__file__).parent / "models" / "pretrained" / "workload.rtbci"
    write_model(dataclasses.replace(fitted, card=card), target)
    print(card.score)


if __name__ == "__main__":
    main()
