"""A run against the annotations, by the code that `rtbci evaluate` scores with."""

from collections.abc import Iterator

import numpy as np

from rtbci.core.decision import UNKNOWN
from rtbci.core.errors import counted, listing
from rtbci.formats.track import Track
from rtbci.models.stages.baseline import BASELINE
from rtbci.models.stages.control import ControlStage
from rtbci.models.stages.feedback import FeedbackStage
from rtbci.models.stages.flashes import FlashStage
from rtbci.review.decisions import DecisionTable
from rtbci.review.file import ReviewFile
from rtbci.review.finding import Finding, Kind
from rtbci.review.run import Run, RunScore
from rtbci.training.cohort.file import CohortFile
from rtbci.training.cohort.labelling import labelled
from rtbci.training.evaluation.alarms import alarm_spans, match_spans, score_spans
from rtbci.training.evaluation.control import cues, score_control
from rtbci.training.evaluation.decided import DecidedFile
from rtbci.training.evaluation.metrics import figures
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.spelling import score_auc


def score_run(file: ReviewFile, track: Track, run: Run) -> RunScore:
    """Score a complete run. ``track`` is the file's, with the annotations for its events."""
    table, score = run.table, RunScore()
    has_flashes = bool(run.recipe and FlashStage.of(run.recipe))
    if not len(table) and has_flashes:
        return RunScore(["It decides only at flashes, and no marker lies within the signal."])
    if not len(table):
        return RunScore(["The recording is too short for one decision."])
    if run.recipe and FeedbackStage.of(run.recipe):
        return RunScore([_reward_sentence(table)])
    if not (run.recipe or run.alarm):  # the file doesn't say how long its model's windows were
        return score
    (cohort_file,) = labelled([CohortFile.of(track)], table.classes)
    events = [each for each in cohort_file.events if each.duration or has_flashes]
    if not any(each.label in table.classes for each in events):
        return RunScore([f"For a score, annotate its classes: {listing(table.classes)}."])
    if run.alarm:
        _score_alarms(score, file, cohort_file, run, run.alarm)
    if run.recipe:
        spans = np.array([table.ends - run.span, table.ends])
        dataset = DecidedFile(run.recipe, cohort_file, spans, table.has_reason(BASELINE))
        _score_windows(
            score, file, dataset.outcome(table.decided, table.probabilities, table.alarms), run
        )
    if track.simulated:
        return RunScore(["The signal is simulated, so a score would mean nothing."], score.findings)
    if run.is_own and (score.overall or score.events):
        score.sentences.append("This recording trained the model, so expect less of it elsewhere.")
    return score


def _reward_sentence(table: DecisionTable) -> str:
    n_idle, n_rewarded, _ = np.bincount(table.decided, minlength=3).tolist()
    if not n_idle + n_rewarded:
        return "There is no usable signal after the baseline."
    return f"{n_rewarded / (n_idle + n_rewarded):.0%} of the usable time was rewarded."


def _score_alarms(
    score: RunScore, file: ReviewFile, recording: CohortFile, run: Run, label: str
) -> None:
    truth = sorted((e.onset, e.onset + e.duration) for e in recording.events if e.label == label)
    alarms = alarm_spans(run.table.ends / recording.rate, run.table.alarms, recording.duration)
    score.events = events = score_spans(label, [(truth, alarms, recording.duration)])
    matches = match_spans(truth, alarms, recording.duration)
    listed = [(span, Kind.HIT, _delay_text(delay_s)) for span, delay_s in matches.hits]
    listed += [(span, Kind.MISS, "no alarm") for span in matches.misses]
    listed += [(span, Kind.FALSE_ALARM, "") for span in matches.false_alarms]
    score.findings += [
        Finding(*file.span_of(*span), kind, label, detail, run.title)
        for span, kind, detail in listed
    ]
    if events.events:
        delay = events.median_delay_s
        after = "" if delay is None else f", with a median delay of {delay:.1f} s"
        score.sentences.append(f"Detected {events.detected} of {events.events}{after}.")
    rate = events.false_alarms_per_hour
    hourly = f", or {rate:.2f} an hour" if rate else ""
    false_alarms = counted(events.false_alarms, "false alarm")
    score.sentences.append(
        f"It raised {false_alarms}{hourly}." if events.false_alarms else "No alarm was false."
    )


