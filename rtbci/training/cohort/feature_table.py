"""The features of all windows, of which only the rows asked for are in memory."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.training.cohort.cache import FileFeatures
from rtbci.training.cohort.extraction import WHOLE

_NO_ROWS: Ints = np.empty(0, np.int64)


class FeatureTable:
    """Rows count the windows of all recordings. ``firsts`` has each one's first, and the end."""

    def __init__(self, parts: Sequence[FileFeatures | None], firsts: Ints, width: int) -> None:
        self.parts, self.firsts, self.width = parts, firsts, width

    def vectors(self, rows: Ints) -> Floats:
        """Return rows × features; NaN where the decoder would say unknown, or use a spare."""
        found = np.full((len(rows), self.width), np.nan)
        for number, part, places, own in self._by_recording(rows):
            found[places] = self.of_recording(number, part)[own]
        return found

    def inputs(self, rows: Ints) -> Iterator[tuple[Floats, int | None]]:
        """For rows in order, yield what the classifier gets, and the channel that is lacking."""
        for number, part, _, own in self._by_recording(rows):
            vectors, lacking, spares = (
                self.of_recording(number, part),
                part["lacking"],
                part["spares"],
            )
            spare_of = np.cumsum(lacking != WHOLE) - 1
            for k, channel in zip(own.tolist(), lacking[own].tolist(), strict=True):
                yield (vectors[k], None) if channel == WHOLE else (spares[spare_of[k]], channel)

    @functools.cached_property
    def lacking_channels(self) -> list[int]:
        each = (np.unique(part["lacking"]).tolist() for part in self.parts if part is not None)
        return sorted({channel for channels in each for channel in channels} - {WHOLE})

    def kept(self, key: str, rows: Ints) -> tuple[Floats, Ints]:
        """For rows in order, return what the stage with this key kept, and each one's place."""
        values, found = [], []
        for _, part, places, own in self._by_recording(rows):
            if (kept := np.isin(owners := part.get(f"owners_{key}", _NO_ROWS), own)).any():
                values.append(part[f"kept_{key}"][kept])
                found.append(places[np.searchsorted(own, owners[kept])])
        return (np.vstack(values), np.concatenate(found)) if values else (np.empty(0), _NO_ROWS)

    def of_recording(self, number: int, part: FileFeatures) -> Floats:
        """Return all the vectors of the recording with this number."""
        return part["vectors"]

    def _by_recording(self, rows: Ints) -> Iterator[tuple[int, FileFeatures, Ints, Ints]]:
        """Yield each recording that has some of the rows, their places, and its own numbers."""
        order = np.argsort(rows, kind="stable")
        edges = np.searchsorted(rows[order], self.firsts)
        for number in np.flatnonzero(np.diff(edges)).tolist():
            if (part := self.parts[number]) is not None:
                places = order[edges[number] : edges[number + 1]]
                yield number, part, places, rows[places] - self.firsts[number]
