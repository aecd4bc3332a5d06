"""What a dead electrode costs: python benchmarks/dead_electrode.py DATA_FOLDER/eegmat [RECIPE]

Five folds of whole people. The held-out files are decided with one electrode after another zeroed,
in their baselines too.
"""

import argparse
from pathlib import Path

import rtbci
from rtbci.dsp.montage import used_columns
from rtbci.formats.readers import find_recordings
from rtbci.models.catalogue import load_recipe
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.disturbances import Disturbance, DisturbedFile
from rtbci.training.evaluation.metrics import figures
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.scoring import held_out
from rtbci.training.folds import make_split
from rtbci.training.resolve_recipe import resolve_recipe


def without(electrode, outcome):
    """Decide each fold again by its own model."""
    clean, death = outcome.dataset, Disturbance(has_dead_channel=True)
    files = [
        DisturbedFile.made_from(file, death, *used_columns([electrode], file.channels))
        for file in clean.recordings
    ]
    again = Outcome(Dataset(clean.recipe, files, clean.sections, warns=False))
    for fold in outcome.folds:
        again.decide(*fold)
    return again


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("recipe", nargs="?", default="workload")
    options = parser.parse_args()
    recordings = [rtbci.read(file) for file in find_recordings([options.folder])]
    dataset = Dataset(resolve_recipe(load_recipe(options.recipe), recordings), recordings)
    outcome = held_out(dataset, make_split(dataset.windows.labelled()), stress=True)
    print(f"none  {figures([outcome]).balanced_accuracy:.3f}")
    for name in dataset.recipe.channels:
        print(f"{name:5} {figures([without(name, outcome)]).balanced_accuracy:.3f}", flush=True)


if __name__ == "__main__":
    main()