def _score_windows(score: RunScore, file: ReviewFile, outcome: Outcome, run: Run) -> None:
    recipe = outcome.dataset.recipe
    score.overall = overall = figures([outcome])
    if overall is None:
        score.sentences.append(f"No annotation holds a whole window of {recipe.window_s:g} s.")
        return
    if FlashStage.of(recipe):  # there are too many to list
        area = "" if (auc := score_auc([outcome])) is None else f", and AUC {auc:.3f}"
        score.sentences.append(
            f"Balanced accuracy {overall.balanced_accuracy:.3f} over {overall.count} flashes{area}."
        )
        return
    score.control = control = score_control([outcome])
    if control and ControlStage.idle_label_in(recipe):
        score.findings += _command_findings(file, outcome, run)
        score.sentences.append(
            f"The first command was right in {control.first_right} of "
            f"{counted(control.trials, 'trial')}, with "
            f"{counted(control.false_commands, 'false command')} in {control.rest_minutes:.1f} min "
            "of rest."
        )
    elif not run.alarm or len(recipe.classes) > 2:  # of two, the other is only the background
        score.findings += (f for f in _trial_findings(file, outcome, run) if f.label != run.alarm)
    unknown = f", of which {overall.unknown} unknown" if overall.unknown else ""
    score.sentences.append(
        f"Balanced accuracy {overall.balanced_accuracy:.3f} over "
        f"{counted(overall.count, recipe.score_per)}{unknown}."
    )


def _trial_findings(file: ReviewFile, outcome: Outcome, run: Run) -> Iterator[Finding]:
    """A trial that is scored by its windows is a hit if more than half of them are right."""
    recipe, (recording,) = outcome.dataset.recipe, outcome.dataset.recordings
    trials = [each for each in recording.events if each.label in recipe.classes and each.duration]
    windows, predicted = outcome.scored()
    names = [*recipe.classes, UNKNOWN]
    counts = np.zeros((len(trials), len(names)), np.int64)
    np.add.at(counts, (windows.trials, predicted), 1)
    for trial, decided in zip(trials, counts, strict=True):
        if total := int(decided.sum()):
            right = int(decided[names.index(trial.label)])
            kind = Kind.HIT if 2 * right > total else Kind.MISS
            details = [f"{right} of {total} windows"] if total > 1 else []
            if kind is Kind.MISS:
                decided[names.index(trial.label)] = 0
                details.insert(0, f"decided {names[decided.argmax()]}")
            span = file.span_of(trial.onset, trial.onset + trial.duration)
            yield Finding(*span, kind, trial.label, "; correct in ".join(details), run.title)


def _command_findings(file: ReviewFile, outcome: Outcome, run: Run) -> Iterator[Finding]:
    for event, is_rest, _, commands in cues(outcome, 0):
        if is_rest:
            for each in commands:
                span = file.span_of(each.onset, each.onset)
                yield Finding(*span, Kind.FALSE_ALARM, each.label, "a command at rest", run.title)
            continue
        kind, detail = Kind.MISS, f"commanded {commands[0].label}" if commands else "no command"
        if commands and commands[0].label == event.label:
            kind, detail = Kind.HIT, f"commanded after {commands[0].onset - event.onset:.1f} s"
        span = file.span_of(event.onset, event.onset + event.duration)
        yield Finding(*span, kind, event.label, detail, run.title)


def _delay_text(delay_s: float | None) -> str:
    if delay_s is None:
        return "between two alarms that count as one"
    return f"alarm {abs(delay_s):.1f} s {'before' if delay_s < 0 else 'after'} its onset"
