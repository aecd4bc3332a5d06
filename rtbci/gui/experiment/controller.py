"""Leading one participant through an experiment. The panel shows its state, and calls it."""

import dataclasses
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from PyQt6.QtGui import QImage

from rtbci.acquisition.lsl.source import State
from rtbci.core.errors import RtbciError
from rtbci.engine.plan import Origin
from rtbci.engine.remote.child import Child
from rtbci.engine.remote.messages import Record, Recorded, UseModel
from rtbci.experiments.calibration import (
    Failed,
    Refresh,
    Trained,
    TrainingProgress,
    refresh_protocol,
    start_training,
)
from rtbci.experiments.protocol import CALIBRATION, Protocol, load_protocol
from rtbci.experiments.report import save_results
from rtbci.experiments.run import Run, Trial
from rtbci.experiments.visit import REFRESH, Visit, is_from_another_visit, new_visit_folder
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.participant_display import ParticipantDisplay
from rtbci.gui.experiment.presenter import RunPresenter
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal
from rtbci.models.recipe import Recipe
from rtbci.training.resolve_recipe import training_misfit

_MOST_LAG_S = 1.5
_FEWEST_TRIALS_EACH = 2


class ExperimentController(OwnedObject):
    changed = qt_signal()

    def __init__(self, link: EngineLink) -> None:
        super().__init__(link)
        self._link, self.display = link, ParticipantDisplay()
        self.presenter = RunPresenter(link, self.display)
        self.protocol: Protocol | None = None
        self.visit: Visit | None = None
        self.is_open = False  # whether the visit is still being recorded
        self.progress: TrainingProgress | None = None  # of the training
        self.problem = self._protocol_problem = ""
        self._recipe: Recipe | None = None
        self._visit_recipe: Recipe | None = None  # another protocol may be chosen after Finish
        self._trainer: Child | None = None
        self._trainee: Visit | None = None  # whose training is under way
        self._waiting: str | None = None  # the kind of run that waits for the recording to begin
        self._disk = ThreadPoolExecutor(1, "experiment")
        self._writes: list[Future[None]] = []
        self.presenter.scored.connect(self._on_scored)
        self.presenter.over.connect(self._on_over)
        self.display.left.connect(self.presenter.stop)
        link.recorded.connect(self._on_recorded)
        link.state_changed.connect(self._on_state)
        link.bound.connect(self.changed)
        link.ended.connect(self.finish)
        link.started.connect(self._forget_visit)
        link.frame.connect(self._poll)

    @property
    def is_busy(self) -> bool:
        return bool(self.presenter.run or self._waiting or self._trainer)

    @property
    def has_model(self) -> bool:
        """Whether the model in use decides between the protocol's cues."""
        model, protocol = self._link.model, self.protocol
        return bool(model and protocol and set(model.classes) == set(protocol.labels))

    @property
    def can_train(self) -> bool:
        """Whether the visit has enough calibration trials, even if it is finished."""
        if (visit := self.visit) is None:
            return False
        counts = Counter(trial.cue for trial in visit.trials_of(CALIBRATION))
        return all(counts[label] >= _FEWEST_TRIALS_EACH for label in visit.protocol.labels)

    def has_others_model(self, participant: str) -> bool:
        """Whether the model in use was made in a visit that may have been someone else's."""
        path, visit = self._link.model and self._link.model.path, self.visit
        if not path or (self.is_open and visit and path.parent == visit.folder):
            return False
        return is_from_another_visit(path, participant)

    def load(self, path: Path) -> None:
        self._path, self.protocol, self._recipe, self._protocol_problem = path, None, None, ""
        try:
            self.protocol, self._recipe = load_protocol(path)
        except RtbciError as error:
            self._protocol_problem = str(error)
        self.changed.emit()

    def obstacle(self) -> str:
        """Say what rules this protocol out on this source, if anything."""
        link = self._link
        if not (link.is_connected and link.signal and link.plan):
            return "Connect to a source first."
        if link.plan.origin in (Origin.FILE, Origin.DEMO):
            return "A recording can't follow cues. Choose a live stream, or a practice."
        if self._recipe is None:
            return self._protocol_problem
        reason = training_misfit(self._recipe, link.signal)
        return (
            f"The recipe {self._recipe.name} doesn't suit this signal. {reason}" if reason else ""
        )

    def begin(self, kind: str, participant: str, seed: int, folder: Path) -> bool:
        """Start a run. The first also starts the visit and its recording."""
        link = self._link
        if not self.is_open:
            self.load(self._path)  # it may have been edited
        self.problem = self.obstacle() or _signal_problem(link)
        if not self.problem and self.protocol and link.signal:
            if self.is_open:
                self._play(kind)
            else:
                place = new_visit_folder(folder, participant, self._path)
                facts = participant, seed, link.signal.name, link.signal.simulated
                self.visit = visit = Visit(place, self.protocol, *facts)
                self.is_open, self._waiting, path = True, kind, self._path
                self._visit_recipe = self._recipe
                self._load_pictures(self.protocol)
                self._write(lambda: visit.keep_protocol(path))
                link.send(Record(visit.recording))
        self.changed.emit()
        return not self.problem

    @property
    def can_refresh(self) -> bool:
        """Whether the model in use has the protocol's classes, and a file to be adapted from."""
        return self.has_model and bool(self._link.model and self._link.model.path)

    @property
    def running_kind(self) -> str:
        return self.visit.runs[-1][0] if self.visit and self.presenter.run else ""

    def train(self, refresh: Refresh | None = None) -> None:
        """Fit the recipe to all calibration trials, or adapt a model to the latest."""
        assert self.visit is not None
        assert self._visit_recipe is not None
        visit, self.problem, self.progress = self.visit, "", TrainingProgress(0.0, "Starting")
        n_trials, target = len(visit.trials_of(CALIBRATION)), visit.new_model_path()
        self._trainee = visit
        self._trainer = start_training(
            visit.recording, visit.protocol, refresh or self._visit_recipe, n_trials, target
        )
        self.changed.emit()

    def cancel_training(self) -> None:
        if self._trainer:
            self._disk.submit(self._trainer.close, 1.0)
        self._trainer = self._trainee = self.progress = None
        self.changed.emit()

    def go_live(self) -> None:
        if self.visit and self.visit.trained:
            self._link.send(UseModel(str(self.visit.trained.path)))

    def finish(self) -> None:
        """End the visit and its recording. A training that is under way goes on."""
        self.presenter.stop()
        self.display.hide()
        if self.is_open:
            self._link.send(Record(None))
        self.is_open, self._waiting = False, None
        self.changed.emit()

    def close(self) -> None:
        self.finish()
        self.cancel_training()
        self._disk.shutdown()
        self.display.close()

    def _forget_visit(self) -> None:
        """A training that is under way still ends in its own visit's folder and report."""
        self.visit, self.problem = None, ""
        self.changed.emit()

    def _load_pictures(self, protocol: Protocol) -> None:
        names, folder, images = protocol.picture_files, self._path.parent, self.display.images

        def load() -> None:
            images.update({name: QImage(str(folder / name)) for name in names})
            if broken := [name for name in names if images[name].isNull()]:
                raise RtbciError(f"The picture {broken[0]} can't be read. Use PNG or JPEG.")

        self._write(load)

    def _play(self, kind: str) -> None:
        assert self.visit is not None
        visit, model = self.visit, self._link.model
        visit.runs.append((kind, False))
        if kind != CALIBRATION and model and (path := model.path):
            number = len(visit.runs)
            self._write(lambda: visit.keep_model(path, number))
        timing = self._origin_s, model.window_s if model else 0.0
        protocol = visit.protocol
        if kind == REFRESH:
            protocol, kind = refresh_protocol(protocol), CALIBRATION
        self.presenter.play(Run(protocol, kind, len(visit.runs), visit.seed, *timing), protocol)
        self._save()

    def _on_recorded(self, recorded: Recorded) -> None:
        if not (self._waiting and self.visit and recorded.path == self.visit.recording):
            return
        kind, self._waiting, self._origin_s = self._waiting, None, time.perf_counter()
        if recorded.is_on:
            self._play(kind)
        else:
            self.problem, self.visit = recorded.error, None
            self.finish()
        self.changed.emit()

    def _on_state(self, state: State) -> None:
        if self.presenter.run and state is not State.RUNNING:
            self.problem = "The signal failed, so the run has stopped. Its trials so far are kept."
            self.presenter.stop()

    def _on_scored(self, trials: list[Trial]) -> None:
        assert self.visit is not None
        self.visit.trials += trials
        self._save()

    def _on_over(self, is_whole: bool) -> None:
        assert self.visit is not None
        visit = self.visit
        visit.runs[-1] = (kind := visit.runs[-1][0], is_whole)
        self._save()
        planned = visit.protocol.calibration.runs
        if is_whole and kind == CALIBRATION and visit.runs.count((kind, True)) >= planned:
            self.train()
        elif is_whole and kind == REFRESH and (model := self._link.model) and model.path:
            self.train(Refresh(model.path, refresh_protocol(visit.protocol).calibration.trials))

    def _save(self, visit: Visit | None = None) -> None:
        if visit := visit or self.visit:
            copy = dataclasses.replace(visit, trials=[*visit.trials], runs=[*visit.runs])
            self._write(lambda: save_results(copy))
        self.changed.emit()

    def _write(self, work: Callable[[], None]) -> None:
        self._writes.append(self._disk.submit(work))

    def _poll(self) -> None:
        while self._writes and self._writes[0].done():
            if error := self._writes.pop(0).exception():
                self._link.noticed.emit(str(error), True)
        if (trainer := self._trainer) is None:
            return
        is_gone = trainer.exit_code is not None
        messages = trainer.receive()
        if is_gone:
            messages.append(Failed("Training stopped unexpectedly."))
        for message in messages:
            if isinstance(message, TrainingProgress):
                self.progress = message
                self.changed.emit()
                continue
            if isinstance(message, Trained) and self._trainee:
                self._trainee.trained = message
                self._save(self._trainee)
            else:
                self.problem = message.error
            self.cancel_training()
            break


def _signal_problem(link: EngineLink) -> str:
    status = link.status
    if status.state is not State.RUNNING or status.lag_s is None:
        return "No samples are arriving yet."
    if abs(status.lag_s) > _MOST_LAG_S:
        return (
            f"The signal's time stamps are {abs(status.lag_s):.1f} s from this computer's clock, "
            "so cues would land on the wrong samples. Have the sender stamp with LSL's own clock."
        )
    return ""
