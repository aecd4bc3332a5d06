"""What the live kernels decide for a data set's test windows."""

import itertools
import threading
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.recording import Event
from rtbci.models.classifiers.base import Weights
from rtbci.models.decoding.classification import Classification
from rtbci.models.decoding.window import Window
from rtbci.models.recipe import Recipe
from rtbci.training.cohort.file import CohortFile
from rtbci.training.dataset import Dataset
from rtbci.training.windows import Windows

UNTESTED = -1

_ADJACENT_S = 0.5
# Two threads in the loop over windows would spend longer passing the GIL to and fro than deciding.
_ONE_AT_A_TIME = threading.Lock()


class Fold(NamedTuple):
    """A model, and the windows that it was tested on."""

    recipe: Recipe
    weights: Weights
    test: Windows


class Outcome:
    """Collects decisions, fold by fold.

    Attributes:
        predicted: Each window's class, the number of classes for unknown, or `UNTESTED`.
        probabilities: Windows × classes; NaN when unknown or untested.
        alarms: Whether the alarm was on.
        whole: The recordings that one model decided from start to end.
        folds: With ``keeps_folds``, what was tested, so that it can be tested again.
    """

    def __init__(self, dataset: Dataset, *, keeps_folds: bool = False) -> None:
        self.dataset, self._keeps_folds = dataset, keeps_folds
        self.folds: list[Fold] = []
        self.predicted = np.full(len(dataset.windows), UNTESTED)
        self.probabilities = np.full((len(dataset.windows), len(dataset.recipe.classes)), np.nan)
        self.alarms = np.zeros(len(dataset.windows), dtype=np.bool_)
        self.whole: set[int] = set()

    def decide(self, recipe: Recipe, weights: Weights, test: Windows) -> None:
        """Decide the test windows in order, as a decoder would.

        Where all of a recording's labelled windows are tested, its other windows run too. Elsewhere
        smoothing and alarms start afresh at each stretch, so that they never see a training window.
        """
        if self._keeps_folds:
            self.folds.append(Fold(recipe, weights, test))
        windows = self.dataset.windows
        labelled = windows.labelled()
        partial = labelled.recordings[~np.isin(labelled.rows, test.rows)]
        whole = np.setdiff1d(test.recordings, partial)
        self.whole.update(whole.tolist())
        rows: Ints = np.union1d(test.rows, np.flatnonzero(np.isin(windows.recordings, whole)))
        inputs = self.dataset.features(recipe).inputs(rows)
        classification = Classification(recipe, weights, recipe.layout.hop_s)
        recordings = windows.recordings[rows]
        follows = np.append(False, (np.diff(rows) == 1) & (np.diff(recordings) == 0)).tolist()
        unknown, window = [np.nan] * len(recipe.classes), Window()
        winners, probabilities, alarms = [], [], []
        with _ONE_AT_A_TIME:
            for does_follow, given in zip(follows, inputs, strict=False):
                if not does_follow:
                    classification.restart()
                (window.features, window.lacking), window.reason, window.degraded = given, "", ""
                classification.decide(window)
                winners.append(len(unknown) if window.winner is None else window.winner)
                probabilities += window.probabilities or unknown
                alarms.append(window.fields.get("alarm", False))
        self.predicted[rows], self.alarms[rows] = winners, alarms
        self.probabilities[rows] = np.reshape(probabilities, (len(rows), len(unknown)))

    def of_people(self, people: Collection[str]) -> "Outcome":
        """Return the outcome with only these people tested."""
        return self.of_files(lambda each: each.person in people)

    def of_files(self, is_wanted: Callable[[CohortFile], bool]) -> "Outcome":
        part, recordings = Outcome(self.dataset), self.dataset.recordings
        theirs = [number for number, each in enumerate(recordings) if is_wanted(each)]
        rows = np.isin(self.dataset.windows.recordings, theirs)
        part.predicted[rows], part.alarms[rows] = self.predicted[rows], self.alarms[rows]
        part.probabilities[rows] = self.probabilities[rows]
        part.whole = self.whole.intersection(theirs)
        return part

    def decisions(self, number: int) -> tuple[Floats, Ints]:
        """Return the times and classes of a recording's decisions."""
        rows = self.dataset.windows.recordings == number
        times = self.dataset.windows.ends[rows] / self.dataset.recordings[number].rate
        return times, self.predicted[rows]

    def changes(self, number: int) -> list[tuple[Event, Event]]:
        """Return a recording's changes of state, each as the trial before and the one after."""
        classes, events = self.dataset.recipe.classes, self.dataset.recordings[number].events
        trials = [each for each in events if each.label in classes and each.duration]
        return [
            (old, new)
            for old, new in itertools.pairwise(sorted(trials, key=lambda trial: trial.onset))
            if old.label != new.label and abs(old.onset + old.duration - new.onset) <= _ADJACENT_S
        ]

    def scored(self) -> tuple[Windows, Ints]:
        """Return what counts, and its decided classes. A trial or record is its last window."""
        windows = self.dataset.windows.labelled()
        if self.dataset.recipe.score_per == "trial":
            windows = windows.last_of_each_trial()
        windows = windows[self.predicted[windows.rows] != UNTESTED]
        if self.dataset.recipe.score_per == "record":
            records, means = self._records(windows)
            return records, _most_probable(means)
        return windows, self.predicted[windows.rows]

    def decided_windows(self) -> Windows:
        """Return the tested windows that have a class and probabilities; of a trial, its last."""
        windows = self.dataset.windows.labelled()
        if self.dataset.recipe.score_per == "trial":
            windows = windows.last_of_each_trial()
        return windows[~np.isnan(self.probabilities[windows.rows, 0])]

    def summaries(self) -> dict[str, tuple[int, int]]:
        """For each person whose records share a class: that, and what the records add up to."""
        windows = self.dataset.windows.labelled()
        records, means = self._records(windows[self.predicted[windows.rows] != UNTESTED])
        people = np.unique(records.people).tolist()
        decided = _most_probable(_group_means(means, records.people)).tolist()
        truths = (set(records.labels[records.people == person].tolist()) for person in people)
        return {
            name: (truth.pop(), verdict)
            for person, truth, verdict in zip(people, truths, decided, strict=True)
            if len(truth) == 1 and (name := self.dataset.people[person])
        }

    def _records(self, windows: Windows) -> tuple[Windows, Floats]:
        """Return each event's last window, and the mean probabilities of its decided ones."""
        last = windows.last_of_each_trial()
        last = last[np.argsort(last.trials)]
        return last, _group_means(self.probabilities[windows.rows], windows.trials)


def _group_means(rows: Floats, groups: Ints) -> Floats:
    """Return the mean of each group's rows that hold no NaN, or NaN, in the groups' order."""
    numbers, members = np.unique(groups, return_inverse=True)
    sums, decided = np.zeros((len(numbers), rows.shape[1])), ~np.isnan(rows[:, 0])
    np.add.at(sums, members[decided], rows[decided])
    counts = np.bincount(members[decided], minlength=len(numbers))
    return sums / np.where(counts, counts, np.nan)[:, np.newaxis]


def _most_probable(rows: Floats) -> Ints:
    return np.asarray(np.where(np.isnan(rows[:, 0]), rows.shape[1], rows.argmax(axis=1)))
