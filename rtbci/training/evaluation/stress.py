"""Testing the same models again, on disturbed copies of the recordings that they were tested on."""

import logging
from collections.abc import Sequence

import numpy as np

from rtbci.core.errors import RtbciError, caught
from rtbci.models.decoding.binding import bind
from rtbci.models.stages.flashes import FlashStage
from rtbci.training.cohort.file import CohortFile
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.disturbances import Disturbance, DisturbedFile, disturbances
from rtbci.training.evaluation.lag import measure_lag
from rtbci.training.evaluation.metrics import figures
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.report import Stress

logger = logging.getLogger(__name__)


def score_stress(outcomes: Sequence[Outcome]) -> tuple[Stress, list[str]]:
    """Return the scores, and a note for each that can't be had. Outcomes must keep their folds."""
    conditions, notes = {}, []
    for title, disturbance in disturbances(outcomes[0].dataset.recipe).items():
        logger.info("Scoring with %s", title)
        try:
            again = [_disturbed(each, disturbance, turn) for turn, each in enumerate(outcomes)]
        except RtbciError as error:
            notes.append(f"With {title} there is no score. {error}")
            continue
        if found := figures(again):
            conditions[title] = found
    if FlashStage.of(outcomes[0].dataset.recipe):  # it has no state to follow
        return Stress(conditions=conditions, lag=None), notes
    lag = caught(measure_lag, outcomes)
    if isinstance(lag, RtbciError):
        return Stress(conditions=conditions, lag=None), [*notes, f"There is no lag. {lag}"]
    return Stress(conditions=conditions, lag=lag), notes


def _disturbed(outcome: Outcome, disturbance: Disturbance, turn: int) -> Outcome:
    clean = outcome.dataset

    def copy_of(file: CohortFile) -> DisturbedFile:
        """People take turns at which of the model's electrodes they lose."""
        columns = bind(clean.recipe, file.channels, file.units, clean.pick).columns
        dead = columns[(turn + clean.people.index(file.person)) % len(columns)]
        return DisturbedFile.made_from(file, disturbance, int(dead))

    usable = {each.name for each in clean.recordings}
    files = [copy_of(each) for each in clean.given if each.name in usable]
    dataset = Dataset(clean.recipe, files, clean.sections, clean.pick, clean.jobs, warns=False)
    if not np.array_equal(dataset.windows.ends, clean.windows.ends):
        raise RtbciError("A file could not be read again.")
    again = Outcome(dataset)
    windows, labelled = dataset.windows.labelled(), clean.windows.labelled()
    # A baseline may now end sooner, and its windows then go to the fold that has their recording.
    is_new = ~np.isin(windows.rows, labelled.rows)
    for recipe, weights, test in outcome.folds:
        whole = np.intersect1d(test.recordings, sorted(outcome.whole))
        taken = np.isin(windows.rows, test.rows) | (is_new & np.isin(windows.recordings, whole))
        again.decide(recipe, weights, windows[taken])
    return again
