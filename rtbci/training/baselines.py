"""Each person's baseline in a data set, taken by the same rules as live."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.models.recipe import Recipe
from rtbci.models.stages.baseline import Baseline, BaselineCount, BaselineStage
from rtbci.training.cohort.cache import FileFeatures
from rtbci.training.cohort.extraction import WHOLE
from rtbci.training.cohort.feature_table import FeatureTable
from rtbci.training.windows import UNLABELLED, Windows


def set_baselines_aside(
    recipe: Recipe, table: FeatureTable, windows: Windows, people: Sequence[str]
) -> list[Ints]:
    """Return the rows of each person's baseline, and unlabel all windows that overlap them."""
    stage, found = BaselineStage.settings_in(recipe), []
    resting = windows.labels == recipe.classes.index(stage.baseline_class)
    for person, name in enumerate(people):
        count, rows = count_baseline(
            recipe, table, np.flatnonzero(resting & (windows.people == person))
        )
        if not count.is_complete:
            raise RtbciError(
                f"{name or 'The person'} has less than the {stage.baseline_s:g} s of usable "
                f"{stage.baseline_class!r} that the baseline needs."
            )
        for row in rows:
            near = (windows.starts < windows.ends[row]) & (windows.starts[row] < windows.ends)
            windows.labels[near & (windows.recordings == windows.recordings[row])] = UNLABELLED
        found.append(rows)
    return found


def count_baseline(recipe: Recipe, table: FeatureTable, rows: Ints) -> tuple[BaselineCount, Ints]:
    """Count these rows until they make a baseline, and return those that it took."""
    wanted = BaselineStage.settings_in(recipe).count_windows(recipe, recipe.layout.hop_s)
    count, taken = BaselineCount(wanted), 0
    for vector, lacking in table.inputs(rows):
        if count.is_complete:
            break
        if np.isfinite(vector).all():
            count.add(lacking)
        taken += 1
    return count, rows[:taken]


class BaselinedTable(FeatureTable):
    """A table whose rows are measured against their person's baseline.

    Args:
        baselines, counts: For each recording, its person's. A baseline is None where too few of
            their resting windows had the table's channels.
        resting: The rows that went into any baseline, for which there is no decision.
        spares: The tables without each channel that some window lacks, which `inputs` needs.
    """

    def __init__(
        self,
        table: FeatureTable,
        baselines: Sequence[Baseline | None],
        counts: Sequence[BaselineCount],
        resting: Ints,
        spares: Mapping[int, "BaselinedTable"],
    ) -> None:
        super().__init__(table.parts, table.firsts, table.width)
        self._baselines, self._counts, self._resting = baselines, counts, resting
        self._tables = {WHOLE: self, **spares}

    def inputs(self, rows: Ints) -> Iterator[tuple[Floats, int | None]]:
        for number, part, _, own in self._by_recording(rows):
            vectors = functools.cache(functools.partial(self._vectors_without, number))
            left_out = self._counts[number].left_out
            for k, channel in zip(own.tolist(), part["lacking"][own].tolist(), strict=True):
                lacking = left_out if channel == WHOLE else channel
                yield vectors(lacking)[k], lacking

    def of_recording(self, number: int, part: FileFeatures) -> Floats:
        vectors, baseline = part["vectors"], self._baselines[number]
        measured = baseline.measure(vectors) if baseline else np.full(vectors.shape, np.nan)
        measured[np.isin(self.firsts[number] + np.arange(len(vectors)), self._resting)] = np.nan
        return measured

    def _vectors_without(self, number: int, lacking: int | None) -> Floats:
        table = self._tables[WHOLE if lacking is None else lacking]
        part = table.parts[number]
        assert part is not None
        return table.of_recording(number, part)
