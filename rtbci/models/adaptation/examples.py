"""The labelled windows of new recordings, by the same extractor that runs live."""

import logging
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.recording import Event, Recording
from rtbci.formats.readers.physionet import meanings_of_codes
from rtbci.models.decoding.binding import bind
from rtbci.models.decoding.extractor import Extractor
from rtbci.models.fitted import Fitted
from rtbci.models.recipe import Recipe
from rtbci.models.stages import stages_of
from rtbci.models.stages.spares import SpareFeatures, count_spares

logger = logging.getLogger(__name__)


class Rows(NamedTuple):
    """What one classifier is adapted to.

    Attributes:
        trials: A number that the windows of one event share.
        worth: The share of a window that is new signal, since windows overlap.
    """

    features: Floats
    labels: Ints
    trials: Ints
    worth: float

    def where(self, chosen: Flags) -> "Rows":
        return Rows(self.features[chosen], self.labels[chosen], self.trials[chosen], self.worth)

    @property
    def n_independent(self) -> float:
        """How many windows without overlap would fit into their signal."""
        return len(self.labels) * self.worth + len(np.unique(self.trials)) * (1 - self.worth)


class NewExamples:
    """Collects the fit windows that lie inside an event of one of the model's classes.

    Attributes:
        rows: For the main classifier under None, and for each spare under its channel.
        kept: For each stage with a `Stage.keeper`, its rows and their classes.
    """

    def __init__(
        self, fitted: Fitted, recordings: Sequence[Recording], pick: Sequence[str]
    ) -> None:
        self._fitted, recipe = fitted, fitted.recipe
        self._found: dict[int | None, list[tuple[Floats, int, int]]] = {}
        self._kept: dict[str, list[tuple[Floats, int]]] = {}
        self._reasons, self._n_trials = Counter[str](), 0
        labels: set[str] = set()
        for recording in recordings:
            events = _spelled_out(recording, recipe.classes)
            labels |= {event.label for event in events if event.duration}
            with about(recording.name):
                self._take(recording, [e for e in events if e.label in recipe.classes], pick)
        if not self._found:
            raise RtbciError(self._why_none(recipe, recordings))
        if others := sorted(labels - set(recipe.classes)):
            logger.warning("Leaving out %s: adapting adds no class to a model.", listing(others))
        worth = min(1.0, recipe.layout.hop_s / recipe.window_s)
        self.rows = {
            lacking: Rows(np.array(features), np.array(classes), np.array(trials), worth)
            for lacking, found in self._found.items()
            for features, classes, trials in [zip(*found, strict=True)]
        }
        self.kept: dict[str, tuple[Floats, Ints]] = {
            key: (np.vstack([x for x, _ in kept]), np.hstack([[k] * len(x) for x, k in kept]))
            for key, kept in self._kept.items()
        }

    @property
    def faults(self) -> str:
        """The commonest reasons for which labelled windows were unfit."""
        return listing([reason for reason, _ in self._reasons.most_common(3)])

    def _take(self, recording: Recording, events: Sequence[Event], pick: Sequence[str]) -> None:
        recipe = self._fitted.recipe
        montage = bind(recipe, recording.channels, recording.units, pick)
        extractor = Extractor(
            recipe, self._fitted.sections, montage, recording.rate, is_training=True
        )
        setup, places = extractor.setup, _EventPlaces(events, recording.rate)
        spares = [SpareFeatures(recipe, setup.layout, k) for k in range(count_spares(recipe))]
        keepers = {each.key: keep for each in stages_of(recipe) if (keep := each.keeper(setup))}
        for window in extractor.windows(recording.data, recording.gaps):
            vectors = {} if window.reason else {window.lacking: window.features}
            if None in vectors:
                # Some features follow the signal, so spares must see unlabelled windows too.
                for channel, spare in enumerate(spares):
                    spare.compute(window.signal, window.fit, window.end - recipe.window_samples)
                    vectors[channel] = spare.vector
            number = places.around(extractor.count - extractor.span, extractor.count)
            if number is None:
                continue
            if not vectors or not all(np.isfinite(each).all() for each in vectors.values()):
                self._reasons[window.reason or "undefined features"] += 1
                continue
            label, trial = recipe.classes.index(events[number].label), self._n_trials + number
            for lacking, vector in vectors.items():
                self._found.setdefault(lacking, []).append((vector.copy(), label, trial))
            for key, keep in keepers.items() if None in vectors else ():
                self._kept.setdefault(key, []).append((keep(window), label))
        self._n_trials += len(events)

    def _why_none(self, recipe: Recipe, recordings: Sequence[Recording]) -> str:
        if self._reasons:
            return (
                f"No labelled window is fit to adapt to: {self.faults}. "
                "Check the electrodes, and record again."
            )
        found = sorted({event.label for each in recordings for event in each.events})
        return (
            f"Adapting needs events of this model's classes ({listing(recipe.classes)}), each at "
            f"least a window long ({recipe.window_s:g} s). All labels found: {listing(found)}."
        )


class _EventPlaces:
    def __init__(self, events: Sequence[Event], rate_hz: float) -> None:
        lasting = [(k, event) for k, event in enumerate(events) if event.duration]
        self._numbers = [k for k, _ in lasting]
        self._labels = [event.label for _, event in lasting]
        self._begins = np.round([event.onset * rate_hz for _, event in lasting])
        self._ends = np.round([(event.onset + event.duration) * rate_hz for _, event in lasting])

    def around(self, start: int, end: int) -> int | None:
        """Return the event that holds these samples, unless they touch one of another class."""
        touched = np.flatnonzero((self._begins < end) & (start < self._ends)).tolist()
        holding = [k for k in touched if self._begins[k] <= start and end <= self._ends[k]]
        is_clear = holding and len({self._labels[k] for k in touched}) == 1
        return self._numbers[holding[0]] if is_clear else None


def _spelled_out(recording: Recording, classes: Sequence[str]) -> list[Event]:
    """Replace a known data set's codes, as training does."""
    meanings = {k: v for k, v in meanings_of_codes(recording.name).items() if k not in classes}
    return [Event(e.onset, e.duration, meanings.get(e.label, e.label)) for e in recording.events]
