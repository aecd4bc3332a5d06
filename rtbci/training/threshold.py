"""Fitting a model whose threshold for commands is set on rest held out of its training side."""

import itertools

import numpy as np

from rtbci.core.arrays import Flags, Floats
from rtbci.core.errors import RtbciError
from rtbci.models.recipe import Recipe
from rtbci.models.stages.control import REST, UNREACHABLE, Accumulator, ControlStage, Trigger
from rtbci.models.stages.temperature import Temperature, TemperatureStage
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.control import DWELL_S
from rtbci.training.evaluation.outcome import UNTESTED, Outcome
from rtbci.training.fitting import Fit, refit
from rtbci.training.folds import TuningFolds
from rtbci.training.temperature import fit_with_temperature
from rtbci.training.windows import Windows

_TRIED = [hundredths / 100 for hundredths in range(100, -1, -1)]
_SETTLING_S = 0.5  # at the start of rest, while the rhythms return


class _FalseCommands:
    """Those that successive windows' probabilities would give, at any threshold.

    ``is_rest`` tells at which windows a command that starts is false.
    """

    def __init__(self, recipe: Recipe, probabilities: Floats, is_rest: Flags) -> None:
        self._stage, self._hop_s = ControlStage.settings_in(recipe), recipe.layout.hop_s
        self._is_rest, is_known = is_rest, ~np.isnan(probabilities[:, 0])
        self.minutes = float(np.sum(is_rest & is_known)) * self._hop_s / 60
        accumulator = Accumulator(recipe.classes, self._stage.accumulate_s, self._hop_s)
        self._evidence = [
            accumulator.add(values if known else None)
            for values, known in zip(probabilities.tolist(), is_known, strict=True)
        ]

    def count(self, threshold: float) -> int:
        trigger = Trigger(self._stage, threshold, self._hop_s)
        is_on = np.array([False, *(trigger.update(each) is not None for each in self._evidence)])
        return int(np.sum(is_on[1:] & ~is_on[:-1] & self._is_rest))


def fit_with_threshold(
    dataset: Dataset, windows: Windows, *, shuffled: bool = False, all_spares: bool = False
) -> Fit:
    """Like `fit_with_temperature`, on whose probabilities the threshold then acts."""
    fit = fit_with_temperature(dataset, windows, shuffled=shuffled, all_spares=all_spares)
    if not (rate := ControlStage.settings_in(fit.recipe).false_commands_per_minute):
        return fit
    calibration = Temperature.of(fit.weights).weights if TemperatureStage.of(fit.recipe) else {}
    outcome = Outcome(dataset)
    try:
        for train, test in TuningFolds(windows, shuffled=shuffled).folds():
            weights = {**refit(dataset, fit, windows[train]), **calibration}
            outcome.decide(fit.recipe, weights, windows[test])
    except RtbciError as error:
        raise RtbciError(f"The threshold for commands needs held-out rest. {error}") from error
    recorded, resting = _false_commands_in(outcome)
    if not resting.minutes:
        raise RtbciError(
            "The threshold for commands needs rest that lasts "
            f"{_SETTLING_S + fit.recipe.window_s + fit.recipe.hop_s:g} s or more at a time."
        )
    threshold = _lowest_threshold(rate, recorded, resting)
    return fit._replace(weights={**fit.weights, **ControlStage.threshold_weights(threshold)})


def _lowest_threshold(rate: float, recorded: _FalseCommands, resting: _FalseCommands) -> float:
    """Return the lowest that keeps to the rate in both.

    In a long rest, a lower one gives more false commands. Between trials a higher one can too,
    since it makes a trial's command so late that it falls into the rest after it.
    """
    allowed = itertools.takewhile(
        lambda each: resting.count(each) <= rate * resting.minutes, _TRIED
    )
    for threshold in reversed(list(allowed)):
        if recorded.count(threshold) <= rate * recorded.minutes:
            return threshold
    return UNREACHABLE


def _false_commands_in(outcome: Outcome) -> tuple[_FalseCommands, _FalseCommands]:
    """Return those of the tested windows as recorded, and of their rest alone, end to end.

    Rest between trials is partly shielded by the command before it. A long rest is not, and the
    rate has to hold there too.
    """
    dataset = outcome.dataset
    windows = dataset.windows[outcome.predicted != UNTESTED]
    is_rest, is_settled = np.zeros((2, len(windows)), np.bool_)
    for number in np.unique(windows.recordings).tolist():
        recording, rows = dataset.recordings[number], np.flatnonzero(windows.recordings == number)
        starts, ends = windows.starts[rows] / recording.rate, windows.ends[rows] / recording.rate
        for event in (each for each in recording.events if each.label == REST):
            end = event.onset + event.duration
            is_rest[rows] |= (event.onset < ends + DWELL_S) & (ends + DWELL_S <= end)
            is_settled[rows] |= (event.onset + _SETTLING_S <= starts) & (ends <= end)
    probabilities = outcome.probabilities[windows.rows]
    resting = _FalseCommands(dataset.recipe, probabilities[is_settled], is_settled[is_settled])
    return _FalseCommands(dataset.recipe, probabilities, is_rest), resting
