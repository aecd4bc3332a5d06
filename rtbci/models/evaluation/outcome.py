"""What the live kernels decide for a data set's test windows."""

from collections.abc import Collection

import numpy as np

from rtbci.arrays import Ints
from rtbci.models.classifiers.base import Weights
from rtbci.models.dataset import Dataset
from rtbci.models.decider import Decider
from rtbci.models.recipe import Recipe
from rtbci.models.windows import Windows

UNTESTED = -1


class Outcome:
    """Collects decisions, fold by fold.

    Attributes:
        predicted: Each window's class, the number of classes for unknown, or `UNTESTED`.
        alarms: Whether the alarm was on.
        whole: The recordings that one model decided from start to end.
    """

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.predicted = np.full(len(dataset.windows), UNTESTED)
        self.alarms = np.zeros(len(dataset.windows), dtype=np.bool_)
        self.whole: set[int] = set()

    def decide(self, recipe: Recipe, weights: Weights, test: Windows) -> None:
        """Decide the test windows in order, as a decoder would.

        Where all of a recording's labelled windows are tested, its other windows run too. Elsewhere
        smoothing and alarms start afresh at each stretch, so that they never see a training window.
        """
        windows = self.dataset.windows
        labelled = windows.labelled()
        partial = labelled.recordings[~np.isin(labelled.rows, test.rows)]
        whole = np.setdiff1d(test.recordings, partial)
        self.whole.update(whole.tolist())
        rows: Ints = np.union1d(test.rows, np.flatnonzero(np.isin(windows.recordings, whole)))
        vectors = self.dataset.features(recipe).vectors
        decider = Decider(recipe, weights, recipe.layout.hop_s)
        previous = None
        for row, recording in zip(rows.tolist(), windows.recordings[rows].tolist(), strict=True):
            if previous != (row - 1, recording):
                decider.restart()
            previous = row, recording
            values, self.alarms[row] = decider.decide(vectors[row])
            self.predicted[row] = values.index(max(values)) if values else len(recipe.classes)

    def of_people(self, people: Collection[str]) -> "Outcome":
        """Return the outcome with only these people tested."""
        part, recordings = Outcome(self.dataset), self.dataset.recordings
        theirs = [number for number, each in enumerate(recordings) if each.person in people]
        rows = np.isin(self.dataset.windows.recordings, theirs)
        part.predicted[rows], part.alarms[rows] = self.predicted[rows], self.alarms[rows]
        part.whole = self.whole.intersection(theirs)
        return part

    def scored(self) -> Windows:
        """Return the windows that count: the tested ones with a class, or each trial's last."""
        windows = self.dataset.windows.labelled()
        if self.dataset.recipe.score_per == "trial":
            windows = windows.last_of_each_trial()
        return windows[self.predicted[windows.rows] != UNTESTED]
