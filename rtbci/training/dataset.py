"""Recordings as labelled windows and their features."""

import logging
import threading
from collections import Counter
from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError, listing
from rtbci.core.recording import Recording
from rtbci.dsp.filter_design import design_sections
from rtbci.models.recipe import Recipe
from rtbci.models.stages.baseline import Baseline, BaselineStage
from rtbci.models.stages.spares import without_channel
from rtbci.training.cohort.cache import FileFeatures
from rtbci.training.cohort.extraction import Alteration, Request
from rtbci.training.cohort.feature_jobs import FeatureJobs
from rtbci.training.cohort.feature_table import FeatureTable
from rtbci.training.cohort.file import CohortFile
from rtbci.training.windows import UNLABELLED, describe_windows

logger = logging.getLogger(__name__)


class Dataset:
    """Runs each recording from cold, and keeps every window, labelled or not.

    Attributes:
        recordings: Those given, less the files that failed.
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
    ) -> None:
        self.recipe, self._pick, self.jobs = recipe, pick, jobs or FeatureJobs()
        self.sections = (
            design_sections(recipe.all_filters, recipe.rate_hz) if sections is None else sections
        )
        self.recordings, parts = self._extract_all([CohortFile.of(each) for each in recordings])
        self.people = sorted({recording.person for recording in self.recordings})
        self.windows, self.n_events = describe_windows(
            self.recordings, [part["spans"] for part in parts], recipe.classes, self.people
        )
        self._firsts = np.searchsorted(self.windows.recordings, np.arange(len(parts) + 1))
        table = FeatureTable(parts, self._firsts, recipe.n_features)
        self._baseline_rows: list[Ints] = []
        if stage := BaselineStage.of(recipe):
            self._set_baselines_aside(stage, table)
        self._tables: dict[object, FeatureTable] = {
            (recipe, None, False): self._based(recipe, table)
        }
        self._lock = threading.Lock()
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
        with self._lock:
            if (key := (recipe, without, altered)) not in self._tables:
                self._tables[key] = self._based(recipe, self._extract_again(*key))
            return self._tables[key]

    def _extract_all(
        self, files: Sequence[CohortFile]
    ) -> tuple[list[CohortFile], list[FileFeatures]]:
        def request(cohort_file: CohortFile) -> Request:
            return Request(self.recipe, self.sections, cohort_file, self._pick)

        files = self.jobs.passing(files, lambda each: request(each).extractor())
        results = self.jobs.extract(list(map(request, files)), "Computing features")
        parts = self.jobs.sift(results)
        return [files[number] for number in parts], list(parts.values())

    def _extract_again(self, recipe: Recipe, without: int | None, altered: bool) -> FeatureTable:
        # Selection has named the channels, so there is nothing left to pick.
        pick = () if recipe.montage == "named" and recipe != self.recipe else self._pick
        turns: dict[int, Alteration | None] = dict.fromkeys(range(len(self.recordings)))
        if altered and (rule := recipe.augment):
            holds = self.windows.labels == recipe.classes.index(rule.label)
            turns = {
                number: Alteration(number, int(self._firsts[number]) % rule.copies)
                for number in np.unique(self.windows.recordings[holds]).tolist()
            }
        requests = [
            Request(recipe, self.sections, self.recordings[number], pick, without, alteration)
            for number, alteration in turns.items()
        ]
        parts: list[FileFeatures | None] = [None] * len(self.recordings)
        results = self.jobs.extract(requests, "Computing altered copies" if altered else "")
        for number, result in zip(turns, results, strict=True):
            if isinstance(result, RtbciError):
                raise result
            parts[number] = result
        width = (recipe if without is None else without_channel(recipe, without)).n_features
        return FeatureTable(parts, self._firsts, width)

    def _based(self, recipe: Recipe, table: FeatureTable) -> FeatureTable:
        if BaselineStage.of(recipe):
            theirs = [(_baseline_of(recipe, table, rows)[0], rows) for rows in self._baseline_rows]
            table.baselines = [theirs[self.people.index(each.person)] for each in self.recordings]
        return table

    def _set_baselines_aside(self, stage: BaselineStage, table: FeatureTable) -> None:
        """Find each person's baseline, and unlabel it and all windows that overlap it."""
        recipe, windows = self.recipe, self.windows
        resting = windows.labels == recipe.classes.index(stage.baseline_class)
        for person, name in enumerate(self.people):
            baseline, rows = _baseline_of(
                recipe, table, np.flatnonzero(resting & (windows.people == person))
            )
            if not baseline.is_complete:
                raise RtbciError(
                    f"{name or 'The person'} has less than the {stage.baseline_s:g} s of usable "
                    f"{stage.baseline_class!r} that the baseline needs."
                )
            for row in rows:
                near = (windows.starts < windows.ends[row]) & (windows.starts[row] < windows.ends)
                windows.labels[near & (windows.recordings == windows.recordings[row])] = UNLABELLED
            self._baseline_rows.append(rows)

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


def _baseline_of(recipe: Recipe, table: FeatureTable, rows: Ints) -> tuple[Baseline, Ints]:
    """Feed a baseline from these rows, and return those that it took."""
    seconds = BaselineStage.settings_in(recipe).baseline_s
    baseline, taken = Baseline(recipe, seconds, recipe.layout.hop_s), 0
    for vector, _ in table.inputs(rows):
        if baseline.is_complete:
            break
        baseline.add(vector)
        taken += 1
    return baseline, rows[:taken]
