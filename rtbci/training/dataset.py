"""Recordings as labelled windows and their features."""

import logging
import threading
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError, listing
from rtbci.core.recording import Recording
from rtbci.dsp.filter_design import design_sections
from rtbci.models.recipe import Recipe
from rtbci.models.stages.baseline import Baseline, BaselineStage
from rtbci.models.stages.spares import without_channel
from rtbci.training.baselines import BaselinedTable, count_baseline, set_baselines_aside
from rtbci.training.cohort.cache import FileFeatures
from rtbci.training.cohort.extraction import Alteration, Request
from rtbci.training.cohort.feature_jobs import FeatureJobs
from rtbci.training.cohort.feature_table import FeatureTable
from rtbci.training.cohort.file import CohortFile
from rtbci.training.cohort.joining import joined
from rtbci.training.windows import UNLABELLED, describe_windows

logger = logging.getLogger(__name__)

_LATE_NOISE_EVERY = 4


class _Variant(NamedTuple):
    """One way of running all the recordings. `Request` explains the fields."""

    recipe: Recipe
    without: int | None = None
    altered: bool = False
    noise_uv: float = 0.0


class Dataset:
    """Runs each recording from cold, and keeps every window, labelled or not.

    Attributes:
        given: The recordings as they were given.
        recordings: As they are run, without the files that failed.
        windows: Their origin and class.
        n_events: The number of events of the recipe's classes, some maybe too short for a window.
    """

    def __init__(
        self,
        recipe: Recipe,
        recordings: Sequence[Recording | CohortFile],
        sections: Floats | None = None,
        pick: Sequence[str] = (),
        jobs: FeatureJobs | None = None,
        *,
        warns: bool = True,
    ) -> None:
        self.recipe, self.pick, self.jobs = recipe, pick, jobs or FeatureJobs()
        self.sections = (
            design_sections(recipe.all_filters, recipe.rate_hz) if sections is None else sections
        )
        self.given = [CohortFile.of(each) for each in recordings]
        self.recordings, parts = self._extract_all(self.given)
        self.people = sorted({recording.person for recording in self.recordings})
        self.windows, self.n_events = describe_windows(
            self.recordings, [part["spans"] for part in parts], recipe, self.people
        )
        self._firsts = np.searchsorted(self.windows.recordings, np.arange(len(parts) + 1))
        table = FeatureTable(parts, self._firsts, recipe.n_features)
        self._baseline_rows: list[Ints] = []
        if BaselineStage.of(recipe):
            self._baseline_rows = set_baselines_aside(recipe, table, self.windows, self.people)
        self._extracted = {_Variant(recipe): table}
        self._baselined: dict[tuple[_Variant, float], BaselinedTable] = {}
        self._lock = threading.RLock()
        if warns:
            self._warn(parts)

    def features(
        self, recipe: Recipe, without: int | None = None, altered: bool = False
    ) -> FeatureTable:
        """Return the features of the data set's recipe, or of one that selection has narrowed.

        Args:
            without: Give those that train the spare classifier for this channel.
            altered: Give each window's from one of the recipe's altered copies, taken in turn.
                Only the recordings that hold its class are altered. The others' rows are NaN.
        """
        return self._table(_Variant(recipe, without, altered), 0.0)

    def noisy_vectors(self, recipe: Recipe, rows: Ints, without: int | None = None) -> Floats:
        """Return each row's features from one of the recipe's noisy copies, taken in turn.

        Most have a baseline with the same noise. Some have the clean one, as when noise sets in
        later, lest that be taken for a change of state.
        """
        rounds, turns = np.divmod(rows, len(recipe.noise_uv))
        is_late = rounds % _LATE_NOISE_EVERY == 0
        found = np.empty((len(rows), self.features(recipe, without).width))
        for turn, uv in enumerate(recipe.noise_uv):
            for resting_uv, taken in ((uv, ~is_late), (0.0, is_late)):
                table = self._table(_Variant(recipe, without, False, uv), resting_uv)
                found[taken & (turns == turn)] = table.vectors(rows[taken & (turns == turn)])
        return found

    def _table(self, variant: _Variant, resting_uv: float) -> FeatureTable:
        with self._lock:
            if not BaselineStage.of(variant.recipe):
                return self._raw_table(variant)
            return self._baselined_table(variant, resting_uv)

    def _raw_table(self, variant: _Variant) -> FeatureTable:
        if variant not in self._extracted:
            self._extracted[variant] = self._extract_again(*variant)
        return self._extracted[variant]

    def _extract_all(
        self, files: Sequence[CohortFile]
    ) -> tuple[list[CohortFile], list[FileFeatures]]:
        def request(cohort_file: CohortFile) -> Request:
            return Request(self.recipe, self.sections, cohort_file, self.pick)

        files = self.jobs.passing(files, lambda each: request(each).extractor())
        files = joined(files, self.recipe)
        results = self.jobs.extract(list(map(request, files)), "Computing features")
        parts = self.jobs.sift(results)
        return [files[number] for number in parts], list(parts.values())

    def _extract_again(
        self, recipe: Recipe, without: int | None, altered: bool, noise_uv: float
    ) -> FeatureTable:
        # Selection has named the channels, so there is nothing left to pick.
        pick = () if recipe.montage == "named" and recipe != self.recipe else self.pick
        turns: dict[int, Alteration | None] = dict.fromkeys(range(len(self.recordings)))
        if altered and (rule := recipe.augment):
            holds = self.windows.labels == recipe.classes.index(rule.label)
            turns = {
                number: Alteration(number, int(self._firsts[number]) % rule.copies)
                for number in np.unique(self.windows.recordings[holds]).tolist()
            }
        requests = [
            Request(
                recipe, self.sections, self.recordings[number], pick, without, alteration, noise_uv
            )
            for number, alteration in turns.items()
        ]
        parts: list[FileFeatures | None] = [None] * len(self.recordings)
        results = self.jobs.extract(
            requests,
            "Computing altered copies" if (altered or noise_uv) and without is None else "",
        )
        for number, result in zip(turns, results, strict=True):
            if isinstance(result, RtbciError):
                raise result
            parts[number] = result
        width = (recipe if without is None else without_channel(recipe, without)).n_features
        return FeatureTable(parts, self._firsts, width)

    def _baselined_table(self, variant: _Variant, resting_uv: float) -> BaselinedTable:
        if (variant, resting_uv) in self._baselined:
            return self._baselined[variant, resting_uv]
        recipe, without = variant.recipe, variant.without
        whole, clean, resting = (
            self._raw_table(_Variant(recipe, *given))
            for given in ((), (without,), (without, False, resting_uv))
        )
        narrowed = recipe if without is None else without_channel(recipe, without)
        counts, baselines = {}, {}
        for person, rows in zip(self.people, self._baseline_rows, strict=True):
            counts[person] = count_baseline(recipe, whole, rows)[0]
            # Noise would make a dead channel pass for a live one.
            vectors = resting.vectors(rows[np.isfinite(clean.vectors(rows)).all(axis=1)])
            vectors = vectors[np.isfinite(vectors).all(axis=1)]
            is_covered = len(vectors) and counts[person].covers(without)
            baselines[person] = Baseline(narrowed, vectors) if is_covered else None
        lacking = whole.lacking_channels if variant == _Variant(recipe) else []
        self._baselined[variant, resting_uv] = table = BaselinedTable(
            self._raw_table(variant),
            [baselines[each.person] for each in self.recordings],
            [counts[each.person] for each in self.recordings],
            np.concatenate(self._baseline_rows),
            {k: self._baselined_table(_Variant(recipe, k), 0.0) for k in lacking},
        )
        return table

    def _warn(self, parts: Sequence[FileFeatures]) -> None:
        is_labelled = self.windows.labels != UNLABELLED
        unused, reasons = [], Counter[str]()
        for cohort_file, part, kept in zip(
            self.recordings, parts, np.split(is_labelled, self._firsts[1:-1]), strict=True
        ):
            if not kept.any():
                unused.append(cohort_file.name)
            reasons.update(filter(None, part["reasons"][part["reason_of"][kept]].tolist()))
        if unused:
            logger.warning("No window is labelled in: %s.", listing(unused, 5))
        if reasons:
            logger.warning(
                "%d of %d labelled windows are unfit to decide on (most often %s).",
                *(reasons.total(), is_labelled.sum(), reasons.most_common(1)[0][0]),
            )
