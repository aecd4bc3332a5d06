"""From a cohort's events to classes."""

import bisect
import dataclasses
import logging
import math
from collections.abc import Collection, Iterable, Sequence

from rtbci.core.errors import RtbciError, listing
from rtbci.core.flashes import as_class
from rtbci.core.recording import Event, Recording
from rtbci.formats.readers.physionet import meanings_of_codes
from rtbci.formats.timeline import Timeline
from rtbci.training.cohort.file import CohortFile

logger = logging.getLogger(__name__)


def parse_renames(rules: Sequence[str]) -> dict[str, str]:
    """Read rules like ``T1=left`` or ``rest,task=background``."""
    names: dict[str, str] = {}
    for rule in rules:
        old, equals, new = rule.rpartition("=")
        if not (old and equals and new):
            raise RtbciError(f"--relabel takes OLD=NEW, as in T1=left, and got {rule!r}.")
        names |= dict.fromkeys(old.split(","), new)
    return names


def labelled(
    files: Sequence[CohortFile],
    classes: Collection[str],
    renames: dict[str, str] | None = None,
    marker_s: float | None = None,
    trial: tuple[float, float] | None = None,
) -> list[CohortFile]:
    """Spell out a data set's codes, unless a class or a rule names them, and then rename.

    Args:
        marker_s: How long each point marker lasts, unless the next event comes sooner.
        trial: The seconds from each marker of a class to its trial's start and end.
    """
    renames, found, done = renames or {}, set(), []
    for cohort_file in files:
        meanings, events = meanings_of_codes(cohort_file.name), []
        for event in cohort_file.events:
            label = event.label
            if label not in classes and label not in renames:
                label = meanings.get(label, label)
            label = label if label in renames else as_class(label, classes)
            found.add(label)
            events.append(Event(event.onset, event.duration, renames.get(label, label)))
        done.append(dataclasses.replace(cohort_file, events=events))
    if absent := [old for old in renames if old not in found]:
        raise RtbciError(
            f"No event is labelled {listing(absent)}. Found: {listing(sorted(found))}."
        )
    if trial:
        return [dataclasses.replace(f, events=_as_trials(f, classes, *trial)) for f in done]
    if marker_s:
        _warn_of_short_trials(done, classes, marker_s)
        return [dataclasses.replace(f, events=_lasting(f, marker_s)) for f in done]
    return done


def cohort_files(recordings: Iterable[Recording], classes: Collection[str]) -> list[CohortFile]:
    """The same for what a program hands over."""
    given = [recordings] if isinstance(recordings, Recording) else list(recordings)
    if not all(isinstance(recording, Recording) for recording in given):
        raise RtbciError("This takes Recording objects. Open each file with rtbci.read first.")
    return labelled([CohortFile.of(recording) for recording in given], classes)


def _as_trials(
    cohort_file: CohortFile, classes: Collection[str], start_s: float, end_s: float
) -> list[Event]:
    """The seconds are true ones, so a trial has fewer samples where some were lost."""
    timeline = Timeline.regular(cohort_file.length, cohort_file.rate, cohort_file.pauses)

    def trial(marker: Event) -> Event:
        onset = timeline.timed(marker).onset + start_s
        return timeline.counted(Event(onset, end_s - start_s, marker.label))

    return [trial(each) if _is_class(each, classes) else each for each in cohort_file.events]


def _lasting(cohort_file: CohortFile, seconds: float) -> list[Event]:
    onsets = [*sorted(event.onset for event in cohort_file.events), math.inf]

    def lengthened(marker: Event) -> Event:
        length = min(seconds, onsets[bisect.bisect(onsets, marker.onset)] - marker.onset)
        return Event(marker.onset, length, marker.label)

    return [lengthened(e) if _is_point(e, cohort_file) else e for e in cohort_file.events]


def _warn_of_short_trials(
    files: Sequence[CohortFile], classes: Collection[str], seconds: float
) -> None:
    """Tell where markers of a class won't last these seconds, unless the next trial is why."""
    own_lengths, cutters = [], []
    for cohort_file in files:
        events = sorted(cohort_file.events, key=lambda event: event.onset)
        onsets = [event.onset for event in events]
        for marker in (each for each in events if _is_class(each, classes)):
            if not _is_point(marker, cohort_file):
                own_lengths += [marker.duration] if marker.duration < seconds else []
            elif (after := bisect.bisect(onsets, marker.onset)) < len(events):
                is_cut = onsets[after] - marker.onset < seconds - 1 / cohort_file.rate
                if is_cut and not _is_class(events[after], classes):
                    cutters.append(events[after].label)
    if own_lengths:
        logger.warning(
            "%d marker(s) keep their own duration of up to %.3g s under --marker-length. "
            "--trial 0:%g overrides it.",
            *(len(own_lengths), max(own_lengths), seconds),
        )
    if cutters:
        logger.warning(
            "%d trial(s) are cut short by the next marker (%s). --trial 0:%g keeps them whole.",
            *(len(cutters), listing(dict.fromkeys(cutters), 4), seconds),
        )


def _is_class(event: Event, classes: Collection[str]) -> bool:
    """A recipe that lists no classes takes every label."""
    return not classes or event.label in classes


def _is_point(event: Event, cohort_file: CohortFile) -> bool:
    """BrainVision and others give a marker the length of one sample."""
    return event.duration * cohort_file.rate < 1.5
