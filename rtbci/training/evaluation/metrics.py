"""From decisions to scores. An unknown decision is wrong in every one of them."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.decision import UNKNOWN
from rtbci.core.errors import RtbciError, listing
from rtbci.models.stages.alarm import AlarmStage
from rtbci.models.stages.baseline import BaselineStage
from rtbci.training.cohort.joining import describe_joins
from rtbci.training.evaluation.alarms import f_score, ratio, score_events
from rtbci.training.evaluation.control import score_control
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.reliability import reliability
from rtbci.training.evaluation.report import (
    ClassScores,
    Figures,
    PersonScores,
    Reliability,
    Report,
    Summaries,
)
from rtbci.training.evaluation.spelling import score_auc, score_spelling

_RESAMPLES = 2000
_ENOUGH_PEOPLE = 5  # for the interval to resample people; with fewer it resamples trials


def make_report(outcomes: Sequence[Outcome], split: str, *, optimistic: bool = False) -> Report:
    """Pool the outcomes of one recipe."""
    recipe = outcomes[0].dataset.recipe
    classes = list(recipe.classes)
    by_person, by_trial = _confusions(outcomes, len(classes))
    if not by_person:
        labels = {e.label for each in outcomes for r in each.dataset.recordings for e in r.events}
        raise RtbciError(
            f"No window lies inside an event of {listing(classes)}, so there is nothing to score. "
            f"The labels found are: {listing(sorted(labels))}. --relabel renames them."
        )
    confusion = by_trial.sum(axis=0)
    per_class = {name: class_scores(confusion, k) for k, name in enumerate(classes)}
    positive = None
    if len(classes) == 2:
        positive = AlarmStage.label_in(recipe) or classes[1]
    headline = [per_class[positive]] if positive else [c for c in per_class.values() if c.count]
    over_people = len(by_person) >= _ENOUGH_PEOPLE
    return Report(
        name=recipe.name,
        split=split,
        optimistic=optimistic,
        unit=recipe.score_per,
        classes=classes,
        **_overall(confusion),
        confidence_interval=interval(
            np.array(list(by_person.values())) if over_people else by_trial
        ),
        interval_over="people" if over_people else "trials",
        chance=1 / len(classes),
        kappa=kappa(confusion),
        positive_class=positive,
        sensitivity=_mean([each.sensitivity for each in headline]),
        specificity=_mean([each.specificity for each in headline]),
        precision=_mean([each.precision for each in headline]),
        f_score=_mean([each.f_score for each in headline]),
        confusion=confusion.tolist(),
        per_class=per_class,
        per_person={name: PersonScores(**_overall(each)) for name, each in by_person.items()},
        per_lab=_per_lab(outcomes),
        reliability=_reliability(outcomes),
        auc=score_auc(outcomes),
        spelling=score_spelling(outcomes),
        control=score_control(outcomes),
        summaries=_summaries(outcomes) if recipe.score_per == "record" else None,
        events=score_events(outcomes),
        left_out=sorted(outcomes[0].dataset.jobs.faults),
        notes=_notes(outcomes, [name for name in classes if not per_class[name].count]),
    )


def figures(outcomes: Sequence[Outcome]) -> Figures | None:
    """Return the main figures alone; None if nothing was tested."""
    by_person, by_trial = _confusions(outcomes, len(outcomes[0].dataset.recipe.classes))
    if not by_person:
        return None
    return Figures(**_overall(by_trial.sum(axis=0)), events=score_events(outcomes))


def balanced_accuracy(confusions: Ints) -> Floats:
    """Return the mean recall of the classes that occur, for each confusion matrix."""
    sizes = confusions.sum(axis=-1)
    recalls = np.diagonal(confusions, axis1=-2, axis2=-1) / np.maximum(sizes, 1)
    return np.asarray(recalls.sum(axis=-1) / (sizes > 0).sum(axis=-1))


def class_scores(confusion: Ints, k: int) -> ClassScores:
    hits, size, claimed = confusion[k, k], confusion[k].sum(), confusion[:, k].sum()
    others = np.delete(confusion, k, axis=0)
    sensitivity = ratio(hits, size)
    specificity = ratio(others.sum() - others[:, k].sum() - others[:, -1].sum(), others.sum())
    both = sensitivity is not None and specificity is not None
    return ClassScores(
        count=int(size),
        sensitivity=sensitivity,
        specificity=specificity,
        precision=ratio(hits, claimed),
        f_score=f_score(hits, size, claimed),
        balanced_accuracy=_mean([sensitivity, specificity]) if both else None,
    )


def kappa(confusion: Ints) -> float | None:
    """Return Cohen's kappa."""
    shares = confusion / confusion.sum()
    expected = shares.sum(axis=1) @ shares.sum(axis=0)[:-1]
    return ratio(np.trace(shares) - expected, 1 - expected)


