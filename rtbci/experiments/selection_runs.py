"""Runs in which the participant selects by looking: among flickering targets, or in a speller."""

import math
import random

from rtbci.core.decision import UNKNOWN, Decision, Selection
from rtbci.core.flashes import SELECT
from rtbci.experiments.protocol import CALIBRATION, CUE, FEEDBACK
from rtbci.experiments.run import OpenTrial, Run, Trial
from rtbci.experiments.stimuli import Stimulus, flash_order, flashes, flicker, targets_of

_LAST_FLASH_S = 3.0  # beyond its window, for its decision to arrive


class _SelectionRun(Run):
    """True feedback ends a cue once the evidence suffices. Sham never does, as that would tell."""

    @property
    def is_step_done(self) -> bool:
        is_on = self._open and self._open[-1].ended == math.inf
        return bool(is_on and self.kind == FEEDBACK and self._final(self._open[-1]))

    def feedback(self, now_s: float) -> dict[str, float]:
        return {}

    def _final(self, each: OpenTrial) -> Selection | None:
        return next((found for found in self._selections(each) if found.is_final), None)

    def _selections(self, each: OpenTrial) -> list[Selection]:
        raise NotImplementedError


class FlickerRun(_SelectionRun):
    _dark_since_s = -math.inf

    def stimulus(self) -> Stimulus | None:
        if (step := self.step) is None or step.phase != CUE:
            return None
        return flicker(targets_of(self._protocol), step.label, step.seconds)

    def shown(self, at_s: float) -> None:
        if self._open and self._open[-1].ended == math.inf:
            self._dark_since_s = at_s
        super().shown(at_s)
        if self._open and self._open[-1].began == at_s:
            self._open[-1].clear_s = self._dark_since_s

    def _selections(self, each: OpenTrial) -> list[Selection]:
        """A window may reach back before the cue, but not into the last trial's flicker."""
        earliest = max(each.began + self._protocol.settle_s, each.clear_s + self._window_s)
        return [
            d.selection
            for end, d in each.decisions
            if d.selection and earliest <= end <= each.ended
        ]

    def _score(self, each: OpenTrial) -> Trial:
        shown, trial = each.trial.shown, super()._score(each)
        if self.kind != CALIBRATION and (final := self._final(each)):
            trial.decided, trial.shown = final.choice, shown or final.choice
            made = next(d for _, d in each.decisions if d.selection is final)
            trial.probability = made.probabilities[trial.cue]
        return trial


class SpellerRun(_SelectionRun):
    """A trial is a letter. In free spelling, it has no cue."""

    @property
    def marker(self) -> str:
        step = self.step
        return f"{SELECT} {step.label}".strip() if step and step.phase == CUE else super().marker

    def stimulus(self) -> Stimulus | None:
        if (step := self.step) is None or step.phase != CUE:
            return None
        draw = random.Random(f"flashes {self._seed} {self.number} {step.trial}").random
        speller = self._protocol.speller
        return flashes(speller, flash_order(speller, draw), step.label)

    def add_decision(self, window_end_s: float, decision: Decision) -> None:
        """The decoder counts each letter's flashes from 1, so the last letter's can be told."""
        if not (selection := decision.selection):
            return
        for each in self._open:
            flash_s = window_end_s - self._window_s
            if selection.count == len(each.decisions) + 1 and each.began < flash_s:
                each.decisions.append((window_end_s, decision))
                break

    def _is_ripe(self, each: OpenTrial, now_s: float) -> bool:
        if self.kind == CALIBRATION or self._final(each):
            return each.ended < now_s
        is_whole = len(each.decisions) == self._protocol.speller.n_flashes
        return now_s > each.ended + (0 if is_whole else self._window_s + _LAST_FLASH_S)

    def _selections(self, each: OpenTrial) -> list[Selection]:
        return [decision.selection for _, decision in each.decisions if decision.selection]

    def _score(self, each: OpenTrial) -> Trial:
        """Flashes that were all unfit spell nothing."""
        trial = self._timed(each)
        if self.kind != CALIBRATION:
            is_known = any(decision.label != UNKNOWN for _, decision in each.decisions)
            last = self._selections(each)[-1] if is_known else None
            trial.decided = last.choice if last else UNKNOWN
            trial.shown = trial.shown or trial.decided
            if last and trial.is_hit:
                trial.probability = last.probability
        return trial
