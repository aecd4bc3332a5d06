"""From calibration runs to a personal model, in a process of its own."""

import dataclasses
import logging
import math
import os
from pathlib import Path
from typing import NamedTuple

import msgspec

from rtbci.core.errors import RtbciError
from rtbci.core.recording import Recording
from rtbci.engine.remote.child import Child, Parent
from rtbci.experiments.protocol import CALIBRATION, Block, Protocol
from rtbci.experiments.training_data import TrainingData, read_data
from rtbci.models.catalogue import load_model
from rtbci.models.fitted import Fitted
from rtbci.models.model import fitted_of
from rtbci.models.recipe import Recipe
from rtbci.training.evaluation.report import Report

_MOST_IN_ONE = 0.6  # of the trials, for a score that holds out whole recordings


class TrainingProgress(msgspec.Struct):
    share: float
    text: str


class Trained(msgspec.Struct):
    """``report`` is the held-out score, and ``warnings`` come the gravest first.

    Attributes:
        refreshed_from: The name of the model that was adapted, if it wasn't trained anew.
        data: The names of the runs and files that went into it.
    """

    path: Path
    n_trials: int
    report: Report | None
    channels: list[str]
    features: list[str]
    is_above_chance: bool
    is_simulated: bool
    warnings: list[str]
    refreshed_from: str = ""
    data: list[str] = []


class Failed(msgspec.Struct):
    error: str


class Refresh(NamedTuple):
    """A model to adapt, in place of a recipe to fit."""

    model: Path


def refresh_protocol(protocol: Protocol) -> Protocol:
    """Return it with a calibration run that is a quarter as long, and has every cue."""
    n_cues = len(protocol.cues)
    trials = n_cues * math.ceil(protocol.block_of(CALIBRATION).trials / n_cues / 4)
    return msgspec.structs.replace(protocol, calibration=Block(trials=trials))


def start_training(
    data: TrainingData, protocol: Protocol, start: Recipe | Refresh, target: Path
) -> Child:
    """The child sends `TrainingProgress`, then `Trained` or `Failed`. It stops when asked."""
    return Child(_train, data, protocol, start, target)


class _Relay(logging.Handler):
    def __init__(self, parent: Parent) -> None:
        super().__init__(logging.INFO)
        self._parent, self.share = parent, 0.0
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.warnings.append(record.getMessage())
        else:
            self.tell(self.share, record.getMessage())

    def tell(self, share: float, text: str) -> None:
        self.share = share
        self._parent.send(TrainingProgress(share, text))


def _train(
    parent: Parent, data: TrainingData, protocol: Protocol, start: Recipe | Refresh, target: Path
) -> None:
    from rtbci.models.model_file import write_model

    saving = parent.exit_when_asked()
    if hasattr(os, "nice"):
        os.nice(5)  # the engine is still recording
    logger, relay = logging.getLogger("rtbci"), _Relay(parent)
    logger.setLevel(logging.INFO)
    logger.addHandler(relay)
    try:
        relay.tell(0.05, "Reading the recordings")
        recordings = read_data(data, protocol)
        relay.warnings.clear()  # a growing file ends in the middle of a chunk
        n_trials = sum(len(each.events) for each in recordings)
        trained = Trained(target, n_trials, None, [], [], False, recordings[0].simulated, [])
        if isinstance(start, Refresh):
            fitted = _refresh(recordings, start, trained, relay)
        else:
            fitted = _fit(recordings, start, trained, relay)
        trained.data, trained.warnings = data.names(), list(dict.fromkeys(relay.warnings))
        with saving:
            write_model(fitted, target)
        parent.send(trained)
    except RtbciError as error:
        parent.send(Failed(str(error)))


def _refresh(
    recordings: list[Recording], start: Refresh, trained: Trained, relay: _Relay
) -> Fitted:
    relay.tell(0.5, "Adapting the model")
    model = load_model(start.model).adapt(recordings)
    trained.channels, trained.refreshed_from = model.channels, start.model.stem
    return fitted_of(model)


def _fit(recordings: list[Recording], recipe: Recipe, trained: Trained, relay: _Relay) -> Fitted:
    from rtbci.training.dataset import Dataset
    from rtbci.training.evaluation.permutation import beats_chance
    from rtbci.training.evaluation.scoring import cross_validate
    from rtbci.training.resolve_recipe import resolve_recipe
    from rtbci.training.train import fit_dataset

    relay.tell(0.2, "Computing features")
    dataset, report = Dataset(resolve_recipe(recipe, recordings), recordings), None
    if max(len(each.events) for each in recordings) > _MOST_IN_ONE * trained.n_trials:
        # Holding out the largest would leave too little to train on, so trials are held out.
        groups = 0 * dataset.windows.file_groups
        dataset.windows = dataclasses.replace(dataset.windows, file_groups=groups)
    relay.tell(0.4, "Scoring on held-out trials")
    try:
        report = cross_validate(dataset)
    except RtbciError as error:
        relay.warnings.insert(0, f"It can't be scored. {error}")
    relay.tell(0.6, "Testing the score against chance")
    is_above_chance = report is not None and beats_chance(dataset, report.balanced_accuracy)
    relay.tell(0.8, "Fitting on all trials")
    fitted = fit_dataset(dataset, None if trained.is_simulated or not report else report.score())
    n_trials = trained.n_trials
    if report and not is_above_chance:
        relay.warnings.insert(
            0,
            f"This model is no better than chance: shuffled labels on these {n_trials} trials "
            "score as well too often. Check the electrodes, or calibrate for another run.",
        )
    trained.report, trained.is_above_chance = report, is_above_chance
    trained.channels = fitted.recipe.plain_channels
    trained.features = list(dict.fromkeys(feature.title for feature in fitted.recipe.features))
    return fitted
