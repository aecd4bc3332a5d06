"""Where each window of a data set comes from, and its class."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from rtbci.core.arrays import Flags, Ints
from rtbci.models.recipe import Recipe
from rtbci.models.stages.flashes import FlashStage
from rtbci.training.cohort.file import CohortFile
from rtbci.training.near_duplicates import group_near_duplicates

UNLABELLED = -1

_BLOCKS = 15  # of flashes, in each recording


@dataclass(frozen=True)
class Windows:
    """One entry per window, in order of time within each recording.

    Attributes:
        rows: Its row in the data set's features.
        labels: Its class, as a place in the recipe's classes, or `UNLABELLED`.
        people, recordings, trials: Numbers that windows of one origin share. A trial is an event.
        file_groups, trial_groups: The same, with near duplicates merged, and flashes in blocks.
        starts, ends: Where it lies in its recording, in source samples.
    """

    rows: Ints
    labels: Ints
    people: Ints
    recordings: Ints
    trials: Ints
    file_groups: Ints
    trial_groups: Ints
    starts: Ints
    ends: Ints

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Ints | Flags | slice) -> "Windows":
        return Windows(*(getattr(self, field.name)[which] for field in fields(self)))

    def labelled(self) -> "Windows":
        return self[self.labels != UNLABELLED]

    def thinned(self, most: int) -> "Windows":
        return self[evenly(self.labels, most)] if len(self) else self

    def last_of_each_trial(self) -> "Windows":
        _, from_end = np.unique(self.trials[::-1], return_index=True)
        return self[np.sort(len(self) - 1 - from_end)]


def evenly(labels: Ints, most: int) -> Ints:
    """Return evenly spread places, up to this many of each class."""
    classes = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    kept = [r[np.linspace(0, len(r) - 1, min(most, len(r))).astype(int)] for r in classes]
    return np.sort(np.concatenate(kept))


def describe_windows(
    recordings: Sequence[CohortFile],
    spans: Sequence[Ints],
    recipe: Recipe,
    people: Sequence[str],
) -> tuple[Windows, int]:
    """Label windows, given as each recording's starts and ends. Also count the classes' events.

    A window has a class when it lies inside an event of that class and touches no other's. But
    that of a flash has the class of the event that it begins at.
    """
    parts, classes, is_locked = [], recipe.classes, FlashStage.of(recipe) is not None
    stretches: list[tuple[int, int, int]] = []
    for number, (recording, (starts, ends)) in enumerate(zip(recordings, spans, strict=True)):
        labels, trials = np.full((2, len(starts)), UNLABELLED)
        touched = np.zeros((len(classes), len(starts)), dtype=np.bool_)
        for event in recording.events:
            if event.label not in classes:
                continue
            begin = round(event.onset * recording.rate)
            if is_locked:
                same = np.arange(starts.searchsorted(begin), starts.searchsorted(begin, "right"))
                own = same[labels[same] == UNLABELLED][:1]
                labels[own], trials[own] = classes.index(event.label), len(stretches)
                stretches.append((number, max(begin, 0), max(begin, 0)))
            elif event.duration:
                finish = round((event.onset + event.duration) * recording.rate)
                near = np.arange(np.searchsorted(ends, begin, "right"), starts.searchsorted(finish))
                is_inside = (begin <= starts[near]) & (ends[near] <= finish)
                inside = near[is_inside & (labels[near] == UNLABELLED)]
                labels[inside], trials[inside] = classes.index(event.label), len(stretches)
                touched[classes.index(event.label), near] = True
                stretches.append((number, max(begin, 0), finish))
        labels[touched.sum(axis=0) > 1] = UNLABELLED
        origin = np.full((len(starts), 2), (people.index(recording.person), number)).T
        parts.append(np.vstack([labels, origin, trials, starts, ends]))
    labels, person, file, trials, starts, ends = np.hstack(parts).astype(np.int64)
    file_groups, trial_groups = group_near_duplicates(recordings, stretches)
    trial_groups = np.append(trial_groups, UNLABELLED)
    windows = Windows(
        *(np.arange(len(labels)), labels, person, file, trials, file_groups[file]),
        *(_blocks(file) if is_locked else trial_groups[trials], starts, ends),
    )
    return windows, len(stretches)


def _blocks(files: Ints) -> Ints:
    """Flashes overlap, so a split that scattered them would leave hardly any to train on."""
    firsts, ends = files.searchsorted(files), files.searchsorted(files, "right")
    own = _BLOCKS * (np.arange(len(files)) - firsts) // (ends - firsts)
    return np.asarray(_BLOCKS * files + own)
