"""Scoring continuous control as a device meets it: by commands, and not by windows."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.information import bits_per_choice
from rtbci.core.recording import Event
from rtbci.models.choosing import TargetChooser
from rtbci.models.recipe import Recipe
from rtbci.models.stages.alarm import AlarmStage
from rtbci.models.stages.effort import EffortRule, EffortStage
from rtbci.models.stages.flashes import FlashStage
from rtbci.models.stages.ssvep import SsvepStage
from rtbci.training.evaluation.alarms import ratio
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.report import ControlScores

DWELL_S, REFRACTORY_S = 0.5, 2.0

_ROUNDING_S = 1e-3


class Cue(NamedTuple):
    """A trial or a rest, with the commands that a device would have got in it."""

    event: Event
    is_rest: bool
    scored_s: float
    commands: list[Event]


def score_control(outcomes: Sequence[Outcome]) -> ControlScores | None:
    """Score the recordings that were tested whole. None unless two or more classes are commands."""
    recipe = outcomes[0].dataset.recipe
    is_command = _command_classes(recipe)
    is_other = AlarmStage.of(recipe) or FlashStage.of(recipe) or recipe.score_per == "record"
    if is_command.sum() < 2 or is_other:
        return None
    rest_s = trials_s = 0.0
    n_false = n_trials = n_wrong = 0
    delays: list[float] = []
    flickers: list[bool] = []
    for outcome in outcomes:
        for number in sorted(outcome.whole):
            for cue in cues(outcome, number):
                if cue.is_rest:
                    rest_s, n_false = rest_s + cue.scored_s, n_false + len(cue.commands)
                    continue
                trials_s, n_trials = trials_s + cue.scored_s, n_trials + 1
                if cue.commands and cue.commands[0].label == cue.event.label:
                    delays.append(cue.commands[0].onset - cue.event.onset)
                elif cue.commands:
                    n_wrong += 1
            flickers += _flickers(outcome, number, is_command)
    if not (n_trials or rest_s):
        return None
    bits = (len(delays) + n_wrong) * bits_per_choice(int(is_command.sum()), len(delays), n_wrong)
    return ControlScores(
        rest_minutes=rest_s / 60,
        false_commands=n_false,
        false_commands_per_minute=ratio(n_false, rest_s / 60),
        trials=n_trials,
        first_right=len(delays),
        first_wrong=n_wrong,
        first_right_share=ratio(len(delays), n_trials),
        median_delay_s=float(np.median(delays)) if delays else None,
        changes=len(flickers),
        flicker_share=ratio(sum(flickers), len(flickers)),
        bits_per_minute=bits / ((rest_s + trials_s) / 60),
        are_choices=SsvepStage.of(recipe) is not None,
    )


def cues(outcome: Outcome, number: int) -> Iterator[Cue]:
    """Yield a recording's trials and rests."""
    recipe = outcome.dataset.recipe
    events = [each for each in outcome.dataset.recordings[number].events if each.duration]
    if len(events) < 2:  # a file of one state has no cue
        return
    times, decided = outcome.decisions(number)
    if stage := SsvepStage.of(recipe):
        rows = outcome.probabilities[outcome.dataset.windows.recordings == number]
        places = _choices(stage.chooser(recipe), rows)
    else:
        places = commands(times, decided, _command_classes(recipe))
    sent = [Event(float(times[k]), 0.0, recipe.classes[decided[k]]) for k in places]
    for event in events:
        # No command can come before the first window, so that time isn't counted.
        start, end = float(max(event.onset, times[0])), float(min(_end(event), times[-1]))
        is_rest = _is_rest(recipe, event.label)
        if start < end and (is_rest or event.label in recipe.classes):
            first, last = np.searchsorted(times[places], [start, end], "right")
            yield Cue(event, is_rest, end - start, sent[first:last])


def commands(times: Floats, decided: Ints, is_command: Flags) -> Ints:
    """Return the places of the decisions that a device's gate would pass on.

    A class passes once it has been held for `DWELL_S`, and at most one does in `REFRACTORY_S`.
    """
    places, held, since, passed = [], -1, math.inf, -math.inf
    for place, (time, label) in enumerate(zip(times.tolist(), decided.tolist(), strict=True)):
        if label != held:
            held, since = label, time
        if is_command[label] and time + _ROUNDING_S >= max(since + DWELL_S, passed + REFRACTORY_S):
            since = passed = time
            places.append(place)
    return np.array(places, np.int64)


def _choices(chooser: TargetChooser, probabilities: Floats) -> Ints:
    known = np.flatnonzero(~np.isnan(probabilities[:, 0]))
    return known[[chooser.add(each).is_final for each in probabilities[known].tolist()]]


def _command_classes(recipe: Recipe) -> Flags:
    """The last flag is that of unknown."""
    return np.array([not _is_rest(recipe, name) for name in recipe.classes] + [False])


def _is_rest(recipe: Recipe, label: str) -> bool:
    return (EffortStage.settings_in(recipe).effort or EffortRule()).resting([label])[0]


def _end(event: Event) -> float:
    return event.onset + event.duration


def _flickers(outcome: Outcome, number: int, is_command: Flags) -> Iterator[bool]:
    """For each change that was followed, tell whether a third command showed on the way.

    The way runs from the cue until the new class begins to be held for `DWELL_S`. A third class
    that was there before the cue is an error in the earlier trial, and no flicker.
    """
    classes, (times, decided) = outcome.dataset.recipe.classes, outcome.decisions(number)
    for old, new in outcome.changes(number):
        first, end = np.searchsorted(times, [new.onset, _end(new)], "right")
        wanted = np.arange(len(is_command)) == classes.index(new.label)
        if first and len(held := commands(times[first:end], decided[first:end], wanted)):
            seen = set(decided[first : first + held[0]].tolist())
            known = {classes.index(old.label), classes.index(new.label), decided[first - 1]}
            yield any(is_command[label] for label in seen - known)
