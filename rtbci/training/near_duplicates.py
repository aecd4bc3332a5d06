"""Finding single-channel trials that are nearly the same signal.

Some data sets save neighbouring electrodes as separate files. Such files must stay on one side of
a split. Several channels in one file don't raise the question.
"""

import functools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rtbci.core.arrays import Floats, Ints
from rtbci.training.cohort.file import CohortFile

_DUPLICATE_CORRELATION = 0.9
_SHORTEST, _COMPARED = 1000, 8192  # samples; shorter stretches correlate by chance
_BLOCK = 1000


def group_near_duplicates(
    recordings: Sequence[CohortFile], trials: Sequence[tuple[int, int, int]]
) -> tuple[Ints, Ints]:
    """Return a group for each recording, and for each trial (its recording, start and end)."""
    by_length: dict[int, dict[int, Floats]] = defaultdict(dict)
    opened = functools.lru_cache(1)(lambda number: recordings[number].open())
    for trial, (number, start, end) in enumerate(trials):
        end = min(end, start + _COMPARED, recordings[number].length)
        if len(recordings[number].channels) > 1 or end - start < _SHORTEST:
            continue
        if 0 < np.ptp(signal := opened(number).rows(start, end)) < np.inf:
            centred = signal[:, 0] - signal.mean()
            by_length[len(signal)][trial] = centred / np.linalg.norm(centred)
    pairs = np.empty((2, 0), dtype=np.int64)
    for signals in by_length.values():
        numbers, unit = np.array(list(signals)), np.array(list(signals.values()))
        for first in range(0, len(unit), _BLOCK):
            i, j = np.nonzero(
                np.abs(unit[first : first + _BLOCK] @ unit.T) > _DUPLICATE_CORRELATION
            )
            pairs = np.hstack([pairs, [numbers[first + i], numbers[j]]])
    owners = np.array([number for number, _, _ in trials], dtype=np.int64)
    return _components(owners[pairs], len(recordings)), _components(pairs, len(trials))


def _components(pairs: Ints, count: int) -> Ints:
    graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)
