"""The panel's steps, as they stand: calibrate or take a baseline, train, and give feedback."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QCheckBox, QPushButton, QVBoxLayout, QWidget

from rtbci.core.errors import counted
from rtbci.experiments.protocol import BASELINE, CALIBRATION, FEEDBACK, SHAM, Block, Paradigm
from rtbci.experiments.results import frames_text, hits_text, result_text
from rtbci.experiments.reward_runs import BaselineRun
from rtbci.experiments.visit import REFRESH, Visit
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.controller import ExperimentController
from rtbci.gui.experiment.result import TrainingResult
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Bar, Text, button, choice, clock_text, make_primary, row, tip
from rtbci.models.catalogue import model_title


class Step(QWidget):
    def __init__(self, *controls: QWidget) -> None:
        super().__init__()
        self._heading, self._bar = Text(points=10), Bar(height=5)
        self.note = Text("", theme.MUTED, wrap=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 4, 0, 0)
        column.addLayout(row(self._heading, None, *controls))
        column.addWidget(self._bar)
        column.addWidget(self.note)

    def show_progress(self, title: str, share: float, *notes: str) -> None:
        self._heading.setText(title)
        self._bar.fill(share)
        self.note.setText("\n".join(filter(None, notes)))
        self.note.setVisible(bool(self.note.text()))


class Steps(QWidget):
    """It has the buttons, and the panel says what they do."""

    def __init__(self, link: EngineLink, controller: ExperimentController) -> None:
        super().__init__()
        self._link, self._controller, self.result = link, controller, TrainingResult()
        self.calibrate = button("Start a run", "Show the cues, and record")
        self.refresh = button("Refresh", "Adapt the model in use to today, with a short run")
        self.skip = button("Skip", "Decode the targets' frequencies without calibration")
        self.train = button("Train", "Fit a model to this visit's calibration trials")
        self.train_on = button("On…", "Train on chosen runs of any visit, and on files")
        self.go_live = button("Go live", "Decode with the new model")
        self.feedback = button("Start a run", "Show the cues with feedback, and score them")
        self.sham, self.free = QCheckBox("Sham"), QCheckBox("Free")
        tip(self.sham, "A control: the feedback ignores the signal, and no true decision goes out")
        tip(self.free, "The participant spells what they like, until you stop the run")
        self.yoke = choice("Replay", "The true run whose feedback sham replays", letters=10)
        self.first = Step(self.refresh, self.skip, self.calibrate)
        self.training = Step(self.train, self.train_on, self.go_live)
        self.last = Step(self.free, self.sham, self.feedback)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.first, self.training, self.result, self.last, self.yoke):
            column.addWidget(widget)
        link.measured.connect(self._count_down)

    def show_state(self, is_free: bool) -> None:
        """``is_free`` is whether something may be started."""
        controller, protocol = self._controller, self._controller.protocol
        paradigm = protocol.paradigm if protocol else Paradigm.CUES
        is_rewarding = paradigm is Paradigm.NEUROFEEDBACK
        for widget, is_shown in (
            (self.refresh, paradigm is Paradigm.CUES),
            (self.skip, controller.can_skip_calibration),
            (self.free, paradigm is Paradigm.P300),
            (self.training, not is_rewarding),
            (self.yoke, is_rewarding and self.sham.isChecked()),
        ):
            widget.setVisible(is_shown)
        is_idle = self._link.is_connected and not controller.runs.kind
        for control, is_possible in (
            (self.calibrate, is_free),
            (self.skip, is_free),
            (self.train_on, is_free),
            (self.refresh, is_free and controller.can_refresh),
            (self.feedback, is_free and controller.has_model),
            (self.sham, is_idle),
            (self.yoke, is_idle),
            (self.free, is_idle and not self.sham.isChecked()),
        ):
            control.setEnabled(is_possible)
        due = self._show_training(is_free)
        if is_rewarding:
            self._show_baseline()
        else:
            self._show_calibration()
        self._show_feedback("2  Feedback" if is_rewarding else "3  Feedback")
        if due is self.calibrate and controller.has_model and paradigm is not Paradigm.CUES:
            due = self.feedback
        for control in (self.calibrate, self.train, self.go_live, self.feedback):
            make_primary(control, control is due and not controller.is_busy)

    def _count_down(self) -> None:
        if self._controller.runs.kind == BASELINE:
            self._show_baseline()

    def _show_baseline(self) -> None:
        run, is_done = self._controller.presenter.run, self._controller.has_model
        share, note = float(is_done), "It is measured." if is_done else "The participant rests."
        if isinstance(run, BaselineRun):
            share, note = run.share, f"{run.seconds_left:.0f} s of usable signal to go."
        self.first.show_progress("1  Baseline", share, note)

    def _show_calibration(self) -> None:
        protocol, kinds = self._controller.protocol, [CALIBRATION]
        progress = self._progress(kinds, protocol.calibration if protocol else None)
        self.first.show_progress("1  Calibrate", *progress, self._frames([CALIBRATION, REFRESH]))

    def _show_feedback(self, title: str) -> None:
        controller, model, kinds = self._controller, self._link.model, [FEEDBACK, SHAM]
        protocol, visit = controller.protocol, controller.open_visit
        share, note = self._progress(kinds, protocol.feedback if protocol else None)
        notes = [note, *(self._results(visit) if visit else []), self._frames(kinds)]
        if protocol and protocol.paradigm is Paradigm.NEUROFEEDBACK:
            notes.append("" if controller.has_model else "It needs today's baseline.")
        elif model and controller.has_model:
            notes.append(f"The model is {model_title(model.source)}.")
        else:
            notes.append("It needs a live model with this protocol's classes.")
        self.last.show_progress(title, share, *notes)

    def _show_training(self, is_free: bool) -> QPushButton:
        """Return the button that is the next to press."""
        controller, model, visit = self._controller, self._link.model, self._controller.visit
        progress = controller.trainer.progress
        own = visit.own_models[-1] if visit and visit.own_models else None
        is_left_untrained = controller.can_train and not (controller.is_open or own)
        share, note = float(own is not None), "" if own else "It starts after the last run."
        if progress:
            share, note = progress.share, progress.text
        elif is_left_untrained:
            note = "The saved trials can still be trained on."
        self.training.show_progress("2  Train", share, note)
        self.train.setText("Cancel" if progress else "Train")
        self.train.setEnabled(bool(progress) or (controller.can_train and not controller.is_busy))
        self.result.show_trained(visit.trained if visit and not progress else None)
        is_live = bool(own and model and model.path == own)
        self.go_live.setEnabled(bool(own) and is_free and not is_live)
        self.go_live.setText("Live" if is_live else "Go live")
        if own and (controller.is_open or not is_live):
            return self.feedback if is_live else self.go_live
        block = visit.protocol.calibration if visit and controller.is_open else None
        is_done = visit and block and visit.n_whole(CALIBRATION) >= block.runs
        return self.train if is_done or is_left_untrained else self.calibrate

    def _progress(self, kinds: Sequence[str], block: Block | None) -> tuple[float, str]:
        controller = self._controller
        visit, run, protocol = controller.open_visit, controller.presenter.run, controller.protocol
        word = protocol.trial_word if protocol else "trial"
        if run and run.kind in kinds:
            done, left = run.n_before + len(run.trials), clock_text(run.seconds_left)
            if visit and visit.runs and visit.runs[-1].is_free and not visit.runs[-1].is_whole:
                return 0.0, f"{counted(done, word)} so far."
            return done / run.n_trials, f"{done} of {run.n_trials} {word}s, about {left} left."
        if block is None:
            return 0.0, ""
        done = visit.n_whole(*kinds) if visit else 0
        text = f"{done} of {counted(block.runs, 'run')} of {counted(block.trials, word)}."
        if done > block.runs:
            text = f"{done} runs of {counted(block.trials, word)}, with {block.runs} planned."
        for kind in kinds:
            if visit and (place := visit.left_off(kind)):
                text += f" The last run ended before {word} {place[1]}."
        return min(1.0, done / block.runs), text

    def _results(self, visit: Visit) -> list[str]:
        """The participant may be able to see this window, so sham shows no true score."""
        if self._link.is_sham:
            return ["Under sham, the true score is only in the report."]
        if visit.protocol.paradigm is Paradigm.CUES:
            trials = visit.trials_of(FEEDBACK)
            return [hits_text(trials, len(visit.protocol.cues))] if trials else []
        return [
            result_text(run, trials, visit.protocol)
            for number, run in enumerate(visit.runs, 1)
            if run.kind == FEEDBACK and (trials := visit.trials_in(number))
        ][-1:]

    def _frames(self, kinds: Sequence[str]) -> str:
        visit = self._controller.open_visit
        runs = [run for run in visit.runs if run.kind in kinds] if visit else []
        return frames_text(runs[-1]) if runs else ""
