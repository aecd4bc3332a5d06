"""Leading one participant through a visit. The panel shows its state, and calls it."""

import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import rtbci
from rtbci.acquisition.lsl.source import State
from rtbci.core.errors import RtbciError
from rtbci.engine.plan import Origin
from rtbci.engine.remote.messages import Record, Recorded, UseModel
from rtbci.experiments.calibration import Refresh
from rtbci.experiments.protocol import BASELINE, CALIBRATION, FEEDBACK, SHAM, Paradigm, Protocol
from rtbci.experiments.protocol_file import load_protocol
from rtbci.experiments.reward_runs import value_name
from rtbci.experiments.study.records import VisitRecord
from rtbci.experiments.study.store import Study
from rtbci.experiments.study.visits import PROTOCOL_FILE
from rtbci.experiments.study.writing import VisitLock
from rtbci.experiments.suiting import can_run_untrained, misfit_of
from rtbci.experiments.training_data import RecordedRun, TrainingData, recorded_runs
from rtbci.experiments.visit import REFRESH, Visit
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.runs import RunWish, VisitRuns
from rtbci.gui.experiment.signal_watch import signal_problem
from rtbci.gui.experiment.trainer import Trainer
from rtbci.gui.experiment.visit_writer import VisitWriter
from rtbci.gui.preferences import Preferences
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal
from rtbci.models.recipe import Recipe

_FEWEST_TRIALS_EACH = 2


