"""Dividing windows into folds, so that nothing is tested on what it was trained on."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Ints
from rtbci.core.errors import RtbciError, listing
from rtbci.models.classifiers.base import Folds
from rtbci.training.windows import Windows

TEST_FOLDS = 5
LEVELS = ("person", "file", "trial")
OPTIMISTIC = ("shuffled", "leave-one-out")

_TUNING_FOLDS = 3
_MOST_LEFT_OUT = 2000


class Split(NamedTuple):
    description: str
    folds: Folds
    optimistic: bool = False
    notes: tuple[str, ...] = ()


def make_split(windows: Windows, how: str = "auto", n_folds: int = TEST_FOLDS) -> Split:
    """Split labelled windows. "auto" is by person; with one person, by file or else by trial."""
    if how in OPTIMISTIC:
        return _optimistic(windows, how, n_folds)
    several_people = len(np.unique(windows.people)) > 1
    levels = [how] if how != "auto" else ["person"] if several_people else ["file", "trial"]
    for level in levels:
        if folds := _grouped(windows, _groups(windows, level), n_folds):
            caveat = "" if level == "person" else ", so not a score for new people"
            return Split(f"{len(folds)}-fold by {level}{caveat}", folds)
    plural = {"person": "people (a folder is a person)", "file": "files", "trial": "trials"}
    raise RtbciError(f"A score needs each class in at least two {plural[levels[-1]]}.")


def split_by_lab(windows: Windows, labs: Sequence[str], classes: Sequence[str]) -> Split:
    """Leave out each lab in turn. ``labs`` has each recording's."""
    names, lab_of = np.unique(labs, return_inverse=True)
    lab_of, every = lab_of[windows.recordings], set(windows.labels.tolist())
    if len(present := np.unique(lab_of).tolist()) < 2:
        raise RtbciError("--split lab needs two or more folders with labelled files, one a lab.")
    folds, notes = [], []
    for lab in present:
        name, is_tested = str(names[lab]), lab_of == lab
        test = windows[is_tested]
        others = ~is_tested & ~np.isin(windows.file_groups, test.file_groups)
        if lacking := every - set(windows.labels[others].tolist()):
            only = listing(classes[k] for k in sorted(lacking))
            notes.append(f"{name} is never left out, since no other lab has {only}.")
            continue
        strangers = others & ~np.isin(windows.people, test.people)
        if set(windows.labels[strangers].tolist()) != every:
            notes.append(f"The namesakes of {name}'s people are taken for different people.")
        elif (strangers != others).any():
            notes.append(
                f"People who are also in {name} don't train the model that is tested on it."
            )
            others = strangers
        folds.append((np.flatnonzero(others), np.flatnonzero(is_tested)))
    if not folds:
        raise RtbciError(f"No lab can be left out. {' '.join(notes)}")
    return Split(
        f"by lab, with {len(folds)} of {len(present)} left out in turn", folds, False, tuple(notes)
    )


class TuningFolds:
    """Splits for choosing settings: as coarse as the data allows, down to thirds of a trial.

    With ``shuffled``, windows are split as the papers do, wherever they come from.
    """

    def __init__(
        self, windows: Windows, *, shuffled: bool = False, conditions: Ints | None = None
    ) -> None:
        self._windows, self._shuffled = windows, shuffled
        self.conditions = np.zeros(len(windows), np.int64) if conditions is None else conditions

    def folds(self) -> Folds:
        return self._coarsest[1]

    def halves(self, count: int) -> Folds:
        """Return random halvings, each used in both directions."""
        groups, apart = self._coarsest[0], not self._shuffled
        pairs = [
            _grouped(self._windows, groups, 2, seed, apart) for seed in range((count + 1) // 2)
        ]
        return [fold for pair in pairs for fold in pair][:count] or self.folds()

    @functools.cached_property
    def _coarsest(self) -> tuple[Ints, Folds]:
        windows = self._windows
        for level in ["window"] if self._shuffled else [*LEVELS, "third"]:
            groups = _groups(windows, level)
            if folds := _grouped(windows, groups, _TUNING_FOLDS, apart=not self._shuffled):
                return groups, folds
        raise RtbciError(
            "There is too little data to tune on: each class needs several windows that don't "
            "overlap. Record for longer."
        )


def _optimistic(windows: Windows, how: str, n_folds: int) -> Split:
    """Split as the papers do. One trial's windows land on both sides, so the score flatters."""
    if how == "leave-one-out" and len(windows) > _MOST_LEFT_OUT:
        raise RtbciError(
            f"Leave-one-out would train {len(windows)} times, and the limit is {_MOST_LEFT_OUT}. "
            "Use --split shuffled, or a longer hop."
        )
    n_folds = n_folds if how == "shuffled" else len(windows)
    if not (folds := _grouped(windows, _groups(windows, "window"), n_folds, apart=False)):
        raise RtbciError("A score needs at least two windows of each class.")
    name = f"{len(folds)}-fold shuffled" if how == "shuffled" else how
    return Split(f"{name} windows (optimistic)", folds, optimistic=True)


def _groups(windows: Windows, level: str) -> Ints:
    if level != "third":
        people, files, trials = windows.people, windows.file_groups, windows.trial_groups
        return {"person": people, "file": files, "trial": trials, "window": windows.rows}[level]
    groups = np.empty(len(windows), dtype=np.int64)
    for trial in np.unique(windows.trials):
        rows = np.flatnonzero(windows.trials == trial)
        groups[rows] = 3 * trial + 3 * np.arange(len(rows)) // len(rows)
    return groups


def _grouped(windows: Windows, groups: Ints, most: int, seed: int = 0, apart: bool = True) -> Folds:
    """Return folds of whole groups, or none if a training side would lack a class.

    Groups are shuffled, sorted by the classes that they hold, and dealt out like cards.
    """
    labels = windows.labels
    _, members = np.unique(groups, return_inverse=True)
    holds = np.zeros((labels.max() + 1, members.max() + 1), dtype=np.bool_)
    holds[labels, members] = True
    n_groups = holds.shape[1]
    order = np.lexsort([np.random.default_rng(seed).permutation(n_groups), *holds])
    fold_of = np.argsort(order)[members] % most
    folds, classes = [], set(labels.tolist())
    for fold in range(min(most, n_groups)):
        train, test = np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold)
        train = _apart(windows, train, test) if apart else train
        if set(labels[train].tolist()) != classes:
            return []
        folds.append((train, test))
    return folds


def _apart(windows: Windows, train: Ints, test: Ints) -> Ints:
    """Return the training windows that share no sample with a test window."""
    # One axis for all recordings, laid end to end.
    shift = windows.recordings * (windows.ends.max() + 1)
    starts, ends = windows.starts + shift, windows.ends + shift
    begun = np.searchsorted(np.sort(starts[test]), ends[train], side="left")
    finished = np.searchsorted(np.sort(ends[test]), starts[train], side="right")
    apart: Ints = train[begun == finished]
    return apart
