"""How long a decision takes to follow a change of state. Files of one class never show this."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event, Recording
from rtbci.training.cohort.file import CohortFile
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.outcome import Fold, Outcome
from rtbci.training.evaluation.report import Lag

_LONGEST_PIECE_S = 60.0
_MOST_PIECES = 20  # of one class, for one person
_MOST_VALUES = 2**26  # joined for one fold


class _Piece(NamedTuple):
    file: CohortFile
    first: int
    end: int
    label: str


def measure_lag(outcomes: Sequence[Outcome]) -> Lag:
    """Use the changes in the recordings that were tested whole. Without any, make some."""
    is_joined = not any(each.changes(number) for each in outcomes for number in each.whole)
    if is_joined:
        made = (_on_joined(each.dataset, fold) for each in outcomes for fold in each.folds)
        outcomes = [each for each in made if each]
    if not outcomes:
        raise RtbciError("No person has stretches of two classes that were tested together.")
    lags = [lag for each in outcomes for lag in _lags(each)]
    followed = [lag for lag in lags if math.isfinite(lag)]
    return Lag(
        changes=len(lags),
        followed=len(followed),
        median_s=float(np.median(followed)) if followed else None,
        longest_s=max(followed, default=None),
        joined=is_joined,
    )


def _lags(outcome: Outcome) -> Iterator[float]:
    """Yield inf for a change that is not followed. One from a wrong decision tells nothing."""
    classes = outcome.dataset.recipe.classes
    for number in sorted(outcome.whole):
        times, decided = outcome.decisions(number)
        for old, new in outcome.changes(number):
            first, end = np.searchsorted(times, [new.onset, new.onset + new.duration], "right")
            if first and decided[first - 1] == classes.index(old.label):
                right = np.flatnonzero(decided[first:end] == classes.index(new.label))
                yield float(times[first + right[0]] - new.onset) if len(right) else math.inf


def _on_joined(dataset: Dataset, fold: Fold) -> Outcome | None:
    """Test the fold's model on a recording for each person, in which their classes take turns."""
    by_person = defaultdict(list)
    for piece in _pieces(dataset, fold):
        file = piece.file
        by_person[file.person, tuple(file.channels), tuple(file.units), file.rate].append(piece)
    recordings, n_values = [], 0
    for pieces in by_person.values():
        if len(chosen := _in_turns(pieces, dataset.recipe.classes)) > 1 and n_values < _MOST_VALUES:
            recordings.append(_end_to_end(chosen))
            n_values += recordings[-1].data.size
    if not recordings:
        return None
    joined = Dataset(dataset.recipe, recordings, dataset.sections, dataset.pick, warns=False)
    outcome = Outcome(joined)
    outcome.decide(fold.recipe, fold.weights, joined.windows.labelled())
    return outcome


def _pieces(dataset: Dataset, fold: Fold) -> Iterator[_Piece]:
    """Yield the tested part of each trial, cut up where it is long."""
    test = fold.test
    for trial in np.unique(test.trials):
        windows = test[test.trials == trial]
        file, label = dataset.recordings[windows.recordings[0]], windows.labels[0]
        first, end = int(windows.starts[0]), int(windows.ends[-1])
        # A baseline lies before the first tested window, and the joined recording needs it too.
        onsets = (round(e.onset * file.rate) for e in file.events if e.duration)
        first = max((onset for onset in onsets if 0 <= onset <= first), default=first)
        count = math.ceil((end - first) / file.rate / _LONGEST_PIECE_S)
        edges = np.linspace(first, end, count + 1).astype(np.int64).tolist()
        for edge in itertools.pairwise(edges):
            yield _Piece(file, *edge, dataset.recipe.classes[label])


def _in_turns(pieces: Sequence[_Piece], classes: Sequence[str]) -> list[_Piece]:
    queues = [[each for each in pieces if each.label == label][:_MOST_PIECES] for label in classes]
    turns = [each for turn in itertools.zip_longest(*queues) for each in turn if each]
    return [next(run) for _, run in itertools.groupby(turns, key=lambda piece: piece.label)]


def _end_to_end(pieces: Sequence[_Piece]) -> Recording:
    file = pieces[0].file
    parts: list[Floats] = []
    events, count = [], 0
    for piece in pieces:
        samples = piece.file.open().rows(piece.first, piece.end)
        # A step in the offset would ring in the filters, which no change of state does.
        parts.append(samples + np.nan_to_num(parts[-1][-1] - samples[0]) if parts else samples)
        events.append(Event(count / file.rate, len(samples) / file.rate, piece.label))
        count += len(samples)
    return Recording(
        np.vstack(parts), file.channels, file.rate, events, units=file.units, person=file.person
    )
