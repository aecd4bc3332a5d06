"""Alarms against annotated events, by the SzCORE rules (Dan et al. 2024) of `timescoring`.

An alarm counts if it overlaps the time from 30 s before an event to 60 s after. Events or alarms
less than 90 s apart are one, and those over 5 minutes are split. False alarms are per hour of
background, which is the time outside the events.
"""

from collections.abc import Sequence
from typing import NamedTuple, SupportsFloat

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from rtbci.core.arrays import Flags, Floats
from rtbci.models.stages.alarm import AlarmStage
from rtbci.training.cohort.joining import own_start_s
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.report import EventScores

Span = tuple[float, float]

_RESOLUTION_HZ = 10
_RULES = EventScoring.Parameters()


class Matches(NamedTuple):
    """Events and alarms as the rules merge and split them.

    A hit comes with its alarm's delay, which is None if it lies between two alarms that are one.
    """

    hits: list[tuple[Span, float | None]]
    misses: list[Span]
    false_alarms: list[Span]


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
        matches = match_spans(truth, alarms, duration_s)
        background_s += _time_outside(_within(truth, duration_s), duration_s)
        n_events += len(matches.hits) + len(matches.misses)
        detected += len(matches.hits)
        false_alarms += len(matches.false_alarms)
        delays += [delay_s for _, delay_s in matches.hits if delay_s is not None]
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


def match_spans(truth: Sequence[Span], alarms: Sequence[Span], duration_s: float) -> Matches:
    """Tell which of one recording's events were detected, and which alarms were false."""
    length, spans = round(duration_s * _RESOLUTION_HZ), (_within(truth, duration_s), list(alarms))
    scoring = EventScoring(*(Annotation(each, _RESOLUTION_HZ, length) for each in spans), _RULES)

    def touches(mask: Flags, start: float, end: float) -> bool:
        return bool(mask[round(max(start, 0) * _RESOLUTION_HZ) : round(end * _RESOLUTION_HZ)].any())

    false_alarms = [span for span in scoring.hyp.events if not touches(scoring.tpMask, *span)]
    matches = Matches([], [], false_alarms)
    for start, end in scoring.ref.events:
        earliest, latest = start - _RULES.toleranceStart, end + _RULES.toleranceEnd
        if touches(scoring.hyp.mask, earliest, latest):
            onsets = (on for on, off in alarms if off > earliest and on < latest)
            delays = (max(onset, earliest) - start for onset in onsets)
            matches.hits.append(((start, end), next(delays, None)))
        else:
            matches.misses.append((start, end))
    return matches


def _within(spans: Sequence[Span], duration_s: float) -> list[Span]:
    return [(max(start, 0.0), min(end, duration_s)) for start, end in spans if start < duration_s]


def _after(start_s: float, spans: Sequence[Span]) -> list[Span]:
    """Return the parts that lie after this time, counted from it."""
    return [(max(on - start_s, 0.0), off - start_s) for on, off in spans if off > start_s]


def _time_outside(spans: Sequence[Span], duration_s: float) -> float:
    outside_s = reached = 0.0
    for start, end in sorted([*spans, (duration_s, duration_s)]):
        outside_s, reached = outside_s + max(start - reached, 0.0), max(reached, end)
    return outside_s


def _alarm_spans(outcome: Outcome, number: int) -> list[Span]:
    windows, recording = outcome.dataset.windows, outcome.dataset.recordings[number]
    rows = windows.recordings == number
    times = windows.ends[rows] / recording.rate
    return alarm_spans(times, outcome.alarms[rows], recording.duration)


def alarm_spans(times: Floats, is_on: Flags, duration_s: float) -> list[Span]:
    """An alarm runs from the decision that raises it to the one that ends it."""
    changes = np.flatnonzero(np.diff(is_on, prepend=False, append=False))
    edges = np.append(times, duration_s)[changes]
    # One raised by the very last window gets a length, or it would overlap nothing.
    return [(min(on, off - 1 / _RESOLUTION_HZ), off) for on, off in edges.reshape(-1, 2).tolist()]
