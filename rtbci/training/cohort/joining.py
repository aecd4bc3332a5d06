"""Putting a person's own background before a recording that was cut at the onset of a seizure.

Their background recordings are joined to each other in the same way, so that a join is no sign of
a seizure. What is put in front is not trained on or scored there, so every second counts once.
"""

import dataclasses
import itertools
import operator
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import about
from rtbci.core.recording import Event
from rtbci.dsp.labels import parse_label
from rtbci.formats.track import Track
from rtbci.models.recipe import Recipe
from rtbci.models.stages.background import BackgroundStage, watched_class
from rtbci.training.cohort.file import CohortFile


@dataclass(frozen=True, kw_only=True)
class JoinedFile(CohortFile):
    """``own``, after the last ``n_before`` samples of ``before``. It has ``own``'s events only."""

    own: CohortFile
    before: CohortFile
    n_before: int

    def without_samples(self) -> "JoinedFile":
        own, before = self.own.without_samples(), self.before.without_samples()
        return dataclasses.replace(self, own=own, before=before)

    def open(self) -> Track:
        own, join = self.own.open(), self.n_before
        with about(self.name):
            before = self.before.open()
        skipped, columns = before.length - join, _columns(self.before, self.own)

        def rows(first: int, end: int) -> Floats:
            parts = [np.empty((0, len(self.channels)))]
            if first < join:
                parts.append(before.rows(skipped + first, skipped + min(end, join))[:, columns])
            if end > join:
                parts.append(own.rows(max(first - join, 0), end - join))
            return np.vstack(parts)

        gaps = [gap - skipped for gap in before.gaps if gap > skipped]
        gaps += [gap + join for gap in own.gaps]
        return dataclasses.replace(
            own, length=self.length, rows=rows, events=list(self.events), gaps=gaps, clock=None
        )


def own_start_s(cohort_file: CohortFile) -> float:
    """Return the time at which a recording's own signal begins."""
    return cohort_file.n_before / cohort_file.rate if isinstance(cohort_file, JoinedFile) else 0.0


def joined(files: Sequence[CohortFile], recipe: Recipe) -> list[CohortFile]:
    """Return the files in their order. Only a recipe with a background has any joined."""
    stage, result = BackgroundStage.of(recipe), list(files)
    if not (rule := stage and stage.background):
        return result
    by_person = defaultdict(list)
    for number, each in enumerate(files):
        by_person[each.person].append(number)
    for numbers in by_person.values():
        cut = [k for k in numbers if _is_cut(files[k], recipe)]
        quiet = [k for k in numbers if cut and _is_background(files[k], recipe)]
        pairs = []
        for k in cut:
            if fitting := [b for b in quiet if _columns(files[b], files[k])]:
                pairs.append((_nearest(files, k, fitting), k))
        for b, k in [*pairs, *itertools.pairwise(quiet if pairs else ())]:
            if _columns(files[b], files[k]):
                result[k] = _join(files[b], files[k], rule.memory_s)
    return result


def describe_joins(files: Sequence[CohortFile], recipe: Recipe) -> list[str]:
    """Return a report's notes on which of these files were joined, and which couldn't be."""
    if not BackgroundStage.of(recipe):
        return []
    label, notes = watched_class(recipe), []
    owns = [each.own for each in files if isinstance(each, JoinedFile)]
    if n_cut := sum(_is_cut(each, recipe) for each in owns):
        notes.append(
            f"{n_cut} recording(s) begin with {label}, so each was joined to the end of one of "
            f"that person's backgrounds. As the control, {len(owns) - n_cut} of their backgrounds "
            "were joined to another. No signal is scored twice."
        )
    if n_alone := sum(_is_cut(each, recipe) for each in files):
        notes.append(
            f"{n_alone} recording(s) begin with {label}, and start cold: that person has no "
            "background with the same channels and rate to join them to."
        )
    return notes


def _needed_s(recipe: Recipe) -> float:
    rule = BackgroundStage.settings_in(recipe).background
    assert rule
    return rule.learn_s + recipe.window_s


def _onsets(cohort_file: CohortFile, recipe: Recipe) -> list[float]:
    label = watched_class(recipe)
    return [event.onset for event in cohort_file.events if event.label == label]


def _is_cut(cohort_file: CohortFile, recipe: Recipe) -> bool:
    is_early = any(onset < _needed_s(recipe) for onset in _onsets(cohort_file, recipe))
    return is_early and not isinstance(cohort_file, JoinedFile)


def _is_background(cohort_file: CohortFile, recipe: Recipe) -> bool:
    """A recording without any label may hold anything, so it is not taken for background."""
    is_labelled = any(event.label in recipe.classes for event in cohort_file.events)
    is_plain = not (_onsets(cohort_file, recipe) or isinstance(cohort_file, JoinedFile))
    return is_labelled and is_plain and cohort_file.duration >= _needed_s(recipe)


def _nearest(files: Sequence[CohortFile], number: int, candidates: Sequence[int]) -> int:
    """Return the one whose name is most alike, and of several the nearest, by preference before."""

    def distance(other: int) -> tuple[int, float]:
        agrees = map(operator.eq, files[number].name, files[other].name)
        return -sum(itertools.takewhile(bool, agrees)), abs(other - number + 0.25)

    return min(candidates, key=distance)


def _columns(before: CohortFile, own: CohortFile) -> list[int]:
    """Return where ``before`` has each of ``own``'s channels, or nothing if the two don't match."""
    have, wanted = (
        list(zip(map(parse_label, each.channels), each.units, strict=True))
        for each in (before, own)
    )
    if before.rate != own.rate or not set(wanted) <= set(have):
        return []
    return [have.index(channel) for channel in wanted]


def _join(before: CohortFile, own: CohortFile, most_s: float) -> JoinedFile:
    n_before = min(before.length, round(most_s * own.rate))
    start_s = n_before / own.rate
    facts = {field.name: getattr(own, field.name) for field in dataclasses.fields(CohortFile)}
    facts |= {
        "length": n_before + own.length,
        "events": [Event(each.onset + start_s, each.duration, each.label) for each in own.events],
        "pauses": {gap + n_before: seconds for gap, seconds in own.pauses.items()},
        "held": None,
        "file": own.file if before.file else None,
        "stamp": repr((before.stamp, n_before, own.stamp)),
    }
    return JoinedFile(**facts, own=own, before=before, n_before=n_before)
