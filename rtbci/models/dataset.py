"""Recordings as windows and features, by the same extractor that runs live."""

import hashlib
import logging
import threading
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decision import UNKNOWN
from rtbci.dsp.filter_design import design_sections
from rtbci.dsp.montage import missing_channels
from rtbci.errors import RtbciError, about, listing
from rtbci.models.baseline import Baseline
from rtbci.models.binding import bind
from rtbci.models.extractor import Extractor
from rtbci.models.recipe import MAX_CLASSES, Recipe, check_recipe
from rtbci.models.windows import UNLABELLED, describe_windows
from rtbci.parallel import in_parallel
from rtbci.recording import Recording

logger = logging.getLogger(__name__)


class Features(NamedTuple):
    """One entry per window.

    Attributes:
        vectors: Windows × features; NaN where the decoder would say unknown.
        by_channel: For a recipe that locates, each window's fit channels × values.
    """

    vectors: Floats
    by_channel: list[Floats]


class _Extracted(NamedTuple):
    spans: Ints
    reasons: list[str]
    features: Features


class Dataset:
    """Runs each recording from cold, and keeps every window, labelled or not.

    Attributes:
        windows: Their origin and class.
        n_events: The number of events of the recipe's classes, some maybe too short for a window.
    """

    def __init__(
        self,
        recipe: Recipe,
        recordings: Sequence[Recording],
        sections: Floats | None = None,
        pick: Sequence[str] = (),
    ) -> None:
        self.recipe, self.recordings, self._pick = recipe, recordings, pick
        self.sections = (
            design_sections(recipe.all_filters, recipe.rate_hz) if sections is None else sections
        )
        self.people = sorted({recording.person for recording in recordings})
        parts = self._extract(recipe, progress="Computing features")
        self.windows, self.n_events = describe_windows(
            recordings, [part.spans for part in parts], recipe.classes
        )
        self._baselines = self._set_baselines_aside(parts) if recipe.baseline_s else []
        self._cache, self._lock = {recipe: self._joined(recipe, parts)}, threading.Lock()
        self._altered: dict[Recipe, Floats] = {}
        self._warn(parts)

    def features(self, recipe: Recipe) -> Features:
        """Return the features of the data set's recipe, or of one that selection has narrowed."""
        with self._lock:
            if recipe not in self._cache:
                self._cache[recipe] = self._joined(recipe, self._extract(recipe))
            return self._cache[recipe]

    def altered_vectors(self, recipe: Recipe) -> Floats:
        """Return each window's features from one of the recipe's altered copies, taken in turn."""
        with self._lock:
            if recipe not in self._altered:
                assert recipe.augment is not None
                vectors, copies = (
                    np.empty((len(self.windows), recipe.n_features)),
                    recipe.augment.copies,
                )
                for copy in range(copies):
                    parts = self._extract(recipe, copy=copy)
                    joined = np.concatenate([part.features.vectors for part in parts])
                    vectors[copy::copies] = joined[copy::copies]
                self._altered[recipe] = vectors
            return self._altered[recipe]

    def _extract(
        self, recipe: Recipe, progress: str = "", copy: int | None = None
    ) -> list[_Extracted]:
        pick = () if recipe.montage == "named" and recipe != self.recipe else self._pick

        def run(number: int) -> _Extracted:
            recording = self.recordings[number]
            if recipe.augment and copy is not None:
                recording = recipe.augment.altered(recording, (number, copy))
            return _extract(recipe, self.sections, recording, pick)

        return in_parallel(run, range(len(self.recordings)), progress)

    def _joined(self, recipe: Recipe, parts: Sequence[_Extracted]) -> Features:
        vectors = np.concatenate([part.features.vectors for part in parts])
        for person, rows in enumerate(self._baselines if recipe.baseline_s else []):
            baseline = _baseline_of(recipe, vectors, rows)[0]
            theirs = self.windows.people == person
            vectors[theirs] = baseline.subtract(vectors[theirs]) if baseline.is_complete else np.nan
            vectors[rows] = np.nan
        return Features(vectors, [each for part in parts for each in part.features.by_channel])

    def _set_baselines_aside(self, parts: Sequence[_Extracted]) -> list[Ints]:
        """Find each person's baseline, and unlabel it and all windows that overlap it."""
        recipe, windows = self.recipe, self.windows
        vectors = np.concatenate([part.features.vectors for part in parts])
        resting = windows.labels == recipe.classes.index(recipe.baseline_class)
        baselines = []
        for person, name in enumerate(self.people):
            baseline, rows = _baseline_of(
                recipe, vectors, np.flatnonzero(resting & (windows.people == person))
            )
            if not baseline.is_complete:
                raise RtbciError(
                    f"{name or 'The person'} has less than the {recipe.baseline_s:g} s of usable "
                    f"{recipe.baseline_class!r} that the baseline needs."
                )
            for row in rows:
                near = (windows.starts < windows.ends[row]) & (windows.starts[row] < windows.ends)
                windows.labels[near & (windows.recordings == windows.recordings[row])] = UNLABELLED
            baselines.append(rows)
        return baselines

    def _warn(self, parts: Sequence[_Extracted]) -> None:
        labelled = self.windows.labelled()
        used = set(labelled.recordings.tolist())
        if unused := [each.name for n, each in enumerate(self.recordings) if n not in used]:
            logger.warning("No window is labelled in: %s.", listing(unused, 5))
        reasons = [reason for part in parts for reason in part.reasons]
        if unfit := Counter(reasons[row] for row in labelled.rows if reasons[row]):
            logger.warning(
                "%d of %d labelled windows are unfit to decide on (most often %s).",
                *(unfit.total(), len(labelled), unfit.most_common(1)[0][0]),
            )


