"""Alarms against annotated events, by the SzCORE rules (Dan et al. 2024) of `timescoring`.

An alarm counts if it overlaps the time from 30 s before an event to 60 s after. Events or alarms
less than 90 s apart are one, and those over 5 minutes are split. False alarms are per hour of
background, which is the time outside the events.
"""

from collections.abc import Sequence
from typing import SupportsFloat

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from rtbci.models.stages.alarm import AlarmStage
from rtbci.training.cohort.joining import own_start_s
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.report import EventScores

Span = tuple[float, float]

_RESOLUTION_HZ = 10
_RULES = EventScoring.Parameters()


def ratio(part: SupportsFloat, whole: SupportsFloat) -> float | None:
    return float(part) / float(whole) if float(whole) else None


def f_score(hits: int, size: int, claimed: int) -> float | None:
    return ratio(2 * hits, size + claimed)


def score_events(outcomes: Sequence[Outcome]) -> EventScores | None:
    """Score the recordings that were tested whole. None without those, or without an alarm rule."""
    label = AlarmStage.label_in(outcomes[0].dataset.recipe)
    if label is None or not any(outcome.whole for outcome in outcomes):
        return None
    cases = []
    for outcome in outcomes:
        for number in sorted(outcome.whole):
            recording = outcome.dataset.recordings[number]
            events = [each for each in recording.events if each.label == label]
            truth = sorted((each.onset, each.onset + each.duration) for each in events)
            start_s, alarms = own_start_s(recording), _alarm_spans(outcome, number)
            own = _after(start_s, truth), _after(start_s, alarms)
            cases.append((*own, recording.duration - start_s))
    return score_spans(label, cases)


def score_spans(label: str, cases: Sequence[tuple[list[Span], list[Span], float]]) -> EventScores:
    """Score each recording's true spans and alarm spans, given with its length, all in seconds."""
    n_events = detected = false_alarms = 0
    delays, background_s = [], 0.0
    for truth, alarms, duration_s in cases:
        length = round(duration_s * _RESOLUTION_HZ)
        truth = [
            (max(start, 0.0), min(end, duration_s)) for start, end in truth if start < duration_s
        ]
        annotations = (Annotation(spans, _RESOLUTION_HZ, length) for spans in (truth, alarms))
        scoring = EventScoring(*annotations, _RULES)
        background_s += _time_outside(truth, duration_s)
        n_events += scoring.refTrue
        detected += scoring.tp
        false_alarms += scoring.fp
        for start, end in scoring.ref.events:
            earliest, latest = start - _RULES.toleranceStart, end + _RULES.toleranceEnd
            if onsets := [on for on, off in alarms if off > earliest and on < latest]:
                delays.append(max(onsets[0], earliest) - start)
    hours = sum(duration_s for _, _, duration_s in cases) / 3600
    return EventScores(
        label=label,
        hours=hours,
        background_hours=background_s / 3600,
        events=n_events,
        detected=detected,
        false_alarms=false_alarms,
        sensitivity=ratio(detected, n_events),
        precision=ratio(detected, detected + false_alarms),
        f_score=f_score(detected, n_events, detected + false_alarms),
        false_alarms_per_hour=ratio(false_alarms, background_s / 3600),
        median_delay_s=float(np.median(delays)) if delays else None,
        delays_s=delays,
    )


def _after(start_s: float, spans: Sequence[Span]) -> list[Span]:
    """Return the parts that lie after this time, counted from it."""
    return [(max(on - start_s, 0.0), off - start_s) for on, off in spans if off > start_s]


def _time_outside(spans: Sequence[Span], duration_s: float) -> float:
    outside_s = reached = 0.0
    for start, end in sorted([*spans, (duration_s, duration_s)]):
        outside_s, reached = outside_s + max(start - reached, 0.0), max(reached, end)
    return outside_s


def _alarm_spans(outcome: Outcome, number: int) -> list[Span]:
    """An alarm runs from the decision that raises it to the one that ends it."""
    windows, recording = outcome.dataset.windows, outcome.dataset.recordings[number]
    rows = windows.recordings == number
    times = np.append(windows.ends[rows] / recording.rate, recording.duration)
    edges = times[np.flatnonzero(np.diff(outcome.alarms[rows], prepend=False, append=False))]
    # One raised by the very last window gets a length, or it would overlap nothing.
    return [(min(on, off - 1 / _RESOLUTION_HZ), off) for on, off in edges.reshape(-1, 2).tolist()]
