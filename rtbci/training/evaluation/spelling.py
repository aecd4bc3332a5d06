"""What single flashes' decisions would come to in a speller."""

from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.information import bits_per_choice
from rtbci.models.choosing import SymbolChooser
from rtbci.models.stages.flashes import FlashStage
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.evaluation.report import SpellingScores

SIDE, MOST_ROUNDS, PAUSE_S = 6, 15, 2.0

_SELECTIONS = 200  # for each person
_MATRIX = np.arange(SIDE * SIDE).astype(str).reshape(SIDE, SIDE)
_GROUPS = [*_MATRIX.tolist(), *_MATRIX.T.tolist()]


def score_auc(outcomes: Sequence[Outcome]) -> float | None:
    """Return the people's mean area under the ROC curve. An unknown decision has even odds."""
    recipe = outcomes[0].dataset.recipe
    if len(recipe.classes) != 2 or recipe.score_per == "record":
        return None
    areas = [_area(y, np.nan_to_num(p, nan=0.5)) for y, p, _ in _by_person(outcomes)]
    return float(np.mean(areas)) if areas else None


def score_spelling(outcomes: Sequence[Outcome]) -> SpellingScores | None:
    """Deal each person's tested flashes at random to the rows and columns of a matrix.

    So it takes flashes to be independent, which those of one selection are not quite.
    """
    recipe, rng = outcomes[0].dataset.recipe, np.random.default_rng(0)
    if not (stage := FlashStage.of(recipe)):
        return None
    people = []
    for labels, probabilities, interval_s in _by_person(outcomes):
        pools = probabilities[labels == 0], probabilities[labels == 1]
        made = [_select(pools, stage.stop_probability, rng) for _ in range(_SELECTIONS)]
        share, n_flashes = np.mean(made, axis=0)
        seconds = n_flashes * interval_s + recipe.window_s + PAUSE_S
        right = round(share * _SELECTIONS)
        bits = bits_per_choice(_MATRIX.size, right, _SELECTIONS - right)
        people.append((share, n_flashes, seconds, 60 * bits / seconds))
    if not people:
        return None
    share, n_flashes, seconds, rate = np.mean(people, axis=0).tolist()
    return SpellingScores(accuracy=share, flashes=n_flashes, seconds=seconds, bits_per_minute=rate)


def _area(labels: Ints, scores: Floats) -> float:
    """Return the share of pairs of the two classes that are in the right order, ties by half."""
    others, own = np.sort(scores[labels == 0]), scores[labels == 1]
    below = others.searchsorted(own) + others.searchsorted(own, "right")
    return float(below.mean() / 2 / len(others))


def _by_person(outcomes: Sequence[Outcome]) -> list[tuple[Ints, Floats, float]]:
    """Return the classes, the second one's probabilities, and the usual time between windows."""
    found = []
    for outcome in outcomes:
        scored, _ = outcome.scored()
        for person in np.unique(scored.people):
            own = scored[scored.people == person]
            if len(np.unique(own.labels)) == 2:
                rates = np.array([each.rate for each in outcome.dataset.recordings])
                interval_s = float(np.median(np.abs(np.diff(own.starts / rates[own.recordings]))))
                found.append((own.labels, outcome.probabilities[own.rows, 1], interval_s))
    return found


def _select(pools: Sequence[Floats], stop: float, rng: np.random.Generator) -> tuple[bool, int]:
    """Return whether one selection was right, and how many flashes it took."""
    chooser, wanted = SymbolChooser(stop), str(rng.choice(_MATRIX.ravel()))
    rounds = np.tile(np.arange(len(_GROUPS)), (MOST_ROUNDS, 1))
    order = rng.permuted(rounds, axis=1).ravel().tolist()
    drawn = [rng.choice(pool, len(order)).tolist() for pool in pools]
    for k, group in enumerate(_GROUPS[each] for each in order):
        if (selection := chooser.add(group, drawn[wanted in group][k])).is_final:
            break
    return selection.choice == wanted, selection.count