def settle(recipe: Recipe, recordings: Sequence[Recording]) -> Recipe:
    """Fix the classes and channels that training on these recordings will have."""
    classes, channels = _classes(recipe, recordings), _channels(recipe, recordings)
    settled = msgspec.structs.replace(recipe, classes=classes, channels=channels)
    check_recipe(settled)
    return settled


def fingerprint(recording: Recording) -> str:
    """Return a short hash, from which no sample can be recovered."""
    rounded = np.nan_to_num(recording.data[:4096].clip(-1e9, 1e9)).round(2) + 0.0
    return hashlib.blake2b(rounded.astype("<f4").tobytes(), digest_size=8).hexdigest()


def _extract(
    recipe: Recipe, sections: Floats, recording: Recording, pick: Sequence[str]
) -> _Extracted:
    with about(recording.name):
        montage = bind(recipe, recording.channels, recording.units, pick)
        extractor = Extractor(recipe, sections, montage, recording.rate)
    computed = extractor.features
    ends, reasons, vectors, by_channel = [], [], [], []
    for reason in extractor.windows(recording.data, recording.gaps):
        ends.append(extractor.count)
        reasons.append(reason)
        vectors.append(computed.vector + (np.nan if reason else 0.0))
        if recipe.locate:
            by_channel.append(computed.values[computed.table[extractor.quality.fit]])
    spans = np.array(ends, dtype=np.int64) - np.array([[extractor.span], [0]])
    features = Features(np.reshape(vectors, (len(ends), recipe.n_features)), by_channel)
    return _Extracted(spans, reasons, features)


def _baseline_of(recipe: Recipe, vectors: Floats, rows: Ints) -> tuple[Baseline, Ints]:
    """Feed a baseline from these rows, and return those that it took."""
    baseline, taken = Baseline(recipe, recipe.layout.hop_s), 0
    while taken < len(rows) and not baseline.is_complete:
        baseline.add(vectors[rows[taken]])
        taken += 1
    return baseline, rows[:taken]


def _classes(recipe: Recipe, recordings: Sequence[Recording]) -> tuple[str, ...]:
    """Take the labels of the events that can hold a window; of the recipe's, if it lists any."""
    events = [event for recording in recordings for event in recording.events]
    shortest_s = (recipe.window_samples - 0.5) / recipe.rate_hz
    labels = {event.label for event in events if event.duration >= shortest_s} - {UNKNOWN}
    offered = recipe.classes or sorted(label for label in labels if label.strip())
    classes = tuple(label for label in offered if label in labels)
    if len(classes) < 2:
        among = f" among {listing(recipe.classes)}" if recipe.classes else ""
        raise RtbciError(
            f"Training needs events of two or more classes{among}, each at least a window long "
            f"({recipe.window_s:g} s). Long enough: {listing(sorted(labels))}. All labels found: "
            f"{listing(sorted({event.label for event in events}))}. "
            + "--relabel renames them"
            + (", and --set classes=none takes them all." if recipe.classes else ".")
        )
    if len(classes) > MAX_CLASSES:
        raise RtbciError(f"There are {len(classes)} labels. List the classes in the recipe.")
    if absent := [label for label in recipe.classes if label not in classes]:
        logger.warning("Training without the class %s, which has no event.", listing(absent))
    return classes


def _channels(recipe: Recipe, recordings: Sequence[Recording]) -> tuple[str, ...]:
    """Leave out channels that some recording lacks, as far as the recipe allows."""
    lacking = {
        name
        for recording in recordings
        for name in missing_channels(recipe.channels, recording.channels)
    }
    shared = tuple(name for name in recipe.channels if name not in lacking)
    if recipe.montage == "single" or not lacking:
        return recipe.channels
    if recipe.montage == "scalp":  # selection narrows it to named channels, which all must have
        return shared if recipe.selection and shared else recipe.channels
    if len(shared) < (recipe.min_channels or len(recipe.channels)):
        return recipe.channels  # binding then names the recording and what it lacks
    logger.info("Using the channels that every recording has: %s.", listing(shared))
    return shared
