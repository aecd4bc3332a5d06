"""The ways of dividing recordings into training and test."""

import fnmatch
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from rtbci.core.arrays import Ints
from rtbci.core.errors import RtbciError, about, caught, listing
from rtbci.core.recording import Recording
from rtbci.models.fitted import Fitted
from rtbci.models.recipe import Recipe
from rtbci.training.cohort.feature_jobs import FeatureJobs
from rtbci.training.cohort.file import CohortFile
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.metrics import make_report
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.report import Report
from rtbci.training.fitting import extract_ahead, fit_windows
from rtbci.training.folds import TEST_FOLDS, Split, make_split
from rtbci.training.resolve_recipe import resolve_recipe


def cross_validate(dataset: Dataset, how: str = "auto", n_folds: int = TEST_FOLDS) -> Report:
    """Score the data set's recipe, pooling all folds' test sides."""
    split = make_split(dataset.windows.labelled(), how, n_folds)
    return make_report([held_out(dataset, split)], split.description, optimistic=split.optimistic)


def held_out(dataset: Dataset, split: Split) -> Outcome:
    """Select, tune and fit within each fold's training side, and decide its test side."""
    windows, outcome = dataset.windows.labelled(), Outcome(dataset)

    def run(fold: tuple[Ints, Ints]) -> None:
        fit = fit_windows(dataset, windows[fold[0]], shuffled=split.optimistic)
        outcome.decide(fit.recipe, fit.weights, windows[fold[1]])

    extract_ahead(dataset)
    list(dataset.jobs.workers.map(run, split.folds, "Scoring folds"))
    return outcome


def calibrate_and_test(
    recipe: Recipe,
    recordings: Sequence[Recording | CohortFile],
    pattern: str,
    pick: Sequence[str] = (),
    jobs: FeatureJobs | None = None,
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
            windows, outcome = dataset.windows.labelled(), Outcome(dataset)
            test = windows[tested[windows.recordings]]
            fit = fit_windows(dataset, windows[~np.isin(windows.file_groups, test.file_groups)])
        outcome.decide(fit.recipe, fit.weights, test)
        return outcome

    people = sorted({recording.person for recording in recordings})
    results = list(jobs.workers.map(lambda each: caught(run, each), people, "Scoring people"))
    outcomes = list(jobs.sift(results).values())
    return make_report(
        outcomes, f"each person's {pattern} files, after calibrating on their others"
    )


def score_model(
    fitted: Fitted,
    recordings: Sequence[Recording | CohortFile],
    pick: Sequence[str] = (),
    jobs: FeatureJobs | None = None,
) -> Report:
    """Score a trained model as it is."""
    dataset = Dataset(fitted.recipe, recordings, fitted.sections, pick, jobs)
    outcome = Outcome(dataset)
    outcome.decide(fitted.recipe, fitted.weights, dataset.windows.labelled())
    seen = sum(recording.fingerprint in fitted.fingerprints for recording in dataset.recordings)
    description = "a trained model on other recordings than its own"
    if seen:
        description = f"{seen} of the {len(dataset.recordings)} recordings trained this model"
        description += " (optimistic)"
    return make_report([outcome], description, optimistic=bool(seen))
