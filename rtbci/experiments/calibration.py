"""From a recording of calibration runs to a personal model, in a process of its own."""

import logging
import math
import os
import threading
import time
from pathlib import Path
from typing import NamedTuple

import msgspec

from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event, Recording
from rtbci.engine.remote.child import Child, Parent
from rtbci.experiments.protocol import (
    CALIBRATION,
    FEEDBACK,
    RUN_END,
    RUN_STOPPED,
    SHAM,
    Block,
    Protocol,
)
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.stream_description import CUES_ID
from rtbci.models.recipe import Recipe
from rtbci.training.evaluation.report import Report

_PATIENCE_S = 5.0


class TrainingProgress(msgspec.Struct):
    share: float
    text: str


class Trained(msgspec.Struct):
    """``report`` is the held-out score, and ``warnings`` come the gravest first.

    Attributes:
        refreshed_from: The name of the model that was adapted, if it wasn't trained anew.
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


class Failed(msgspec.Struct):
    error: str


class Refresh(NamedTuple):
    """A model to adapt, and to how many of the latest calibration trials."""

    model: Path
    n_trials: int


def refresh_protocol(protocol: Protocol) -> Protocol:
    """Return it with a calibration run that is a quarter as long, and has every cue."""
    n_cues = len(protocol.cues)
    trials = n_cues * math.ceil(protocol.calibration.trials / n_cues / 4)
    return msgspec.structs.replace(protocol, calibration=Block(trials=trials))


def start_training(
    recording: Path, protocol: Protocol, start: Recipe | Refresh, n_trials: int, target: Path
) -> Child:
    """The child sends `TrainingProgress`, then `Trained` or `Failed`. It stops when asked."""
    return Child(_train, recording, protocol, start, n_trials, target)


def calibration_trials(markers: list[Event], protocol: Protocol) -> list[Event]:
    """A cue of a calibration run lasts until the next phase. One that was cut short is left out."""
    endings = {*(phase.name for phase in protocol.phases), *protocol.labels, RUN_END}
    trials, is_calibrating, cue = [], False, None
    for marker in markers:
        if cue and marker.label in endings:
            onset = cue.onset + protocol.settle_s
            trials.append(Event(onset, max(0.0, marker.onset - onset), cue.label))
        if marker.label in (CALIBRATION, FEEDBACK, SHAM, RUN_END, RUN_STOPPED):
            is_calibrating, cue = marker.label == CALIBRATION, None
        elif marker.label in endings:
            cue = marker if is_calibrating and marker.label in protocol.labels else None
    return trials


def read_calibration(path: Path, protocol: Protocol, n_trials: int) -> Recording:
    """Read a recording that may still be growing, once it holds this many trials."""
    from rtbci.formats.readers import open_track
    from rtbci.formats.readers.xdf import Xdf

    deadline = time.monotonic() + _PATIENCE_S
    while True:
        track = open_track(path, ReadOptions(stream="1"))
        markers = Xdf(path).events(track.timeline, CUES_ID)
        track.events = list(map(track.timeline.counted, calibration_trials(markers, protocol)))
        whole = sum(each.onset + each.duration <= track.duration for each in track.events)
        if whole >= n_trials or time.monotonic() > deadline:
            return track.load()
        time.sleep(0.3)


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
    parent: Parent,
    path: Path,
    protocol: Protocol,
    start: Recipe | Refresh,
    n_trials: int,
    target: Path,
) -> None:
    saving = parent.exit_when_asked()
    if hasattr(os, "nice"):
        os.nice(5)  # the engine is still recording
    logger, relay = logging.getLogger("rtbci"), _Relay(parent)
    logger.setLevel(logging.INFO)
    logger.addHandler(relay)
    try:
        relay.tell(0.05, "Reading the recording")
        recording = read_calibration(path, protocol, n_trials)
        relay.warnings.clear()  # a growing file ends in the middle of a chunk
        if isinstance(start, Refresh):
            parent.send(_refresh(recording, start, target, relay, saving))
        else:
            parent.send(_fit(recording, start, target, relay, saving))
    except RtbciError as error:
        parent.send(Failed(str(error)))


def _refresh(
    recording: Recording, start: Refresh, target: Path, relay: _Relay, saving: threading.Lock
) -> Trained:
    from rtbci.models.catalogue import load_model

    relay.tell(0.5, "Adapting the model")
    recording.events = recording.events[-start.n_trials :]
    model = load_model(start.model).adapt([recording])
    with saving:
        model.save(target)
    return Trained(
        *(target, len(recording.events), None, model.channels, [], False, recording.simulated),
        *(list(dict.fromkeys(relay.warnings)), start.model.stem),
    )


def _fit(
    recording: Recording, recipe: Recipe, target: Path, relay: _Relay, saving: threading.Lock
) -> Trained:
    from rtbci.models.model_file import write_model
    from rtbci.training.dataset import Dataset
    from rtbci.training.evaluation.permutation import beats_chance
    from rtbci.training.evaluation.scoring import cross_validate
    from rtbci.training.resolve_recipe import resolve_recipe
    from rtbci.training.train import fit_dataset

    relay.tell(0.2, "Computing features")
    dataset, report = Dataset(resolve_recipe(recipe, [recording]), [recording]), None
    relay.tell(0.4, "Scoring on held-out trials")
    try:
        report = cross_validate(dataset)
    except RtbciError as error:
        relay.warnings.insert(0, f"It can't be scored. {error}")
    relay.tell(0.6, "Testing the score against chance")
    is_above_chance = report is not None and beats_chance(dataset, report.balanced_accuracy)
    relay.tell(0.8, "Fitting on all trials")
    fitted = fit_dataset(dataset, None if recording.simulated or not report else report.score())
    n_trials, resolved = len(recording.events), fitted.recipe
    if report and not is_above_chance:
        relay.warnings.insert(
            0,
            f"This model is no better than chance: shuffled labels on these {n_trials} trials "
            "score as well too often. Check the electrodes, or calibrate for another run.",
        )
    with saving:
        write_model(fitted, target)
    features = list(dict.fromkeys(feature.title for feature in resolved.features))
    return Trained(
        *(target, n_trials, report, resolved.plain_channels, features, is_above_chance),
        *(recording.simulated, list(dict.fromkeys(relay.warnings))),
    )
