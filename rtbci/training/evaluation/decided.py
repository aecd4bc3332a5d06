"""Scoring the decisions that a decoder has made already."""

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.models.recipe import Recipe
from rtbci.training.cohort.file import CohortFile
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.windows import UNLABELLED, describe_windows


class DecidedFile(Dataset):
    """A data set of one recording, with its labelled windows and without their features.

    Args:
        spans: The windows' starts and ends, in source samples.
        is_baseline: The windows that made a baseline. No window that overlaps them is scored.
    """

    def __init__(self, recipe: Recipe, file: CohortFile, spans: Ints, is_baseline: Flags) -> None:
        self.recipe, self.recordings, self.people = recipe, [file], [file.person]
        self.windows, self.n_events = describe_windows([file], [spans], recipe, self.people)
        starts, ends = spans
        for start, end in spans[:, is_baseline].T:
            self.windows.labels[(starts < end) & (start < ends)] = UNLABELLED

    def outcome(self, predicted: Ints, probabilities: Floats, alarms: Flags) -> Outcome:
        """Take each window's decision, as `Outcome` holds it."""
        outcome = Outcome(self)
        outcome.predicted, outcome.probabilities, outcome.alarms = predicted, probabilities, alarms
        if np.any(self.windows.labels != UNLABELLED):
            outcome.whole.add(0)
        return outcome