class ExperimentController(OwnedObject):
    """``visit`` stays after Finish, until the next begins or the source changes."""

    changed = qt_signal()

    def __init__(self, link: EngineLink, preferences: Preferences) -> None:
        super().__init__(link)
        self._link, self._preferences, self.writer = link, preferences, VisitWriter(link)
        self.trainer = Trainer(link, self.writer)
        self.runs = VisitRuns(link, self.writer, self._may_go_on)
        self.presenter, self.display = self.runs.presenter, self.runs.display
        self.protocol: Protocol | None = None
        self.visit: Visit | None = None
        self.problem = self._protocol_problem = ""
        self._recipe: Recipe | None = None
        self._visit_recipe: Recipe | None = None  # another protocol may be chosen after Finish
        self._lock: VisitLock | None = None
        self._waiting: Callable[[], None] | None = None  # for the recording to begin
        self._origin_s = 0.0
        for part in (self.trainer.changed, self.runs.changed, link.bound):
            part.connect(lambda: self.changed.emit())
        self.presenter.hindered.connect(self.complain)
        self.trainer.failed.connect(self.complain)
        self.trainer.trained.connect(lambda visit: self._remember(visit, visit.own_models[-1]))
        self.runs.completed.connect(self._train_if_due)
        link.recorded.connect(self._on_recorded)
        link.state_changed.connect(self._on_state)
        link.ended.connect(lambda: self.finish())
        link.started.connect(self.forget_visit)

    @property
    def study(self) -> Study:
        return Study(self._preferences.recordings)

    @property
    def is_open(self) -> bool:
        """Whether the visit is still being recorded."""
        return self._lock is not None

    @property
    def open_visit(self) -> Visit | None:
        return self.visit if self.is_open else None

    @property
    def value_name(self) -> str:
        """What the protocol trains, if it is one for neurofeedback."""
        is_rewarding = self.protocol and self.protocol.paradigm is Paradigm.NEUROFEEDBACK
        return value_name(self._recipe) if self._recipe and is_rewarding else ""

    @property
    def can_skip_calibration(self) -> bool:
        return bool(self._recipe and not self.value_name and can_run_untrained(self._recipe))

    @property
    def is_busy(self) -> bool:
        is_working = self.runs.kind or self._waiting or self.trainer.progress
        return bool(is_working or self._link.is_loading_model)

    @property
    def has_model(self) -> bool:
        """Whether the model in use has the protocol's classes, and any baseline that it needs."""
        model, recipe, visit = self._link.model, self._recipe, self.open_visit
        if self.value_name and not (visit and visit.has_baseline):
            return False
        return bool(model and recipe and set(model.classes) == set(recipe.classes))

    @property
    def can_refresh(self) -> bool:
        """Whether the model in use has the protocol's classes, and a file to be adapted from."""
        return self.has_model and bool(self._link.model and self._link.model.path)

    @property
    def can_train(self) -> bool:
        """Whether the visit has enough calibration trials, even if it is finished."""
        if (visit := self.visit) is None:
            return False
        if visit.protocol.paradigm is Paradigm.P300:
            return len(visit.trials_of(CALIBRATION)) >= _FEWEST_TRIALS_EACH
        counts = Counter(trial.cue for trial in visit.trials_of(CALIBRATION))
        return all(counts[label] >= _FEWEST_TRIALS_EACH for label in visit.protocol.labels)

    def complain(self, problem: str) -> None:
        self.problem = problem
        self.changed.emit()

    def load(self, path: Path) -> None:
        self._path, self.protocol, self._recipe, self._protocol_problem = path, None, None, ""
        try:
            self.protocol, self._recipe = load_protocol(path)
        except RtbciError as error:
            self._protocol_problem = str(error)

    def obstacle(self) -> str:
        """Say what rules this protocol out on this source, if anything."""
        link = self._link
        if not (link.is_connected and link.signal and link.plan):
            return "Connect to a source first."
        if link.plan.origin in (Origin.FILE, Origin.DEMO):
            return "A recording can't follow cues. Choose a live stream, or a practice."
        if self._recipe is None:
            return self._protocol_problem
        reason = misfit_of(self._recipe, link.signal)
        return (
            f"The recipe {self._recipe.name} doesn't suit this signal. {reason}" if reason else ""
        )

    def within_visit(self, code: str, seed: int, action: Callable[[], None]) -> None:
        """Do it now, or begin a visit and do it once that is being recorded."""
        self.problem = ""
        try:
            if self.is_open:
                self._check_source()
                action()
            else:
                self._begin(code, seed, action)
        except RtbciError as error:
            self.problem = str(error)
        self.changed.emit()

    def carry_on(self, folder: Path) -> None:
        """Open an unfinished visit again, with its own protocol, trials and latest model."""
        before, self.problem, signal = self._path, "", self._link.signal
        try:
            self.load(folder / PROTOCOL_FILE)
            protocol = self._check_source()
            visit = Visit.reopened(folder, protocol)
            if signal and signal.simulated != visit.record.is_simulated:
                raise RtbciError("A visit can't mix a simulated participant with a real one.")
            self._open(visit, self.go_live)
        except RtbciError as error:
            self.problem = str(error)
            self.load(before)
        self.changed.emit()

    def play(self, wish: RunWish) -> None:
        assert self.visit is not None
        assert self._visit_recipe is not None
        self.runs.play(self.visit, self._visit_recipe, wish, self._origin_s)
        model = self._link.model
        if wish.kind in (FEEDBACK, SHAM) and model and model.path and not model.is_untrained:
            self._remember(self.visit, model.path)

    def skip_calibration(self) -> None:
        assert self.visit is not None
        assert self._visit_recipe is not None
        self.writer.wait()
        self._link.send(UseModel(str(self.visit.untrained_model(self._visit_recipe))))

    def own_runs(self) -> list[RecordedRun]:
        if (visit := self.visit) is None:
            return []
        numbers = [trial.run for trial in visit.trials]
        return recorded_runs(visit.folder, visit.protocol, visit.runs, numbers)

    def train(self, data: TrainingData | None = None) -> None:
        """Fit the recipe to this data, or else to all of the visit's calibration trials."""
        assert self.visit is not None
        assert self._visit_recipe is not None
        own = TrainingData([run for run in self.own_runs() if run.kind in (CALIBRATION, REFRESH)])
        self.problem = ""
        self.trainer.start(self.visit, data or own, self._visit_recipe)

    def go_live(self) -> None:
        if self.visit and self.visit.own_models:
            self._link.send(UseModel(str(self.visit.own_models[-1])))
            self.changed.emit()

    def finish(self, *, is_meant: bool = False) -> None:
        """End the recording. A training that is under way goes on.

        Unless the end ``is_meant``, a visit that lacks feedback runs can be carried on later.
        """
        self.runs.stop()
        self.display.hide()
        if self._lock and (visit := self.visit):
            self._link.send(Record(None))
            if any(run.kind == BASELINE for run in visit.runs):
                self._link.send(UseModel(None))  # it measures against this person
            is_done = visit.n_whole(FEEDBACK, SHAM) >= visit.protocol.feedback.runs
            visit.record.is_finished = is_meant or is_done
            self.writer.save(visit)
            self.writer.do(self._lock.release)
        self._lock = self._waiting = None
        self.changed.emit()

    def close(self) -> None:
        self.finish()
        self.trainer.cancel()
        self.writer.close()
        self.display.close()

    def _check_source(self) -> Protocol:
        if problem := self.obstacle() or signal_problem(self._link):
            raise RtbciError(problem)
        assert self.protocol is not None
        return self.protocol

    def _may_go_on(self) -> bool:
        self.complain(signal_problem(self._link))
        return not self.problem

    def _begin(self, code: str, seed: int, action: Callable[[], None]) -> None:
        protocol, study, path = self._check_source(), self.study, self._path
        signal, plan = self._link.signal, self._link.plan
        assert signal is not None
        assert plan is not None
        self.display.load_pictures(protocol, path.parent)  # before a folder is made in vain
        record = VisitRecord(
            participant=code,
            began=time.strftime("%Y-%m-%dT%H:%M:%S"),
            protocol=protocol.title,
            seed=seed,
            stream=signal.name,
            rate=signal.rate,
            version=rtbci.__version__,
            is_simulated=signal.simulated,
            n_classes=len(protocol.cues),
            value_name=self.value_name,
        )
        folder = study.new_visit(code, path)
        visit = Visit(folder, protocol, record, folder / "recording.xdf")
        visit.keep_protocol(path)
        self._open(visit, action)
        if code:
            named = [str(each.absolute()) for each in protocol.named_files(path.parent)]
            self.writer.do(
                lambda: study.remember(
                    code, stream=plan.source, hints=plan.hints, protocol=path, protocol_files=named
                )
            )

    def _open(self, visit: Visit, action: Callable[[], None]) -> None:
        self.display.load_pictures(visit.protocol, self._path.parent)
        self.writer.wait()  # for this window's own lock on it
        self._lock = VisitLock(visit.folder)
        self.visit, self._visit_recipe, self._waiting = visit, self._recipe, action
        self.writer.save(visit)
        self._link.send(Record(visit.recording))

    def _remember(self, visit: Visit, model: Path) -> None:
        """The study hands it out again only if it is theirs or pretrained."""
        if code := visit.record.participant:
            study = self.study
            self.writer.do(lambda: study.remember(code, model=model))

    def forget_visit(self) -> None:
        """A training that is under way still ends in its own visit's folder and report."""
        self.visit = None
        self.complain("")

    def _on_recorded(self, recorded: Recorded) -> None:
        if not (self._waiting and self.visit and recorded.path == self.visit.recording):
            return
        action, self._waiting, self._origin_s = self._waiting, None, time.perf_counter()
        if recorded.is_on:
            self.within_visit("", 0, action)
        else:
            self.finish()
            self.visit = None
            self.complain(recorded.error)

    def _on_state(self, state: State) -> None:
        if self.runs.kind and state is not State.RUNNING:
            self.presenter.pause()
            self.complain("The signal failed, so the run is paused. Its trials so far are kept.")

    def _train_if_due(self, kind: str) -> None:
        assert self.visit is not None
        visit, model = self.visit, self._link.model
        if kind == CALIBRATION and visit.n_whole(kind) >= visit.protocol.block_of(kind).runs:
            self.train()
        elif kind == REFRESH and model and model.path:
            self.trainer.start(visit, TrainingData(self.own_runs()[-1:]), Refresh(model.path))
