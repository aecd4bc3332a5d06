"""Playing one run on the participant's display."""

import enum
import time
from collections.abc import Callable

from PyQt6.QtCore import Qt, QTimer

from rtbci.engine.remote.messages import DecisionUpdate
from rtbci.experiments.protocol import (
    CALIBRATION,
    RATING,
    RUN_END,
    RUN_PAUSED,
    RUN_RESUMED,
    RUN_STOPPED,
    Protocol,
)
from rtbci.experiments.run import Run
from rtbci.experiments.schedule import LEAD_IN_S
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.participant_display import ParticipantDisplay
from rtbci.gui.experiment.scene import Scene, scene_of
from rtbci.gui.widgets import sound
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal


class Stage(enum.Enum):
    INSTRUCTIONS = enum.auto()
    LEAD_IN = enum.auto()
    TRIALS = enum.auto()
    PAUSED = enum.auto()


class RunPresenter(OwnedObject):
    """Each marker is stamped just after its picture has been drawn.

    ``may_go_on`` is asked before a run begins or resumes.
    """

    scored = qt_signal(list)
    begun = qt_signal()
    staged = qt_signal()
    over = qt_signal(bool)  # whether it reached its end

    def __init__(
        self, link: EngineLink, display: ParticipantDisplay, may_go_on: Callable[[], bool]
    ) -> None:
        super().__init__(link)
        self._link, self._display, self._may_go_on = link, display, may_go_on
        self.run: Run | None = None
        self.stage = Stage.INSTRUCTIONS
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)
        display.rated.connect(self._rate)
        display.went_on.connect(self.go_on)
        display.paused.connect(self.pause)
        link.truly_decided.connect(self._on_decided)
        link.frame.connect(self._on_frame)

    @property
    def is_waiting(self) -> bool:
        return self.run is not None and self.stage in (Stage.INSTRUCTIONS, Stage.PAUSED)

    def play(self, run: Run, protocol: Protocol) -> None:
        """Show the instructions, until `go_on`."""
        self.run, self._protocol = run, protocol
        self._enter(Stage.INSTRUCTIONS, Scene(protocol.instructions, prompt="Press Space to begin"))

    def go_on(self) -> None:
        if self.run and self.is_waiting and self._may_go_on():
            is_first = self.stage is Stage.INSTRUCTIONS
            self._enter(Stage.LEAD_IN, Scene(picture="cross"))
            self._link.mark(self.run.kind if is_first else RUN_RESUMED)
            if is_first:
                self.begun.emit()
            self._timer.start(round(1000 * LEAD_IN_S))

    def pause(self) -> None:
        if self.run and self.run.step and not self.is_waiting:
            self._timer.stop()
            self.run.pause()
            self._enter(Stage.PAUSED, Scene("Paused", prompt="Press Space to go on"))
            self._link.mark(RUN_PAUSED)

    def stop(self) -> None:
        """A trial whose cue has ended still counts."""
        if run := self.run:
            self._timer.stop()
            if run.step is not None and self.stage is not Stage.INSTRUCTIONS:
                self._link.mark(RUN_STOPPED)
            self.scored.emit(run.score_ended(time.perf_counter() + 3600))
            self.run = None
            self._display.present(Scene("Stopped" if run.step else "Thank you. Take a rest."))
            self.over.emit(run.step is None)

    def _enter(self, stage: Stage, scene: Scene) -> None:
        self.stage = stage
        self._display.present(scene)
        self.staged.emit()

    def _advance(self) -> None:
        if (run := self.run) is None:
            return
        if self.stage is Stage.TRIALS:
            run.advance()
        self.stage, step = Stage.TRIALS, run.step
        if step is None:
            self._display.present(Scene())
            run.shown(now_s := time.perf_counter())
            self._link.mark(RUN_END, now_s)
            return
        self._display.present(scene_of(step, self._protocol))
        run.shown(now_s := time.perf_counter())
        self._link.mark(step.marker, now_s)
        if step.beep:
            sound.beep()
        self._timer.start(max(0, round(1000 * run.due_in(time.perf_counter()))))

    def _rate(self, rating: int) -> None:
        if self.run and self.stage is Stage.TRIALS and self.run.rate(rating):
            self._link.mark(f"{RATING}: {rating}")
            self.scored.emit([])
            self._advance()

    def _on_decided(self, decided: DecisionUpdate) -> None:
        if self.run:
            self.run.add_decision(decided.window_end_s, decided.decision)

    def _on_frame(self, now_s: float) -> None:
        if (run := self.run) is None:
            return
        scene, is_on = self._display.scene, self.stage is Stage.TRIALS
        if trials := run.score_ended(now_s):
            last = trials[-1]
            if run.kind != CALIBRATION:
                self._link.mark_result(f"decided: {last.decided}")
                if is_on and (run.step is None or run.step.trial == last.number):
                    scene.outcome = last.shown == last.cue
            self._display.update()
            self.scored.emit(trials)
        if is_on and (feedback := run.feedback(now_s)) != scene.feedback:
            scene.feedback = feedback
            self._display.update()
        if run.is_over:
            self.stop()
