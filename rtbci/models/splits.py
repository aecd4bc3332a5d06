"""Dividing windows into folds, so that nothing is tested on what it was trained on."""

import warnings
from typing import NamedTuple

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold

from rtbci.arrays import Ints
from rtbci.errors import RtbciError
from rtbci.models.classifiers.base import Folds
from rtbci.models.examples import Examples

_TEST_FOLDS = 5
_TUNING_FOLDS = 3
_SEED = 0


class Split(NamedTuple):
    description: str
    folds: Folds


def held_out_split(examples: Examples) -> Split:
    """Split by person; with one person, by recording or else by trial."""
    if len(np.unique(examples.people)) > 1:
        if folds := _grouped(examples, examples.people, _TEST_FOLDS):
            return Split(f"{len(folds)}-fold by person", folds)
        raise RtbciError("A score needs each class from at least two people.")
    for level, groups in (("recording", examples.recordings), ("trial", examples.trials)):
        if folds := _grouped(examples, groups, _TEST_FOLDS):
            return Split(f"{len(folds)}-fold by {level}, so not a score for new people", folds)
    raise RtbciError("A score needs at least two trials of each class.")


def tuning_folds(examples: Examples) -> Folds:
    """Split as coarsely as the data allows, down to stretches of time within a trial."""
    for groups in (examples.people, examples.recordings, examples.trials, _stretches(examples)):
        if folds := _grouped(examples, groups, _TUNING_FOLDS):
            return folds
    raise RtbciError(
        "There is too little data to tune the classifier: each class needs several windows that "
        "don't overlap. Record for longer."
    )


def shuffled_split(examples: Examples, n_folds: int = _TEST_FOLDS) -> Split:
    """Split as the papers do. Overlapping windows land on both sides, so the score flatters."""
    splitter = StratifiedKFold(n_folds, shuffle=True, random_state=_SEED)
    folds = list(splitter.split(examples.features, examples.labels))
    return Split(f"{n_folds}-fold shuffled windows (optimistic)", folds)


def _grouped(examples: Examples, groups: Ints, most_folds: int) -> Folds:
    """Return folds of whole groups, or none if a training side would lack a class."""
    labels = examples.labels
    n_folds = min(most_folds, len(np.unique(groups)), int(np.bincount(labels).max()))
    if n_folds < 2:
        return []
    splitter = StratifiedGroupKFold(n_folds, shuffle=True, random_state=_SEED)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")  # judged below
        pairs = list(splitter.split(labels, labels, groups))
    folds = [(_apart(examples, train, test), test) for train, test in pairs if len(test)]
    fit, classes = examples.fit_rows, set(labels)
    return folds if all(set(labels[train[fit[train]]]) == classes for train, _ in folds) else []


def _apart(examples: Examples, train: Ints, test: Ints) -> Ints:
    """Return the training windows that share no sample with a test window."""
    # One axis for all recordings, laid end to end.
    shift = examples.recordings * (examples.ends.max() + 1)
    starts, ends = examples.starts + shift, examples.ends + shift
    begun = np.searchsorted(np.sort(starts[test]), ends[train], side="left")
    finished = np.searchsorted(np.sort(ends[test]), starts[train], side="right")
    apart: Ints = train[begun == finished]
    return apart


def _stretches(examples: Examples) -> Ints:
    """Number each trial's thirds."""
    groups = np.empty(len(examples), dtype=np.int64)
    for trial in np.unique(examples.trials):
        rows = np.flatnonzero(examples.trials == trial)
        groups[rows] = _TUNING_FOLDS * trial + _TUNING_FOLDS * np.arange(len(rows)) // len(rows)
    return groups
