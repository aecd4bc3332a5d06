"""From a cohort's events to classes."""

import bisect
import dataclasses
import math
from collections.abc import Collection, Iterable, Sequence

from rtbci.core.errors import RtbciError, listing
from rtbci.core.recording import Event, Recording
from rtbci.formats.readers.physionet import meanings_of_codes
from rtbci.training.cohort.file import CohortFile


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
) -> list[CohortFile]:
    """Spell out a data set's codes, unless a class or a rule names them, and then rename."""
    renames, found, done = renames or {}, set(), []
    for cohort_file in files:
        meanings, events = meanings_of_codes(cohort_file.name), []
        for event in _lasting(cohort_file.events, marker_s) if marker_s else cohort_file.events:
            label = event.label
            if label not in classes and label not in renames:
                label = meanings.get(label, label)
            found.add(label)
            events.append(Event(event.onset, event.duration, renames.get(label, label)))
        done.append(dataclasses.replace(cohort_file, events=events))
    if absent := [old for old in renames if old not in found]:
        raise RtbciError(
            f"No event is labelled {listing(absent)}. Found: {listing(sorted(found))}."
        )
    return done


def cohort_files(recordings: Iterable[Recording], classes: Collection[str]) -> list[CohortFile]:
    """The same for what a program hands over."""
    given = [recordings] if isinstance(recordings, Recording) else list(recordings)
    if not all(isinstance(recording, Recording) for recording in given):
        raise RtbciError("This takes Recording objects. Open each file with rtbci.read first.")
    return labelled([CohortFile.of(recording) for recording in given], classes)


def _lasting(events: Sequence[Event], seconds: float) -> list[Event]:
    onsets = [*sorted(event.onset for event in events), math.inf]

    def length(onset: float) -> float:
        return min(seconds, onsets[bisect.bisect(onsets, onset)] - onset)

    return [Event(each.onset, each.duration or length(each.onset), each.label) for each in events]
