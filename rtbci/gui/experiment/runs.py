"""Playing a visit's runs, and adding what each came to to the visit."""

from collections.abc import Callable
from typing import NamedTuple

from rtbci.core.errors import RtbciError
from rtbci.engine.remote.messages import UseModel
from rtbci.experiments.calibration import refresh_protocol
from rtbci.experiments.protocol import BASELINE, CALIBRATION, SHAM, Paradigm
from rtbci.experiments.results import bits_per_minute
from rtbci.experiments.reward_runs import BaselineRun, RewardRun, mean_of
from rtbci.experiments.run import Run, Trial
from rtbci.experiments.selection_runs import FlickerRun, SpellerRun
from rtbci.experiments.study.records import RunRecord
from rtbci.experiments.visit import REFRESH, Visit
from rtbci.experiments.yoke import Yoke
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.participant_display import ParticipantDisplay
from rtbci.gui.experiment.presenter import RunPresenter, Stage
from rtbci.gui.experiment.signal_watch import BadChannels
from rtbci.gui.experiment.visit_writer import VisitWriter
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal
from rtbci.models.recipe import Recipe
from rtbci.models.stages.feedback import FeedbackStage

_RUNS: dict[Paradigm, type[Run]] = {
    Paradigm.CUES: Run,
    Paradigm.NEUROFEEDBACK: RewardRun,
    Paradigm.SSVEP: FlickerRun,
    Paradigm.P300: SpellerRun,
}
_NO_YOKE = "Yoked sham replays a true run of this protocol, and the study has none yet."


class RunWish(NamedTuple):
    """``carries_on`` takes up an unfinished run, and ``yoke`` is what sham neurofeedback shows."""

    kind: str
    carries_on: bool = False
    is_free: bool = False
    yoke: Yoke | None = None


class VisitRuns(OwnedObject):
    """``kind`` is that of the run under way, and empty between runs."""

    changed = qt_signal()
    played = qt_signal()  # the display has something to show
    completed = qt_signal(str)  # a run of this kind has reached its end

    def __init__(
        self, link: EngineLink, writer: VisitWriter, may_go_on: Callable[[], bool]
    ) -> None:
        super().__init__(link)
        self._link, self._writer, self.kind = link, writer, ""
        self.display, self.bad_channels = ParticipantDisplay(), BadChannels(link)
        self.presenter = RunPresenter(link, self.display, may_go_on)
        self.presenter.staged.connect(self.changed)
        self.presenter.begun.connect(self._on_begun)
        self.presenter.stepped.connect(self._on_stepped)
        self.presenter.scored.connect(self._on_scored)
        self.presenter.over.connect(self._on_over)
        self.display.left.connect(self.stop)

    def play(self, visit: Visit, recipe: Recipe, wish: RunWish, origin_s: float) -> None:
        """``origin_s`` is when the recording began."""
        protocol, model, number = visit.protocol, self._link.model, len(visit.runs) + 1
        if protocol.flickers and not visit.is_warned:
            raise RtbciError("Flicker starts only once its warning is confirmed in this visit.")
        kind = wish.kind
        first, trial = (visit.left_off(kind) if wish.carries_on else None) or (0, 1)
        record = RunRecord(kind=kind, recording=visit.recording.name, continues=first)
        self._model = model.path if model and kind != CALIBRATION else None
        if kind == REFRESH:
            protocol, kind = refresh_protocol(protocol), CALIBRATION
        run: Run
        if kind == BASELINE:
            self._model = visit.untrained_model(recipe)
            run = BaselineRun(protocol, number, FeedbackStage.settings_in(recipe).reference_s)
        else:
            timing = origin_s, model.window_s if model else 0.0
            run = _RUNS[protocol.paradigm](
                protocol, kind, first or number, visit.record.seed, *timing
            )
            run.carry_on(number, trial)
        if wish.is_free:
            run.drop_cues()
            record.is_free = True
        if isinstance(run, RewardRun) and kind == SHAM:
            if wish.yoke is None:
                raise RtbciError(_NO_YOKE)
            run.replay = wish.yoke.replay()
            record.yoked_to = run.replay.name
        self._visit, self._record, self.kind = visit, record, wish.kind
        self.presenter.play(run, protocol, [t for t in visit.trials if 0 < first <= t.run])
        self.played.emit()

    def stop(self) -> None:
        self.presenter.stop()

    def _on_begun(self) -> None:
        """A run counts from its marker on, so that the recording has the same runs."""
        visit, record = self._visit, self._record
        visit.runs.append(record)
        self.bad_channels.restart()
        if path := self._model:
            self._writer.do(lambda: visit.keep_model(path, record))
        self._save()

    def _on_stepped(self) -> None:
        """A decoder takes its baseline from the first signal that it gets."""
        if isinstance(run := self.presenter.run, BaselineRun):
            run.restart()
            self._link.send(UseModel(str(self._model)))

    def _on_scored(self, trials: list[Trial]) -> None:
        visit, record, run = self._visit, self._record, self.presenter.run
        visit.trials += trials
        record.frames = self.presenter.stimuli.frames
        if isinstance(run, BaselineRun):
            record.baseline = run.power
        elif isinstance(run, RewardRun):
            record.blocks = [*run.blocks]
            record.value, record.reward_rate = (
                mean_of(run.blocks, name) for name in ("value", "reward_rate")
            )
        elif run and visit.protocol.flickers:
            record.bits_per_minute = bits_per_minute(run.trials, visit.protocol)
        self._save()

    def _on_over(self, is_whole: bool) -> None:
        kind, self.kind, self._record.is_whole = self.kind, "", is_whole
        if self.presenter.stage is not Stage.INSTRUCTIONS:
            record = self._visit.record
            found = [*record.bad_channels, *self.bad_channels.names()]
            record.bad_channels = list(dict.fromkeys(found))
        if self._model and not self._record.model:
            self._writer.wait()  # for the name of its copy
        self._save()
        if is_whole:
            self.completed.emit(kind)

    def _save(self) -> None:
        self._writer.save(self._visit)
        self.changed.emit()
