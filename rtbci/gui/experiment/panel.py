"""The Experiment panel: the set-up, the steps of a visit, and the questions before a run."""

import time
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices

from rtbci.core.errors import RtbciError
from rtbci.engine.remote.messages import ModelFacts
from rtbci.experiments.protocol import BASELINE, CALIBRATION, FEEDBACK, SHAM, Paradigm, Protocol
from rtbci.experiments.stimuli import WARNING, check_screen
from rtbci.experiments.study.visits import REPORT_FILE
from rtbci.experiments.training_data import earlier_runs
from rtbci.experiments.visit import REFRESH
from rtbci.experiments.yoke import Yoke, find_yokes
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.controller import ExperimentController
from rtbci.gui.experiment.data_dialog import DataDialog
from rtbci.gui.experiment.participant_display import stated_rate_hz
from rtbci.gui.experiment.run_controls import RunControls
from rtbci.gui.experiment.runs import RunWish
from rtbci.gui.experiment.setup import Setup
from rtbci.gui.experiment.steps import Steps
from rtbci.gui.preferences import Preferences, with_recent
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.confirm import confirm
from rtbci.gui.widgets.controls import Line, Panel, Text, as_tip, button, row
from rtbci.gui.widgets.setup_check import SetupCheck


class ExperimentPanel(Panel):
    def __init__(self, link: EngineLink, preferences: Preferences) -> None:
        super().__init__()
        self._link, self._preferences, self._was_open = link, preferences, False
        controller = self.controller = ExperimentController(link, preferences)
        self.setup, self.check = Setup(link, preferences, controller), SetupCheck()
        self.heading, self.problem = Line(), Text("", theme.BAD, wrap=True)
        self.controls, steps = RunControls(controller.presenter), Steps(link, controller)
        self.steps, self.result, self.sham = steps, steps.result, steps.sham
        self.calibrate, self.refresh, self.feedback = steps.calibrate, steps.refresh, steps.feedback
        self.train, self.train_on, self.go_live = steps.train, steps.train_on, steps.go_live
        self.finish = button("Finish", "End the recording, and close the display", self._finish)
        self.report = button("Report", "Open it in a browser", lambda: self._open(REPORT_FILE))
        self.folder = button("Folder", "Open the visit's folder", lambda: self._open(""))
        self._yokes: list[Yoke] = []
        self._is_sham_recalled = False

        column = self.column(scrolls=True)
        for widget in (self.setup, self.heading, self.problem, self.controls, self.check, steps):
            column.addWidget(widget)
        column.addStretch()
        column.addLayout(row(self.report, self.folder, None, self.finish))

        self.calibrate.clicked.connect(lambda: self._run(self._first_kind))
        self.refresh.clicked.connect(lambda: self._run(lambda: REFRESH))
        self.feedback.clicked.connect(lambda: self._run(self._feedback_kind))
        steps.skip.clicked.connect(lambda: self._skip())
        self.train.clicked.connect(lambda: self._train())
        self.train_on.clicked.connect(lambda: self._choose_data())
        self.go_live.clicked.connect(lambda: controller.go_live())
        self.sham.toggled.connect(self._on_sham)
        self.setup.recalled.connect(self._on_recalled)
        self.setup.protocol_chosen.connect(self._list_yokes)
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

    def _first_kind(self) -> str:
        protocol = self.controller.protocol
        return BASELINE if protocol and protocol.calibration is None else CALIBRATION

    def _feedback_kind(self) -> str:
        return SHAM if self.sham.isChecked() else FEEDBACK

    def _code(self) -> str:
        visit = self.controller.open_visit
        return visit.record.participant if visit else self.setup.code

    def _is_simulated(self) -> bool:
        return bool(self._link.signal and self._link.signal.simulated)

    def _on_started(self) -> None:
        self.sham.setChecked(False)
        self.check.set_signal(None)

    def _on_sham(self, is_on: bool) -> None:
        self._link.set_sham(is_on)
        self.steps.free.setChecked(False)
        self._list_yokes()
        self._show_state()

    def _list_yokes(self) -> None:
        controller, self._yokes = self.controller, []
        if self.sham.isChecked() and (name := controller.value_name):
            controller.writer.wait()
            people = controller.study.participants()
            self._yokes = find_yokes(people, self._code(), name, is_simulated=self._is_simulated())
        self.steps.yoke.clear()
        self.steps.yoke.addItems([f"Replay {each.title}" for each in self._yokes])

    def _on_recalled(self) -> None:
        """Someone whose latest feedback was sham must not see the truth by an oversight."""
        known = self.setup.returning.participant
        kinds = [run.kind for visit in known.visits for run in visit.record.runs] if known else []
        given = [kind for kind in kinds if kind in (FEEDBACK, SHAM)]
        was_sham, self._is_sham_recalled = self._is_sham_recalled, given[-1:] == [SHAM]
        if was_sham or self._is_sham_recalled:
            self.sham.setChecked(self._is_sham_recalled)
        self._list_yokes()

    def _on_bound(self, model: ModelFacts | None) -> None:
        """List a real person's new model among the recent ones, once it has gone live."""
        self.check.set_signal(self._link.signal, model.columns if model else ())
        visit = self.controller.visit
        if model and visit and model.path in visit.own_models and not visit.record.is_simulated:
            self._preferences.models = with_recent(self._preferences.models, model.source)

    def _within_visit(self, action: Callable[[], None]) -> None:
        self.controller.within_visit(self.setup.code, self.setup.seed.value(), action)

    def _run(self, kind_now: Callable[[], str]) -> None:
        controller, visit = self.controller, self.controller.open_visit
        if not self.setup.is_ready():
            return
        if visit is None:
            self.setup.read_again()
        if (protocol := controller.protocol) is None:
            return
        kind = kind_now()
        if kind not in (CALIBRATION, BASELINE) and not self.setup.returning.may_use_model(self):
            return
        is_warned = bool(visit and visit.is_warned)
        if protocol.flickers and not self._may_flicker(protocol, is_warned):
            return
        is_speller, carries_on = protocol.paradigm is Paradigm.P300, False
        is_free = is_speller and kind == FEEDBACK and self.steps.free.isChecked()
        if visit and not is_free and (place := visit.left_off(kind)):
            question = f"Carry on at {protocol.trial_word} {place[1]}? No starts a new run."
            carries_on = confirm(self, f"The last run is unfinished. {question}")
        yoke = self._yokes[self.steps.yoke.currentIndex()] if self._yokes else None

        def play() -> None:
            if protocol.flickers and (opened := controller.open_visit):
                opened.is_warned = True
                opened.record.warned = opened.record.warned or time.strftime("%Y-%m-%dT%H:%M:%S")
            controller.play(RunWish(kind, carries_on, is_free, yoke))

        self._within_visit(play)

    def _may_flicker(self, protocol: Protocol, is_warned: bool) -> bool:
        screen = self.setup.chosen_screen() or self.controller.display.screen()
        try:
            check_screen(protocol, stated_rate_hz(screen))
        except RtbciError as error:
            self.controller.complain(str(error))
            return False
        who = self._code() or "the participant"
        question = f"Do you confirm that {who} knows this, agrees, and has no such history?"
        return is_warned or confirm(self, as_tip(WARNING) + as_tip(question))

    def _skip(self) -> None:
        if self.setup.is_ready():
            self._within_visit(self.controller.skip_calibration)

    def _train(self) -> None:
        trainer = self.controller.trainer
        (trainer.cancel if trainer.progress else self.controller.train)()

    def _choose_data(self) -> None:
        controller, visit = self.controller, self.controller.open_visit
        if not (self.setup.is_ready() and (protocol := controller.protocol)):
            return
        known = controller.study.find(self._code())
        offers = [("This visit", controller.own_runs() if visit else [])] + [
            (each.date, earlier_runs(each, protocol))
            for each in reversed(known.visits if known else [])
            if each.record.is_simulated == self._is_simulated()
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

    def _show_state(self) -> None:
        controller = self.controller
        visit, current = controller.visit, controller.open_visit
        was_open, self._was_open = self._was_open, current is not None
        if was_open and current is None:
            problem = controller.problem
            self.sham.setChecked(False)
            self.steps.free.setChecked(False)
            self.setup.forget_participant()
            controller.problem = problem
        elif current and not (was_open or self._yokes):
            self._list_yokes()
        obstacle = "" if current else self.setup.obstacle
        self.setup.setVisible(current is None)
        has_run = current and any(run.recording == current.recording.name for run in current.runs)
        self.check.setVisible(not (has_run or obstacle))
        self.heading.setVisible(visit is not None)
        self.heading.setText(("" if current else "Saved: ") + visit.folder.name if visit else "")
        self.problem.setText(controller.problem or obstacle)
        self.problem.setVisible(bool(self.problem.text()))
        self.controls.show_state()
        self.steps.show_state(self._link.is_connected and not (controller.is_busy or obstacle))
        self.finish.setEnabled(current is not None)
        for control in (self.report, self.folder):
            control.setEnabled(visit is not None)
