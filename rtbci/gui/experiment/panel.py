"""The three steps: calibrate or refresh, train, feedback."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QCheckBox, QPushButton, QWidget

from rtbci.core.errors import RtbciError
from rtbci.engine.remote.messages import ModelFacts
from rtbci.experiments.protocol import CALIBRATION, FEEDBACK, SHAM
from rtbci.experiments.training_data import earlier_runs
from rtbci.experiments.visit import REFRESH, Visit
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.controller import ExperimentController
from rtbci.gui.experiment.data_dialog import DataDialog
from rtbci.gui.experiment.result import TrainingResult
from rtbci.gui.experiment.setup import Setup
from rtbci.gui.experiment.steps import RunControls, Step, progress_note, result_notes
from rtbci.gui.preferences import Preferences, with_recent
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.confirm import confirm
from rtbci.gui.widgets.controls import Line, Panel, Text, button, make_primary, row, tip
from rtbci.gui.widgets.setup_check import SetupCheck
from rtbci.models.catalogue import model_title


class ExperimentPanel(Panel):
    def __init__(self, link: EngineLink, preferences: Preferences) -> None:
        super().__init__()
        self._link, self._preferences, self._was_open = link, preferences, False
        controller = self.controller = ExperimentController(link, preferences)
        self.setup, self.check = Setup(link, preferences, controller), SetupCheck()
        self.heading, self.problem = Line(), Text("", theme.BAD, wrap=True)
        self.controls, self.result = RunControls(controller.presenter), TrainingResult()
        self.calibrate = button("", "Show the cues, and record", lambda: self._run(CALIBRATION))
        self.refresh = button(
            "Refresh", "Adapt the model to today, with a short run", lambda: self._run(REFRESH)
        )
        self.train = button("", "Fit a model to this visit's calibration trials", self._train)
        self.train_on = button("On…", "Train on chosen runs of any visit, and files", self._choose)
        self.go_live = button("Go live", "Decode with the new model", controller.go_live)
        self.feedback = button(
            "",
            "Show the cues with feedback, and score them",
            lambda: self._run(self._feedback_kind),
        )
        self.sham = QCheckBox("Sham")
        tip(self.sham, "A control: the feedback ignores the signal, and no true decision goes out")
        self.finish = button("Finish", "End the recording, and close the display", self._finish)
        self.report = button(
            "Report", "Open the report in a browser", lambda: self._open("report.html")
        )
        self.folder = button("Folder", "Open the visit's folder", lambda: self._open(""))
        self.steps = [
            Step("Calibrate", self.refresh, self.calibrate),
            Step("Train", self.train, self.train_on, self.go_live),
            Step("Feedback", self.sham, self.feedback),
        ]

        column = self.column(scrolls=True)
        above: list[QWidget] = [self.setup, self.heading, self.problem, self.check, self.controls]
        for widget in (*above, *self.steps[:2], self.result, self.steps[2]):
            column.addWidget(widget)
        column.addStretch()
        column.addLayout(row(self.report, self.folder, None, self.finish))

        self.sham.toggled.connect(self._on_sham)
        self.setup.recalled.connect(self._on_recalled)
        controller.changed.connect(self._show_state)
        controller.runs.played.connect(
            lambda: controller.display.open_on(self.setup.chosen_screen())
        )
        link.started.connect(self._on_started)
        link.bound.connect(self._on_bound)
        link.measured.connect(lambda: self.check.set_verdicts(link.status.quality))
        self._show_state()

    def expect(self, code: str, carry_on: Path | None = None) -> None:
        """Begin this participant's visit, or carry one on, at the source that was just started."""
        self.setup.expect(code, carry_on)
        if dock := self.parentWidget():
            dock.show()
            dock.raise_()

    @property
    def _feedback_kind(self) -> str:
        return SHAM if self.sham.isChecked() else FEEDBACK

    def _on_started(self) -> None:
        self.sham.setChecked(False)
        self.check.set_signal(None)

    def _on_sham(self, is_on: bool) -> None:
        self._link.set_sham(is_on)
        self._show_state()

    def _on_recalled(self) -> None:
        """Someone whose latest feedback was sham must not see the truth by an oversight."""
        known = self.setup.returning.participant
        kinds = [run.kind for visit in known.visits for run in visit.record.runs] if known else []
        if given := [kind for kind in kinds if kind in (FEEDBACK, SHAM)]:
            self.sham.setChecked(given[-1] == SHAM)

    def _on_bound(self, model: ModelFacts | None) -> None:
        """List a real person's new model among the recent ones, once it has gone live."""
        self.check.set_signal(self._link.signal, model.columns if model else ())
        visit = self.controller.visit
        if model and visit and model.path in visit.own_models and not visit.record.is_simulated:
            self._preferences.models = with_recent(self._preferences.models, model.source)

    def _within_visit(self, action: Callable[[], None]) -> None:
        self.controller.within_visit(self.setup.code, self.setup.seed.value(), action)

    def _run(self, kind: str) -> None:
        controller, visit = self.controller, self._open_visit()
        if not self.setup.is_ready() or (kind in (FEEDBACK, SHAM) and kind != self._feedback_kind):
            return
        if kind != CALIBRATION and not self.setup.returning.may_use_model(self):
            return
        carries_on = False
        if visit and (place := visit.left_off(kind)):
            question = f"The last run is unfinished. Carry on at trial {place[1]}? No starts anew."
            carries_on = confirm(self, question)
        self._within_visit(lambda: controller.play(kind, carries_on=carries_on))

    def _train(self) -> None:
        trainer = self.controller.trainer
        (trainer.cancel if trainer.progress else self.controller.train)()

    def _choose(self) -> None:
        controller, visit = self.controller, self._open_visit()
        if not (self.setup.is_ready() and (protocol := controller.protocol)):
            return
        try:
            known = controller.study.find(visit.record.participant if visit else self.setup.code)
        except RtbciError as error:
            controller.complain(str(error))
            return
        is_simulated = bool(self._link.signal and self._link.signal.simulated)
        offers = [("This visit", controller.own_runs() if visit else [])] + [
            (each.date, earlier_runs(each, protocol))
            for each in reversed(known.visits if known else [])
            if each.record.is_simulated == is_simulated
            and not (visit and each.folder == visit.folder)
        ]
        dialog = DataDialog(self, offers, self._preferences.recordings)
        dialog.chosen.connect(lambda data: self._within_visit(lambda: controller.train(data)))
        dialog.open()

    def _finish(self) -> None:
        controller, visit, doubts = self.controller, self.controller.visit, []
        if controller.runs.kind:
            doubts.append("A run is under way, and will be stopped.")
        is_trained = visit and (visit.own_models or controller.trainer.progress)
        if visit and visit.trials_of(CALIBRATION) and not is_trained:
            doubts.append(
                "The calibration is untrained. You can still train on its trials afterwards."
                if controller.can_train
                else "The calibration has too few trials to train on."
            )
        if not doubts or confirm(self, " ".join([*doubts, "Finish?"])):
            controller.finish(is_meant=True)

    def _open(self, name: str) -> None:
        if visit := self.controller.visit:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(visit.folder / name)))

    def _open_visit(self) -> Visit | None:
        return self.controller.visit if self.controller.is_open else None

    def _show_state(self) -> None:
        controller, visit, current = self.controller, self.controller.visit, self._open_visit()
        was_open, self._was_open = self._was_open, current is not None
        if was_open and current is None:
            problem = controller.problem
            self.sham.setChecked(False)
            self.setup.forget_participant()
            controller.problem = problem
        obstacle = "" if current else self.setup.obstacle
        is_free = self._link.is_connected and not (controller.is_busy or obstacle)
        self.setup.setVisible(current is None)
        has_run = current and any(run.recording == current.recording.name for run in current.runs)
        self.check.setVisible(not (has_run or obstacle or controller.runs.kind))
        self.heading.setVisible(visit is not None)
        self.heading.setText(("" if current else "Saved: ") + visit.folder.name if visit else "")
        self.problem.setText(controller.problem or obstacle)
        self.problem.setVisible(bool(self.problem.text()))
        self.controls.show_state()
        self.sham.setEnabled(self._link.is_connected and not controller.runs.kind)
        self.finish.setEnabled(current is not None)
        for control in (self.report, self.folder):
            control.setEnabled(visit is not None)
        self._show_runs(current, is_free)
        due = self._show_training(is_free)
        for control in (self.calibrate, self.train, self.go_live, self.feedback):
            make_primary(control, control is due and not controller.is_busy)

    def _show_runs(self, visit: Visit | None, is_free: bool) -> None:
        controller, model = self.controller, self._link.model
        protocol, run, kinds = controller.protocol, controller.presenter.run, [FEEDBACK, SHAM]
        for control, is_possible in (
            (self.calibrate, True),
            (self.refresh, controller.can_refresh),
            (self.feedback, controller.has_model),
        ):
            control.setEnabled(is_free and is_possible)
        for control in (self.calibrate, self.feedback):
            control.setText("Start a run")
        block = protocol.calibration if protocol else None
        self.steps[0].show_progress(1, *progress_note([CALIBRATION], block, visit, run))
        share, note = progress_note(kinds, protocol.feedback if protocol else None, visit, run)
        notes = result_notes(kinds, visit, is_sham=self._link.is_sham) if visit else []
        if model and controller.has_model:
            notes.append(f"The model is {model_title(model.source)}.")
        else:
            notes.append("It needs a live model with this protocol's classes.")
        self.steps[2].show_progress(3, share, note, *notes)

    def _show_training(self, is_free: bool) -> QPushButton:
        """Return the button that is the next to press."""
        controller, model, visit = self.controller, self._link.model, self.controller.visit
        progress = controller.trainer.progress
        own = visit.own_models[-1] if visit and visit.own_models else None
        is_left_untrained = controller.can_train and not (controller.is_open or own)
        note = "It starts after the last run."
        if is_left_untrained:
            note = "The saved trials can still be trained on."
        self.train.setText("Cancel" if progress else "Train")
        self.train.setEnabled(bool(progress) or (controller.can_train and not controller.is_busy))
        self.train_on.setEnabled(is_free)
        if progress:
            self.steps[1].show_progress(2, progress.share, progress.text)
        else:
            self.steps[1].show_progress(2, float(own is not None), "" if own else note)
        self.result.show_trained(visit.trained if visit and not progress else None)
        is_live = bool(own and model and model.path == own)
        self.go_live.setEnabled(bool(own) and is_free and not is_live)
        self.go_live.setText("Live" if is_live else "Go live")
        if own and (controller.is_open or not is_live):
            return self.feedback if is_live else self.go_live
        block = controller.protocol.calibration if controller.protocol else None
        is_done = (
            controller.is_open and visit and block and visit.n_whole(CALIBRATION) >= block.runs
        )
        return self.train if is_done or is_left_untrained else self.calibrate
