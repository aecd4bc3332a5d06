"""From a recipe and labelled recordings to a model."""

import logging
import os
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from rtbci import __version__
from rtbci.core.errors import RtbciError
from rtbci.core.recording import Recording
from rtbci.models.card import DISCLAIMER, Card, Score
from rtbci.models.catalogue import load_recipe
from rtbci.models.fitted import Fitted
from rtbci.models.model import Model
from rtbci.models.recipe import Recipe
from rtbci.models.stages.control import ControlStage
from rtbci.training.cohort.feature_jobs import FeatureJobs
from rtbci.training.cohort.file import CohortFile
from rtbci.training.cohort.labelling import cohort_files
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.scoring import cross_validate
from rtbci.training.fitting import Fit, extract_ahead
from rtbci.training.resolve_recipe import resolve_recipe
from rtbci.training.threshold import fit_with_threshold
from rtbci.training.trial_count import report_trials

logger = logging.getLogger(__name__)


def train(
    recipe: str | os.PathLike[str],
    recordings: Iterable[Recording],
    *,
    score: bool = True,
    changes: Sequence[str] = (),
) -> Model:
    """Train a built-in recipe, or a TOML file, on the recordings' events.

    Args:
        recipe: A built-in recipe's name, or a path.
        recordings: An event's label is the class of the windows inside it.
        score: Also cross-validate, for the model's card. This takes a few times as long.
        changes: Changes to the recipe, such as ``"mains_hz=60"`` or ``"classifier=lda"``.
    """
    method = load_recipe(recipe, [changes] if isinstance(changes, str) else changes)
    return Model(fit(method, cohort_files(recordings, method.classes), score=score))


def fit(
    recipe: Recipe,
    recordings: Sequence[Recording | CohortFile],
    *,
    score: bool = True,
    pick: Sequence[str] = (),
    jobs: FeatureJobs | None = None,
) -> Fitted:
    """Fit on all the recordings, and write the card."""
    dataset = Dataset(resolve_recipe(recipe, recordings, pick), recordings, None, pick, jobs)
    result, held_out, limits = _fit_all(dataset), None, []
    if score and not any(recording.simulated for recording in recordings):
        try:
            held_out = cross_validate(dataset).score()
        except RtbciError as error:
            limits.append(f"Not scored. {error}")
    return _with_card(dataset, result, held_out, limits)


def fit_dataset(dataset: Dataset, held_out: Score | None) -> Fitted:
    """The same for a data set that has been scored already."""
    return _with_card(dataset, _fit_all(dataset), held_out, [])


def _fit_all(dataset: Dataset) -> Fit:
    windows = dataset.windows.labelled()
    extract_ahead(dataset, all_spares=True)
    logger.info("Fitting %s on %d windows", dataset.recipe.name, len(windows))
    # As a worker, so that it runs under the same thread limits as each fold of its score.
    (result,) = dataset.jobs.workers.map(
        partial(fit_with_threshold, dataset, all_spares=True), [windows]
    )
    report_trials(dataset, result.windows)
    return result


def _with_card(dataset: Dataset, result: Fit, held_out: Score | None, limits: list[str]) -> Fitted:
    recordings = dataset.recordings
    if any(recording.simulated for recording in recordings):
        limits.append("Trained on simulated signals, so it has no score.")
    if rate := ControlStage.settings_in(result.recipe).false_commands_per_minute:
        limits.append(
            f"Its threshold allowed {rate:g} false commands a minute in the calibration's held-out "
            "rest, and another day may give more. A command is brief, so a score per window is low."
        )
    if held_out and held_out.confidence_interval[0] <= held_out.chance:
        limits.append("Its score is not clearly above chance.")
    if faults := dataset.jobs.faults:
        limits.append(f"{len(faults)} file(s) couldn't be used, and were left out.")
    used, classes = result.windows, result.recipe.classes
    people = {dataset.people[person] for person in used.people.tolist()} - {""}
    card = Card(
        data=f"{len(np.unique(used.recordings))} recording(s)"
        + {0: "", 1: " of 1 person"}.get(len(people), f" of {len(people)} people"),
        windows={name: int(np.sum(used.labels == k)) for k, name in enumerate(classes)},
        chosen=result.chosen,
        score=held_out,
        limits=(*limits, DISCLAIMER),
        trained_with=f"rtbci {__version__}",
    )
    fingerprints = tuple(sorted({recording.fingerprint for recording in recordings}))
    return Fitted(result.recipe, dataset.sections, result.weights, card, fingerprints)
