"""Playing a visit's runs, and adding what each came to to the visit."""

from collections.abc import Callable

from rtbci.experiments.calibration import refresh_protocol
from rtbci.experiments.protocol import CALIBRATION
from rtbci.experiments.run import Run, Trial
from rtbci.experiments.study.records import RunRecord
from rtbci.experiments.visit import REFRESH, Visit
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.participant_display import ParticipantDisplay
from rtbci.gui.experiment.presenter import RunPresenter, Stage
from rtbci.gui.experiment.signal_watch import BadChannels
from rtbci.gui.experiment.visit_writer import VisitWriter
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal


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
        self.presenter.scored.connect(self._on_scored)
        self.presenter.over.connect(self._on_over)
        self.display.left.connect(self.stop)

    def play(self, visit: Visit, kind: str, origin_s: float, *, carries_on: bool) -> None:
        """``origin_s`` is when the recording began."""
        protocol, model, number = visit.protocol, self._link.model, len(visit.runs) + 1
        first, trial = (visit.left_off(kind) if carries_on else None) or (0, 1)
        self._record = RunRecord(kind=kind, recording=visit.recording.name, continues=first)
        self._visit, self.kind = visit, kind
        if kind == REFRESH:
            protocol, kind = refresh_protocol(protocol), CALIBRATION
        window_s = model.window_s if model else 0.0
        run = Run(protocol, kind, first or number, visit.record.seed, origin_s, window_s)
        run.carry_on(number, trial)
        self.presenter.play(run, protocol)
        self.played.emit()

    def stop(self) -> None:
        self.presenter.stop()

    def _on_begun(self) -> None:
        """A run counts from its marker on, so that the recording has the same runs."""
        visit, record, model = self._visit, self._record, self._link.model
        visit.runs.append(record)
        self.bad_channels.restart()
        if self.kind != CALIBRATION and model and (path := model.path):
            self._writer.do(lambda: visit.keep_model(path, record))
        self._save()

    def _on_scored(self, trials: list[Trial]) -> None:
        self._visit.trials += trials
        self._save()

    def _on_over(self, is_whole: bool) -> None:
        kind, self.kind, self._record.is_whole = self.kind, "", is_whole
        if self.presenter.stage is not Stage.INSTRUCTIONS:
            record = self._visit.record
            found = [*record.bad_channels, *self.bad_channels.names()]
            record.bad_channels = list(dict.fromkeys(found))
        if kind != CALIBRATION and not self._record.model:
            self._writer.wait()  # for the name of its copy
        self._save()
        if is_whole:
            self.completed.emit(kind)

    def _save(self) -> None:
        self._writer.save(self._visit)
        self.changed.emit()
