"""Playing one run on the participant's display."""

import enum
import math
import time
from collections.abc import Callable

from PyQt6.QtCore import Qt, QTimer

from rtbci.core.errors import RtbciError
from rtbci.engine.remote.messages import DecisionUpdate
from rtbci.experiments.protocol import (
    BASELINE,
    RATING,
    RUN_END,
    RUN_PAUSED,
    RUN_RESUMED,
    RUN_STOPPED,
    Paradigm,
    Protocol,
)
from rtbci.experiments.results import spelled_text
from rtbci.experiments.run import Run, Trial
from rtbci.experiments.schedule import LEAD_IN_S
from rtbci.experiments.stimuli import check_screen
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.participant_display import ParticipantDisplay
from rtbci.gui.experiment.reward_tone import RewardTone
from rtbci.gui.experiment.scene import Scene, blank_scene, scene_of
from rtbci.gui.experiment.stimulus_player import StimulusPlayer
from rtbci.gui.widgets import sound
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal

_BASELINE = "First, a measurement at rest.\nSit still, and look at the cross until it goes."
_FLICKER = "\nThe screen will flicker. If you feel unwell, look away and press Escape."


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
    stepped = qt_signal()
    staged = qt_signal()
    hindered = qt_signal(str)  # why it has paused
    over = qt_signal(bool)  # whether it reached its end

    def __init__(
        self, link: EngineLink, display: ParticipantDisplay, may_go_on: Callable[[], bool]
    ) -> None:
        super().__init__(link)
        self._link, self._display, self._may_go_on = link, display, may_go_on
        self.run: Run | None = None
        self.stage, self.stimuli = Stage.INSTRUCTIONS, StimulusPlayer(link, display)
        self._tone: RewardTone | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)
        self.stimuli.begun.connect(self._on_shown)
        self.stimuli.ended.connect(self._advance)
        self.stimuli.hidden.connect(lambda: self._hinder("The display is hidden."))
        self.stimuli.escaped.connect(self.stop)
        display.rated.connect(self._rate)
        display.went_on.connect(self.go_on)
        display.paused.connect(self.pause)
        link.truly_decided.connect(self._on_decided)
        link.ticked.connect(self._on_tick)

    @property
    def is_waiting(self) -> bool:
        return self.run is not None and self.stage in (Stage.INSTRUCTIONS, Stage.PAUSED)

    def play(self, run: Run, protocol: Protocol, earlier: list[Trial]) -> None:
        """Show the instructions, until `go_on`. ``earlier`` are the trials that it carries on."""
        self.run, self._protocol, self._earlier = run, protocol, earlier
        self.stimuli.frames, self._rewarded_s, self._tick_s = None, 0.0, math.inf
        self._display.follow_frames(protocol.flickers)
        self.stimuli.watch_for_escape(protocol.flickers)
        text = _BASELINE if run.kind == BASELINE else protocol.instructions
        text += _FLICKER if protocol.flickers else ""
        self._enter(Stage.INSTRUCTIONS, blank_scene(protocol, text, "Press Space to begin"))
        if protocol.sound and run.kind != BASELINE:
            try:
                self._tone = RewardTone()
            except RtbciError as error:
                self._link.noticed.emit(str(error), False)

    def go_on(self) -> None:
        if self.run and self.is_waiting and self._may_go_on():
            is_first, scene = self.stage is Stage.INSTRUCTIONS, blank_scene(self._protocol)
            scene.picture = "cross"
            self._enter(Stage.LEAD_IN, scene)
            self._link.mark(self.run.kind if is_first else RUN_RESUMED)
            if is_first:
                self.begun.emit()
            self._timer.start(round(1000 * LEAD_IN_S))

    def pause(self) -> None:
        if self.run and self.run.step and not self.is_waiting:
            self._timer.stop()
            self.stimuli.stop()
            self.run.pause()
            self._enter(Stage.PAUSED, blank_scene(self._protocol, "Paused", "Press Space to go on"))
            self._link.mark(RUN_PAUSED)

    def stop(self) -> None:
        """A trial whose cue has ended still counts."""
        if (run := self.run) is None:
            return
        self._timer.stop()
        self.stimuli.stop()
        last = blank_scene(self._protocol, "Stopped" if run.step else "Thank you. Take a rest.")
        self._display.present(last)
        self.stimuli.watch_for_escape(False)
        if self._tone:
            self._tone.close()
        if run.step is not None and self.stage is not Stage.INSTRUCTIONS:
            self._link.mark(RUN_STOPPED)
        self.scored.emit(run.score_ended(time.perf_counter() + 3600))
        if self._protocol.paradigm is Paradigm.P300 and (spelled := self._spelled(run)):
            last.text = f"{spelled}\n\n{last.text}"
            self._display.present(last)
        self.run = self._tone = None
        self.over.emit(run.step is None)

    def _enter(self, stage: Stage, scene: Scene) -> None:
        self.stage = stage
        self._display.present(scene)
        self.staged.emit()

    def _hinder(self, reason: str) -> None:
        self.pause()
        self.hindered.emit(reason)

    def _advance(self) -> None:
        if (run := self.run) is None:
            return
        self._timer.stop()
        self.stimuli.stop()
        if self.stage is Stage.TRIALS:
            run.advance()
        elif self._protocol.flickers and not self._time_frames():
            return
        self.stage, step = Stage.TRIALS, run.step
        scene = scene_of(step, self._protocol) if step else blank_scene(self._protocol)
        if scene.rows:
            scene.to_spell, scene.spelled = run.to_spell, self._spelled(run)
        if stimulus := run.stimulus():
            self.stimuli.play(stimulus, scene)
        else:
            self._on_shown(self._display.present(scene))

    def _time_frames(self) -> bool:
        """The display may have been moved to another screen, so this follows every lead-in."""
        try:
            rate_hz, is_locked = self._display.frame_rate()
            check_screen(self._protocol, rate_hz)
        except RtbciError as error:
            self._hinder(str(error))
            return False
        self.stimuli.set_rate(rate_hz, is_locked)
        self.staged.emit()
        return True

    def _on_shown(self, at_s: float) -> None:
        if (run := self.run) is None:
            return
        run.shown(at_s)
        self._link.mark(run.marker if run.step else RUN_END, at_s)
        if step := run.step:
            if step.beep:
                sound.beep()
            if math.isfinite(step.seconds) and not self.stimuli.is_playing:
                self._timer.start(max(0, round(1000 * run.due_in(time.perf_counter()))))
            self.stepped.emit()

    def _spelled(self, run: Run) -> str:
        return spelled_text([trial.shown for trial in (*self._earlier, *run.trials)])

    def _rate(self, rating: int) -> None:
        if self.run and self.stage is Stage.TRIALS and self.run.rate(rating):
            self._link.mark(f"{RATING}: {rating}")
            self.scored.emit([])
            self._advance()

    def _on_decided(self, decided: DecisionUpdate) -> None:
        if self.run and not self._link.is_loading_model:
            self.run.add_decision(decided.window_end_s, decided.decision)

    def _on_tick(self, now_s: float) -> None:
        if (run := self.run) is None:
            return
        is_on = self.stage is Stage.TRIALS
        if is_on and run.is_step_done:
            self._advance()
        scene, trials = self._display.scene, run.score_ended(now_s)
        for trial in trials:
            if trial.decided:
                self._link.mark_result(f"decided: {trial.decided}")
                scene.spelled = self._spelled(run)
                if is_on and (run.step is None or run.step.trial == trial.number):
                    scene.outcome, scene.chosen = trial.shown == trial.cue, trial.shown
        shown = (run.feedback(now_s), run.reward(now_s)) if is_on else ({}, None)
        if shown[1] and shown[1].is_rewarded:
            self._rewarded_s += max(0.0, now_s - self._tick_s)
        self._tick_s, scene.rewarded_s = now_s, self._rewarded_s
        if self._tone:
            self._tone.follow(shown[1])
        if (trials or shown != (scene.feedback, scene.reward)) and not self.stimuli.is_playing:
            scene.feedback, scene.reward = shown
            self._display.present(scene)
        if trials:
            self.scored.emit(trials)
        if run.is_over:
            self.stop()
