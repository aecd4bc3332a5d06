"""Playing one run on the participant's display."""

import time

from PyQt6.QtCore import Qt, QTimer

from rtbci.engine.remote.messages import DecisionUpdate
from rtbci.experiments.protocol import CALIBRATION, CUE, RATING, RUN_END, RUN_STOPPED, Protocol
from rtbci.experiments.run import Run
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.participant_display import ParticipantDisplay, Scene
from rtbci.gui.widgets import sound
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal

LEAD_IN_S = 3.0


class RunPresenter(OwnedObject):
    """Each marker is stamped just after its picture has been drawn."""

    scored = qt_signal(list)
    over = qt_signal(bool)  # whether it reached its end

    def __init__(self, link: EngineLink, display: ParticipantDisplay) -> None:
        super().__init__(link)
        self._link, self._display = link, display
        self.run: Run | None = None
        self._is_leading_in = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)
        display.rated.connect(self._rate)
        link.decided.connect(self._on_decided)
        link.frame.connect(self._on_frame)

    def play(self, run: Run, protocol: Protocol) -> None:
        self.run, self._is_leading_in = run, True
        self._is_sided = sorted(cue.picture for cue in protocol.cues) == ["left_hand", "right_hand"]
        self._display.present(Scene(protocol.instructions))
        self._link.mark(run.kind)
        self._timer.start(round(1000 * LEAD_IN_S))

    def stop(self) -> None:
        """A trial whose cue has ended still counts."""
        if run := self.run:
            self._timer.stop()
            if run.step is not None:
                self._link.mark(RUN_STOPPED)
            self.scored.emit(run.score_ended(time.perf_counter() + 3600))
            self.run = None
            self._display.present(
                Scene("Thank you. Take a rest." if run.step is None else "Paused")
            )
            self.over.emit(run.step is None)

    def _advance(self) -> None:
        if (run := self.run) is None:
            return
        if not self._is_leading_in:
            run.advance()
        self._is_leading_in, step = False, run.step
        if step is None:
            self._display.present(Scene())
            run.shown(now_s := time.perf_counter())
            self._link.mark(RUN_END, now_s)
            return
        scene = Scene(step.text, step.picture, step.label, asks_rating=step.phase == RATING)
        scene.is_sided = self._is_sided and step.phase == CUE
        self._display.present(scene)
        run.shown(now_s := time.perf_counter())
        self._link.mark(step.marker, now_s)
        if step.beep:
            sound.beep()
        self._timer.start(max(0, round(1000 * run.due_in(time.perf_counter()))))

    def _rate(self, rating: int) -> None:
        if self.run and not self._is_leading_in and self.run.rate(rating):
            self._link.mark(f"{RATING}: {rating}")
            self.scored.emit([])
            self._advance()

    def _on_decided(self, decided: DecisionUpdate) -> None:
        if self.run:
            self.run.add_decision(decided.window_end_s, decided.decision)

    def _on_frame(self, now_s: float) -> None:
        if (run := self.run) is None:
            return
        scene = self._display.scene
        if trials := run.score_ended(now_s):
            last = trials[-1]
            if run.kind != CALIBRATION:
                self._link.mark(f"decided: {last.decided}")
                if run.step is None or run.step.trial == last.number:
                    scene.outcome = last.shown == last.cue
            self._display.update()
            self.scored.emit(trials)
        if (feedback := run.feedback(now_s)) != scene.feedback:
            scene.feedback = feedback
            self._display.update()
        if run.is_over:
            self.stop()
