"""The single-channel paper's own two experiments: python benchmarks/single_channel_paper.py DATA

Neither says how the method does live. The rings are synthetic, and each of the 115 pooled rows
averages one second of all the files of a class.
"""

import argparse
from pathlib import Path

import numpy as np
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.svm import SVC

import rtbci
from rtbci.formats.readers import find_recordings
from rtbci.models.catalogue import load_recipe
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.scoring import cross_validate
from rtbci.training.resolve_recipe import resolve_recipe

SECONDS, SAMPLES = 23, 178
CLASSIFIERS = ["svr_lp", '{kind="svm",c=1}', "lda", "knn", "naive_bayes"]


def rings(n_rings, n_points, seed):
    """The paper states no radii. Ours are 1, 2, ..., blurred by 0.25, so that neighbours touch."""
    rng, labels = np.random.default_rng(seed), np.repeat(np.arange(n_rings), n_points)
    radii = 1 + labels + rng.normal(0, 0.25, len(labels))
    angles = rng.uniform(0, 2 * np.pi, len(labels))
    return (radii * np.array([np.cos(angles), np.sin(angles)])).T, labels


def compare_on_rings():
    print("Rings: accuracy of SVR + LP and of an SVM, 5-fold, mean of 20 draws")
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    for n_rings in (3, 4, 5):
        for n_points in (10, 30, 100):
            draws = [rings(n_rings, n_points, seed) for seed in range(20)]
            ours, svm = (
                np.mean([cross_val_score(estimator, *draw, cv=folds) for draw in draws])
                for estimator in (rtbci.SvrLpClassifier(), SVC())
            )
            print(f"{n_rings} rings of {n_points}: {ours:.2f}, {svm:.2f}")


def pooled(recordings, label):
    """Rearrange a class so that each long window holds the same second of all its files."""
    files = [each.data[: SECONDS * SAMPLES] for each in recordings if each.events[0].label == label]
    data = np.reshape(files, (len(files), SECONDS, SAMPLES)).swapaxes(0, 1).reshape(-1, 1)
    rate = recordings[0].rate
    return rtbci.Recording(data, ["EEG"], rate, [rtbci.Event(0, len(data) / rate, label)])


def compare_on_pooled_rows(data):
    print("Bonn's 115 pooled rows: accuracy by leave-one-out and by 5-fold")
    files = [rtbci.read(file) for file in find_recordings([data / "bonn"])]
    rows = [pooled(files, label) for label in load_recipe("seizure-single-paper").classes]
    seconds = rows[0].duration / SECONDS
    for feature in ("rms", "sd", "norm_entropy"):
        for classifier in CLASSIFIERS:
            changes = [f"window_s={seconds}", f"hop_s={seconds}", f"features={feature}"]
            recipe = load_recipe("seizure-single-paper", [*changes, f"classifier={classifier}"])
            dataset = Dataset(resolve_recipe(recipe, rows), rows)
            reports = [cross_validate(dataset, how) for how in ("leave-one-out", "shuffled")]
            scores = ", ".join(f"{each.accuracy:.3f}" for each in reports)
            print(f"{feature}, {recipe.classifier.kind}: {scores} ({reports[0].count} rows)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    compare_on_rings()
    compare_on_pooled_rows(data)


if __name__ == "__main__":
    main()
