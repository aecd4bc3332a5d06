"""The three steps: calibrate or refresh, train, feedback."""

from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QCheckBox, QWidget

from rtbci.core.errors import counted
from rtbci.engine.remote.messages import ModelFacts
from rtbci.experiments.protocol import (
    CALIBRATION,
    FEEDBACK,
    SHAM,
    Block,
    protocol_files,
    protocol_folder,
)
from rtbci.experiments.report import hits_text
from rtbci.experiments.visit import REFRESH, Visit
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.controller import ExperimentController
from rtbci.gui.experiment.result import TrainingResult
from rtbci.gui.experiment.setup import Setup
from rtbci.gui.preferences import Preferences, with_recent
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.confirm import confirm
from rtbci.gui.widgets.controls import (
    Bar,
    Line,
    Panel,
    Text,
    button,
    clock_text,
    make_primary,
    row,
    tip,
)
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.models.catalogue import model_title

_OTHERS_MODEL = (
    "The model in use was made in an earlier visit, which doesn't have this participant's code. "
    "Another person's model seldom works. Use it all the same?"
)


class ExperimentPanel(Panel):
    sham_begun = qt_signal()

    def __init__(self, link: EngineLink, preferences: Preferences) -> None:
        super().__init__()
        self._link, self._preferences = link, preferences
        controller = self.controller = ExperimentController(link)
        self.setup, self.result = Setup(preferences), TrainingResult()
        self.heading, self.problem = Line(), Text("", theme.BAD, wrap=True)
        self.calibrate = button("", "Show the cues, and record", lambda: self._run(CALIBRATION))
        self.refresh = button(
            "", "Adapt the model in use to today, with a short run", lambda: self._run(REFRESH)
        )
        self.train = button("", "Fit a model to all calibration trials so far", self._train)
        self.go_live = button("Go live", "Decode with the new model", controller.go_live)
        self.feedback = button(
            "", "Show the cues with feedback, and score them", self._run_feedback
        )
        self.sham = QCheckBox("Sham")
        tip(self.sham, "A control: the feedback ignores the signal. Commands are switched off")
        self.finish = button("Finish", "End the recording, and close the display", self._finish)
        self.report = button(
            "Report", "Open the report in a browser", lambda: self._open("report.html")
        )
        self.folder = button("Folder", "Open the experiment's folder", lambda: self._open(""))
        self.notes = [Text("", theme.MUTED, wrap=True) for _ in range(3)]
        self._bars = [Bar(height=5) for _ in range(3)]

        column = self.column(scrolls=True)
        for widget in (self.setup, self.heading, self.problem):
            column.addWidget(widget)
        steps: dict[str, list[QWidget]] = {
            "1  Calibrate": [self.refresh, self.calibrate],
            "2  Train": [self.train, self.go_live],
            "3  Feedback": [self.sham, self.feedback],
        }
        for (title, controls), bar, note in zip(steps.items(), self._bars, self.notes, strict=True):
            column.addSpacing(4)
            column.addLayout(row(Text(title, points=10), None, *controls))
            column.addWidget(bar)
            column.addWidget(note)
            if self.train in controls:
                column.addWidget(self.result)
        column.addStretch()
        column.addLayout(row(self.report, self.folder, None, self.finish))

        self.setup.protocol_chosen.connect(self._on_protocol)
        self.setup.noticed.connect(link.noticed)
        controller.changed.connect(self._show_state)
        link.started.connect(self._on_started)
        link.connected.connect(self._suggest)
        link.bound.connect(self._on_bound)
        self._obstacle = ""
        self._allowed: tuple[str, str] | None = None  # a participant, and a model
        self.setup.choose(protocol_files()[0])

    def _on_protocol(self, path: Path) -> None:
        self.controller.problem = ""
        self.controller.load(path)
        self._obstacle = self.controller.obstacle()
        if (protocol := self.controller.protocol) and protocol.seed is not None:
            self.setup.seed.setValue(protocol.seed)
        self._show_state()

    def _on_started(self) -> None:
        self.setup.participant.clear()
        self.sham.setChecked(False)
        self._allowed = None

    def _suggest(self) -> None:
        """Keep the protocol if it suits the new source, and else take the first that does."""
        plan, chosen = self._link.plan, Path(self.setup.protocol.currentData())
        named = [
            path for path in protocol_files() if plan and path.stem in (plan.source, plan.model)
        ]
        is_own = chosen not in protocol_files() or chosen.parent == protocol_folder()
        first = [chosen] if is_own else []
        for path in [*first, *named, chosen, *protocol_files(), chosen]:
            self.setup.choose(path)
            if not self._obstacle:
                return

    def _on_bound(self, model: ModelFacts | None) -> None:
        """List a real person's new model among the recent ones, once it has gone live."""
        visit = self.controller.visit
        trained = visit.trained if visit else None
        if model and trained and model.path == trained.path and not trained.is_simulated:
            self._preferences.models = with_recent(self._preferences.models, model.source)

    def _run(self, kind: str) -> None:
        controller, setup = self.controller, self.setup
        if controller.presenter.run:
            controller.presenter.stop()
            return
        facts = setup.participant.text().strip(), setup.seed.value(), self._preferences.recordings
        if kind != CALIBRATION and not self._may_use_model(facts[0]):
            return
        if controller.begin(kind, *facts):
            controller.display.open_on(setup.chosen_screen())
            if kind == SHAM:
                self.sham_begun.emit()

    def _may_use_model(self, participant: str) -> bool:
        """Ask once for each participant and model."""
        model = self._link.model
        use = participant, model.source if model else ""
        if use != self._allowed and self.controller.has_others_model(participant):
            if not confirm(self, _OTHERS_MODEL):
                return False
            self._allowed = use
        return True

    def _finish(self) -> None:
        controller, doubts = self.controller, []
        if controller.presenter.run:
            doubts.append("A run is under way, and will be stopped.")
        visit = controller.visit
        if visit and visit.trials_of(CALIBRATION) and not (visit.trained or controller.progress):
            doubts.append(
                "No run can be added to this calibration afterwards, though you can still train on "
                "its trials."
                if controller.can_train
                else "The calibration has too few trials to train on."
            )
        if not doubts or confirm(self, " ".join([*doubts, "Finish?"])):
            self._allowed = None
            controller.finish()

    def _run_feedback(self) -> None:
        self._run(SHAM if self.sham.isChecked() else FEEDBACK)

    def _train(self) -> None:
        (self.controller.cancel_training if self.controller.progress else self.controller.train)()

    def _open(self, name: str) -> None:
        if visit := self.controller.visit:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(visit.folder / name)))

    def _show_state(self) -> None:
        controller, model = self.controller, self._link.model
        visit, protocol, run = controller.visit, controller.protocol, controller.presenter.run
        current = visit if controller.is_open else None
        is_free = self._link.is_connected and not (controller.is_busy or self._obstacle)
        self.setup.setVisible(current is None)
        self.heading.setVisible(visit is not None)
        self.heading.setText(("" if current else "Saved: ") + visit.folder.name if visit else "")
        self.problem.setText(controller.problem or self._obstacle)
        self.problem.setVisible(bool(self.problem.text()))

        calibrated = self._show_runs(
            0, [CALIBRATION], protocol.calibration if protocol else None, current
        )
        self._show_runs(2, [FEEDBACK, SHAM], protocol.feedback if protocol else None, current)
        for control, kinds, text, is_possible in (
            (self.calibrate, [CALIBRATION], "Start a run", True),
            (self.refresh, [REFRESH], "Refresh", controller.can_refresh),
            (self.feedback, [FEEDBACK, SHAM], "Start a run", controller.has_model),
        ):
            is_its_run = controller.running_kind in kinds
            control.setText("Stop the run" if is_its_run else text)
            control.setEnabled(is_its_run or (is_free and is_possible))
        self.sham.setEnabled(run is None)

        progress, trained = controller.progress, visit.trained if visit else None
        is_left_untrained = controller.can_train and not (current or trained)
        waiting = (
            "The saved trials can still be trained on."
            if is_left_untrained
            else "It starts after the last run."
        )
        self.train.setText("Cancel" if progress else "Train")
        self.train.setEnabled(bool(progress) or (controller.can_train and not controller.is_busy))
        self._bars[1].fill(progress.share if progress else float(trained is not None))
        self.notes[1].setText(progress.text if progress else waiting)
        self.notes[1].setVisible(bool(progress) or not trained)
        self.result.show_trained(None if progress else trained)
        is_live = bool(trained and model and model.path == trained.path)
        self.go_live.setEnabled(bool(trained) and is_free and not is_live)
        self.go_live.setText("Live" if is_live else "Go live")
        self.finish.setEnabled(current is not None)
        for control in (self.report, self.folder):
            control.setEnabled(visit is not None)
        due = (
            self.feedback
            if is_live
            else self.go_live
            if trained
            else self.train
            if calibrated or is_left_untrained
            else self.calibrate
        )
        for control in (self.calibrate, self.train, self.go_live, self.feedback):
            make_primary(control, control is due and not controller.is_busy)

    def _show_runs(
        self, step: int, kinds: list[str], block: Block | None, visit: Visit | None
    ) -> bool:
        """Return whether the planned runs are done."""
        controller, run = self.controller, self.controller.presenter.run
        done = sum(kind in kinds and is_whole for kind, is_whole in visit.runs) if visit else 0
        lines, share = [], 0.0
        if run and run.kind in kinds:
            share = len(run.trials) / run.n_trials
            left = clock_text(run.seconds_left)
            lines.append(f"{len(run.trials)} of {run.n_trials} trials, about {left} left.")
        elif block:
            share = min(1.0, done / block.runs)
            lines.append(f"{done} of {counted(block.runs, 'run')} of {block.trials} trials.")
        for kind in kinds if visit and step else []:
            if visit and (trials := visit.trials_of(kind)):
                hits = hits_text(trials, len(visit.protocol.cues))
                lines.append(f"Sham, decoded unseen: {hits}" if kind == SHAM else hits)
        if step and (model := self._link.model) and controller.has_model:
            lines.append(f"The model is {model_title(model.source)}.")
        elif step:
            lines.append("It needs a live model with this protocol's classes.")
        self._bars[step].fill(share)
        self.notes[step].setText("\n".join(lines))
        return block is not None and done >= block.runs
