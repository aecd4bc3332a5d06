"""How many trials a fit used, and why it left the others out."""

import logging
from collections import Counter, defaultdict

import numpy as np

from rtbci.core.errors import listing
from rtbci.core.recording import Event
from rtbci.models.stages.flashes import FlashStage
from rtbci.training.dataset import Dataset
from rtbci.training.windows import Windows

logger = logging.getLogger(__name__)


def report_trials(dataset: Dataset, fitted: Windows) -> None:
    """Log the count of the trials that hold one of these windows, and a warning for the rest."""
    classes, used = dataset.recipe.classes, Counter[str]()
    left_out: dict[str, list[str]] = defaultdict(list)
    is_fitted = np.isin(dataset.windows.rows, fitted.rows)
    firsts = np.searchsorted(dataset.windows.recordings, np.arange(len(dataset.recordings) + 1))
    for number, recording in enumerate(dataset.recordings):
        own = slice(firsts[number], firsts[number + 1])
        starts, ends = dataset.windows.starts[own], dataset.windows.ends[own]
        for event in (each for each in recording.events if each.label in classes):
            begin = round(event.onset * recording.rate)
            finish = round((event.onset + event.duration) * recording.rate)
            inside = np.arange(
                np.searchsorted(starts, begin), np.searchsorted(ends, finish, "right")
            )
            if FlashStage.of(dataset.recipe):
                inside = np.flatnonzero(starts == begin)
            rows = firsts[number] + inside
            if is_fitted[rows].any():
                reason = ""
            elif not len(rows):
                reason = _why_no_window(event, recording.duration, dataset.recipe.window_s)
            else:
                reason = _why_not_fitted(dataset, dataset.windows[rows].labelled())
            if reason:
                left_out[reason].append(f"{recording.name} at {event.onset:.1f} s")
            else:
                used[event.label] += 1
    total = used.total() + sum(map(len, left_out.values()))
    each_class = listing(f"{label}: {used[label]}" for label in classes)
    logger.info("Used %d of %d trials (%s).", used.total(), total, each_class)
    for reason, places in left_out.items():
        logger.warning(
            "%d trial(s) that %s are left out: %s.", len(places), reason, listing(places, 3)
        )


def _why_no_window(event: Event, signal_s: float, window_s: float) -> str:
    if event.onset < 0 or event.onset + max(event.duration, 1.2 * window_s) > signal_s:
        return "reach outside the signal"
    return f"hold no whole window of {window_s:g} s (--trial START:END sets their length)"


def _why_not_fitted(dataset: Dataset, labelled: Windows) -> str:
    if not len(labelled):
        return "overlap another class or the baseline"
    if np.isfinite(dataset.features(dataset.recipe).vectors(labelled.rows)).all(axis=1).any():
        return ""  # A class with very many windows is thinned evenly, which is no fault of a trial.
    return "have a gap, a bad channel or an artefact in every window"
