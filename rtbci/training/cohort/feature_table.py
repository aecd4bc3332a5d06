"""The features of all windows, of which only the rows asked for are in memory."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.models.stages.baseline import Baseline
from rtbci.training.cohort.cache import FileFeatures
from rtbci.training.cohort.extraction import WHOLE

_NO_ROWS: Ints = np.empty(0, np.int64)


class FeatureTable:
    """Rows count the windows of all recordings. ``firsts`` has each one's first row, and the end.

    Attributes:
        baselines: For each recording, its person's baseline and the rows that went into it.
    """

    def __init__(self, parts: Sequence[FileFeatures | None], firsts: Ints, width: int) -> None:
        self._parts, self._firsts, self._width = parts, firsts, width
        self.baselines: Sequence[tuple[Baseline, Ints]] = ()

    def vectors(self, rows: Ints) -> Floats:
        """Return rows × features; NaN where the decoder would say unknown, or use a spare."""
        found = np.full((len(rows), self._width), np.nan)
        for number, part, places, own in self._by_recording(rows):
            found[places] = self._vectors(number, part)[own]
        return found

    def inputs(self, rows: Ints) -> Iterator[tuple[Floats, int | None]]:
        """For rows in order, yield what the classifier gets, and the channel that is lacking."""
        for number, part, _, own in self._by_recording(rows):
            vectors, lacking, spares = self._vectors(number, part), part["lacking"], part["spares"]
            spare_of = np.cumsum(lacking != WHOLE) - 1
            for k, channel in zip(own.tolist(), lacking[own].tolist(), strict=True):
                yield (vectors[k], None) if channel == WHOLE else (spares[spare_of[k]], channel)

    @functools.cached_property
    def lacking_channels(self) -> list[int]:
        each = (np.unique(part["lacking"]).tolist() for part in self._parts if part is not None)
        return sorted({channel for channels in each for channel in channels} - {WHOLE})

    def kept(self, key: str, rows: Ints) -> tuple[Floats, Ints]:
        """For rows in order, return what the stage with this key kept, and each one's place."""
        values, found = [], []
        for _, part, places, own in self._by_recording(rows):
            if (kept := np.isin(owners := part.get(f"owners_{key}", _NO_ROWS), own)).any():
                values.append(part[f"kept_{key}"][kept])
                found.append(places[np.searchsorted(own, owners[kept])])
        return (np.vstack(values), np.concatenate(found)) if values else (np.empty(0), _NO_ROWS)

    def _vectors(self, number: int, part: FileFeatures) -> Floats:
        if not self.baselines:
            return part["vectors"]
        baseline, taken = self.baselines[number]
        vectors = baseline.subtract(part["vectors"])
        rows = self._firsts[number] + np.arange(len(vectors))
        vectors[np.isin(rows, taken) | (not baseline.is_complete)] = np.nan
        return vectors

    def _by_recording(self, rows: Ints) -> Iterator[tuple[int, FileFeatures, Ints, Ints]]:
        """Yield each recording that has some of the rows, their places, and its own numbers."""
        order = np.argsort(rows, kind="stable")
        edges = np.searchsorted(rows[order], self._firsts)
        for number in np.flatnonzero(np.diff(edges)).tolist():
            if (part := self._parts[number]) is not None:
                places = order[edges[number] : edges[number + 1]]
                yield number, part, places, rows[places] - self._firsts[number]
