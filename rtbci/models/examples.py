"""Labelled windows, cut from recordings by the same extractor that runs live."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats, Ints
from rtbci.decision import UNKNOWN
from rtbci.errors import RtbciError, about, listing
from rtbci.models.extractor import Extractor
from rtbci.models.recipe import MAX_CLASSES, Recipe
from rtbci.recording import Event, Recording

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Examples:
    """One entry per window.

    Attributes:
        features: Windows × features; NaN where the decoder would say unknown.
        labels: Each window's class, as its place in the recipe's classes.
        people, recordings, trials: Numbers that windows of the same origin share.
        starts, ends: Where the window lies in its recording, in source samples.
    """

    features: Floats
    labels: Ints
    people: Ints
    recordings: Ints
    trials: Ints
    starts: Ints
    ends: Ints

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, rows: Ints | NDArray[np.bool_]) -> "Examples":
        return Examples(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def fit_rows(self) -> NDArray[np.bool_]:
        """Which windows are fit to decide on."""
        return np.asarray(np.isfinite(self.features).all(axis=1))


def find_classes(recipe: Recipe, recordings: Sequence[Recording]) -> tuple[str, ...]:
    """Return the recipe's classes, or else the labels of all events that can hold a window."""
    if recipe.classes:
        return recipe.classes
    events = [event for recording in recordings for event in recording.events]
    shortest_s = (recipe.window_samples - 0.5) / recipe.rate_hz
    labels = {event.label for event in events if event.duration >= shortest_s}
    classes = tuple(sorted(label for label in labels if label.strip() and label != UNKNOWN))
    if len(classes) < 2:
        raise RtbciError(
            f"Training needs events of two or more classes, each at least a window long "
            f"({recipe.window_s:g} s). Long enough: {listing(classes)}. "
            f"All labels found: {listing(sorted({event.label for event in events}))}."
        )
    if len(classes) > MAX_CLASSES:
        raise RtbciError(f"There are {len(classes)} labels. List the classes in the recipe.")
    return classes


def collect(recipe: Recipe, sections: Floats, recordings: Sequence[Recording]) -> Examples:
    """Run each recording from cold, and keep the windows that lie inside an event of one class."""
    people = sorted({recording.person for recording in recordings})
    features: list[Floats] = []
    rows: list[tuple[int, ...]] = []
    reasons: Counter[str] = Counter()
    first_trial = 0
    for number, recording in enumerate(recordings):
        events = [event for event in recording.events if event.label in recipe.classes]
        with about(recording.name):
            extractor = Extractor(
                recipe, sections, recording.channels, recording.rate, recording.units
            )
        owner = _Owners(events, recording.rate, recipe.classes)
        person, before = people.index(recording.person), len(rows)
        for reason in extractor.windows(recording.data):
            start, end = extractor.count - extractor.span, extractor.count
            if (trial := owner.of(start, end)) is None:
                continue
            rows.append((owner.labels[trial], person, number, first_trial + trial, start, end))
            features.append(extractor.features + (np.nan if reason else 0.0))
            reasons[reason] += 1
        if len(rows) == before:
            logger.warning("%s has no labelled window, so it is not used.", recording.name)
        first_trial += len(events)
    del reasons[""]
    if reasons:
        logger.warning(
            "%d of %d labelled windows are unfit and won't be learned from (most often %s).",
            *(reasons.total(), len(rows), reasons.most_common(1)[0][0]),
        )
    columns = np.array(rows, dtype=np.int64).reshape(-1, 6).T
    return Examples(np.reshape(features, (len(rows), recipe.n_features)), *columns)


class _Owners:
    """Finds the event that a window belongs to."""

    def __init__(self, events: Sequence[Event], rate_hz: float, classes: Sequence[str]) -> None:
        self.labels = np.array([classes.index(event.label) for event in events])
        self._starts = np.round([event.onset * rate_hz for event in events])
        self._ends = np.round([(event.onset + event.duration) * rate_hz for event in events])

    def of(self, start: int, end: int) -> int | None:
        holders = np.flatnonzero((self._starts <= start) & (end <= self._ends))
        touching = (self._starts < end) & (start < self._ends) & (self._starts < self._ends)
        if len(holders) == 0 or len(set(self.labels[touching])) > 1:
            return None
        return int(holders[0])
