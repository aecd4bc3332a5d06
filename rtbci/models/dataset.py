"""Recordings as windows and features, by the same extractor that runs live."""

import hashlib
import logging
import threading
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.dsp.filter_design import design_sections
from rtbci.errors import RtbciError, about, listing
from rtbci.models.baseline import Baseline
from rtbci.models.binding import bind
from rtbci.models.extractor import Extractor
from rtbci.models.recipe import Recipe
from rtbci.models.windows import UNLABELLED, describe_windows
from rtbci.parallel import in_parallel
from rtbci.recording import Recording

logger = logging.getLogger(__name__)


class Features(NamedTuple):
    """One entry per window.

    Attributes:
        vectors: Windows × features; NaN where the decoder would say unknown, or use a spare.
        by_channel: For a recipe that locates, each window's fit channels × values.
        sizes: For a recipe that measures effort, each window's mean |x| per channel.
        spared: Where it would use a spare, the channel that is lacking and the others' features.
    """

    vectors: Floats
    by_channel: list[Floats]
    sizes: list[Floats]
    spared: list[tuple[int, Floats] | None]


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
            recordings, [part.spans for part in parts], recipe.classes, self.people
        )
        self._baselines = self._set_baselines_aside(parts) if recipe.baseline_s else []
        self._cache, self._lock = {recipe: self._joined(recipe, parts)}, threading.Lock()
        self._altered: dict[Recipe, Floats] = {}
        self._without: dict[tuple[Recipe, int], Floats] = {}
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
                self._altered[recipe] = self._extract_altered(recipe)
            return self._altered[recipe]

    def vectors_without(self, recipe: Recipe, channel: int) -> Floats:
        """Return the features that train a spare classifier."""
        with self._lock:
            if (recipe, channel) not in self._without:
                parts = [self._extract_one(recipe, each, channel) for each in self.recordings]
                self._without[recipe, channel] = np.vstack([p.features.vectors for p in parts])
            return self._without[recipe, channel]

    def _extract(self, recipe: Recipe, progress: str = "") -> list[_Extracted]:
        return in_parallel(lambda each: self._extract_one(recipe, each), self.recordings, progress)

    def _extract_one(
        self, recipe: Recipe, recording: Recording, without: int | None = None
    ) -> _Extracted:
        # Selection has named the channels, so there is nothing left to pick.
        pick = () if recipe.montage == "named" and recipe != self.recipe else self._pick
        return _extract(recipe, self.sections, recording, pick, without)

    def _extract_altered(self, recipe: Recipe) -> Floats:
        """Alter only the recordings that hold the class. The others' rows are NaN."""
        rule, windows = recipe.augment, self.windows
        assert rule is not None
        vectors = np.full((len(windows), recipe.n_features), np.nan)
        holders = windows.recordings[windows.labels == recipe.classes.index(rule.label)]
        for number in np.unique(holders).tolist():
            rows = np.flatnonzero(windows.recordings == number)
            for copy in range(rule.copies):
                altered = rule.altered(self.recordings[number], (number, copy))
                turn = rows % rule.copies == copy
                vectors[rows[turn]] = self._extract_one(recipe, altered).features.vectors[turn]
        return vectors

    def _joined(self, recipe: Recipe, parts: Sequence[_Extracted]) -> Features:
        vectors = np.concatenate([part.features.vectors for part in parts])
        for person, rows in enumerate(self._baselines if recipe.baseline_s else []):
            baseline = _baseline_of(recipe, vectors, rows)[0]
            theirs = self.windows.people == person
            vectors[theirs] = baseline.subtract(vectors[theirs]) if baseline.is_complete else np.nan
            vectors[rows] = np.nan
        by_channel = [each for part in parts for each in part.features.by_channel]
        sizes = [each for part in parts for each in part.features.sizes]
        spared = [each for part in parts for each in part.features.spared]
        return Features(vectors, by_channel, sizes, spared)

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


def fingerprint(recording: Recording) -> str:
    """Return a short hash, from which no sample can be recovered."""
    rounded = np.nan_to_num(recording.data[:4096].clip(-1e9, 1e9)).round(2) + 0.0
    return hashlib.blake2b(rounded.astype("<f4").tobytes(), digest_size=8).hexdigest()


def _extract(
    recipe: Recipe, sections: Floats, recording: Recording, pick: Sequence[str], without: int | None
) -> _Extracted:
    with about(recording.name):
        montage = bind(recipe, recording.channels, recording.units, pick)
        extractor = Extractor(recipe, sections, montage, recording.rate)
    computed = extractor.features
    ends, reasons, vectors, by_channel, sizes, spared = [], [], [], [], [], []
    n_features = (recipe if without is None else recipe.without(without)).n_features
    for reason in extractor.windows(recording.data, recording.gaps):
        ends.append(extractor.count)
        reasons.append(reason)
        lacking = extractor.lacking
        spared.append(
            None if lacking is None else (lacking, extractor.vector_without(lacking).copy())
        )
        if reason or lacking is not None:
            vectors.append(np.full(n_features, np.nan))
        else:
            vector = computed.vector if without is None else extractor.vector_without(without)
            vectors.append(vector.copy())
        if recipe.locate:
            by_channel.append(computed.values[computed.table[extractor.quality.fit]])
        if recipe.effort:
            sizes.append(np.abs(extractor.window).mean(axis=1))
    spans = np.array(ends, dtype=np.int64) - np.array([[extractor.span], [0]])
    features = Features(np.reshape(vectors, (len(ends), n_features)), by_channel, sizes, spared)
    return _Extracted(spans, reasons, features)


def _baseline_of(recipe: Recipe, vectors: Floats, rows: Ints) -> tuple[Baseline, Ints]:
    """Feed a baseline from these rows, and return those that it took."""
    baseline, taken = Baseline(recipe, recipe.layout.hop_s), 0
    while taken < len(rows) and not baseline.is_complete:
        baseline.add(vectors[rows[taken]])
        taken += 1
    return baseline, rows[:taken]
