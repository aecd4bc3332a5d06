"""The ways of dividing recordings into training and test."""

import fnmatch
from collections.abc import Sequence
from pathlib import PurePath

import msgspec
import numpy as np

from rtbci.core.arrays import Ints
from rtbci.core.errors import RtbciError, about, caught, listing
from rtbci.core.recording import Recording
from rtbci.models.fitted import Fitted
from rtbci.models.recipe import Recipe
from rtbci.models.stages.feedback import FeedbackStage
from rtbci.training.cohort.feature_jobs import FeatureJobs
from rtbci.training.cohort.file import CohortFile
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.metrics import make_report
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.report import Report
from rtbci.training.evaluation.stress import score_stress
from rtbci.training.fitting import extract_ahead
from rtbci.training.folds import TEST_FOLDS, Split, make_split, split_by_lab
from rtbci.training.resolve_recipe import resolve_recipe
from rtbci.training.threshold import fit_with_threshold


def cross_validate(
    dataset: Dataset, how: str = "auto", n_folds: int = TEST_FOLDS, *, stress: bool = False
) -> Report:
    """Score the data set's recipe, pooling all folds' test sides."""
    windows = dataset.windows.labelled()
    if how == "lab":
        labs = [each.lab for each in dataset.recordings]
        split = split_by_lab(windows, labs, dataset.recipe.classes)
    else:
        split = make_split(windows, how, n_folds)
    outcome = held_out(dataset, split, stress=stress)
    report = _report([outcome], split.description, stress, optimistic=split.optimistic)
    return msgspec.structs.replace(report, notes=[*split.notes, *report.notes])


def held_out(dataset: Dataset, split: Split, *, stress: bool = False) -> Outcome:
    """Select, tune and fit within each fold's training side, and decide its test side."""
    windows, outcome = dataset.windows.labelled(), Outcome(dataset, keeps_folds=stress)

    def run(fold: tuple[Ints, Ints]) -> None:
        fit = fit_with_threshold(
            dataset, windows[fold[0]], shuffled=split.optimistic, all_spares=stress
        )
        outcome.decide(fit.recipe, fit.weights, windows[fold[1]])

    extract_ahead(dataset, all_spares=stress)
    list(dataset.jobs.workers.map(run, split.folds, "Scoring folds"))
    return outcome


def calibrate_and_test(
    recipe: Recipe,
    recordings: Sequence[Recording | CohortFile],
    pattern: str,
    pick: Sequence[str] = (),
    jobs: FeatureJobs | None = None,
    *,
    stress: bool = False,
) -> Report:
    """For each person, test on the files whose name matches, after training on their others."""
    recipe, jobs = resolve_recipe(recipe, recordings, pick), jobs or FeatureJobs()

    def run(person: str) -> Outcome:
        theirs = [recording for recording in recordings if recording.person == person]
        with about(person or "The recordings"):
            dataset = Dataset(recipe, theirs, None, pick, jobs)
            names = [PurePath(recording.name).name for recording in dataset.recordings]
            tested = np.array([fnmatch.fnmatchcase(n.lower(), pattern.lower()) for n in names])
            if tested.all() or not tested.any():
                raise RtbciError(
                    f"Some files must match {pattern!r} and some not: {listing(names)}."
                )
            windows, outcome = dataset.windows.labelled(), Outcome(dataset, keeps_folds=stress)
            test = windows[tested[windows.recordings]]
            train = windows[~np.isin(windows.file_groups, test.file_groups)]
            fit = fit_with_threshold(dataset, train, all_spares=stress)
        outcome.decide(fit.recipe, fit.weights, test)
        return outcome

    people = sorted({recording.person for recording in recordings})
    results = list(jobs.workers.map(lambda each: caught(run, each), people, "Scoring people"))
    outcomes = list(jobs.sift(results).values())
    description = f"each person's {pattern} files, after calibrating on their others"
    return _report(outcomes, description, stress)


def score_model(
    fitted: Fitted,
    recordings: Sequence[Recording | CohortFile],
    pick: Sequence[str] = (),
    jobs: FeatureJobs | None = None,
    *,
    stress: bool = False,
) -> Report:
    """Score a trained model as it is."""
    if FeedbackStage.of(fitted.recipe):
        raise RtbciError(f"{fitted.recipe.name} gives a value, and has no classes to score.")
    dataset = Dataset(fitted.recipe, recordings, fitted.sections, pick, jobs)
    outcome = Outcome(dataset, keeps_folds=stress)
    outcome.decide(fitted.recipe, fitted.weights, dataset.windows.labelled())
    seen = sum(recording.fingerprint in fitted.fingerprints for recording in dataset.recordings)
    description = "a trained model on other recordings than its own"
    if seen:
        description = f"{seen} of the {len(dataset.recordings)} recordings trained this model"
        description += " (optimistic)"
    return _report([outcome], description, stress, optimistic=bool(seen))


def _report(
    outcomes: Sequence[Outcome], split: str, stress: bool, *, optimistic: bool = False
) -> Report:
    report = make_report(outcomes, split, optimistic=optimistic)
    if not stress:
        return report
    scores, notes = score_stress(outcomes)
    return msgspec.structs.replace(report, stress=scores, notes=[*report.notes, *notes])