def interval(clusters: Ints) -> tuple[float, float]:
    """Return balanced accuracy's 95 % bootstrap interval, from clusters × a confusion matrix.

    Windows of one person or trial are far from independent, so whole clusters are resampled.
    """
    if len(clusters) < 2:
        return 0.0, 1.0
    rng, flat = np.random.default_rng(0), clusters.reshape(len(clusters), -1).astype(np.float64)
    draws = (rng.integers(len(flat), size=len(flat)) for _ in range(_RESAMPLES))
    pooled = np.array([np.bincount(draw, minlength=len(flat)) @ flat for draw in draws], np.int64)
    low, high = np.quantile(
        balanced_accuracy(pooled.reshape(-1, *clusters.shape[1:])), [0.025, 0.975]
    )
    return float(low), float(high)


def _confusions(outcomes: Sequence[Outcome], n_classes: int) -> tuple[dict[str, Ints], Ints]:
    by_person: dict[str, Ints] = {}
    by_trial = []
    for outcome in outcomes:
        windows, predicted = outcome.scored()
        cells = windows.labels, predicted
        names = [outcome.dataset.people[number] for number in np.unique(windows.people).tolist()]
        by_person |= dict(zip(names, _tally(windows.people, cells, n_classes), strict=True))
        by_trial.append(_tally(windows.trial_groups, cells, n_classes))
    return by_person, np.concatenate(by_trial)


def _per_lab(outcomes: Sequence[Outcome]) -> dict[str, Figures]:
    files = [each for outcome in outcomes for each in outcome.dataset.recordings]
    labs = sorted({each.lab for each in files})
    is_each_a_person = all(each.lab == each.person for each in files)
    if len(labs) < 2 or is_each_a_person:
        return {}

    def of_lab(lab: str) -> Figures | None:
        return figures([outcome.of_files(lambda each: each.lab == lab) for outcome in outcomes])

    return {lab: found for lab in labs if (found := of_lab(lab))}


def _reliability(outcomes: Sequence[Outcome]) -> Reliability | None:
    decided = [(outcome, outcome.decided_windows()) for outcome in outcomes]
    return reliability(
        np.vstack([outcome.probabilities[windows.rows] for outcome, windows in decided]),
        np.concatenate([windows.labels for _, windows in decided]),
    )


def _summaries(outcomes: Sequence[Outcome]) -> Summaries | None:
    names = [*outcomes[0].dataset.recipe.classes, UNKNOWN]
    people = {name: pair for outcome in outcomes for name, pair in outcome.summaries().items()}
    if not people:
        return None
    return Summaries(
        people=len(people),
        right=sum(truth == decided for truth, decided in people.values()),
        true={name: names[truth] for name, (truth, _) in people.items()},
        decided={name: names[decided] for name, (_, decided) in people.items()},
    )


def _tally(groups: Ints, cells: tuple[Ints, Ints], n_classes: int) -> Ints:
    """Return a confusion matrix for each group, in the groups' order."""
    numbers, members = np.unique(groups, return_inverse=True)
    counts = np.zeros((len(numbers), n_classes, n_classes + 1), dtype=np.int64)
    np.add.at(counts, (members, *cells), 1)
    return counts


class _Overall(TypedDict):
    count: int
    unknown: int
    accuracy: float
    balanced_accuracy: float


def _overall(confusion: Ints) -> _Overall:
    return {
        "count": int(confusion.sum()),
        "unknown": int(confusion[:, -1].sum()),
        "accuracy": float(np.trace(confusion) / confusion.sum()),
        "balanced_accuracy": float(balanced_accuracy(confusion)),
    }


def _mean(values: Sequence[float | None]) -> float | None:
    """A class that is never predicted has no precision, and then counts as 0 in a mean."""
    if all(value is None for value in values):
        return None
    return sum(value or 0.0 for value in values) / len(values)


def _notes(outcomes: Sequence[Outcome], absent: Sequence[str]) -> list[str]:
    datasets = [outcome.dataset for outcome in outcomes]
    recipe, notes = datasets[0].recipe, []
    if absent:
        notes.append(f"There is no example of {listing(absent)}, so the scores cover the rest.")
    if empty := sum(d.n_events - len(np.unique(d.windows.labelled().trials)) for d in datasets):
        notes.append(f"{empty} event(s) hold no whole window of their own, and are not scored.")
    if BaselineStage.of(recipe):
        notes.append("Each person's baseline, and the windows that overlap it, are not scored.")
    return notes + describe_joins([each for d in datasets for each in d.recordings], recipe)
