"""Neurofeedback: the run that measures the baseline, and those that reward."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

from rtbci.core.decision import UNKNOWN, Decision
from rtbci.experiments.protocol import BASELINE, BASELINE_REST, CUE, Protocol
from rtbci.experiments.run import OpenTrial, Reward, Run, Trial
from rtbci.experiments.schedule import Step
from rtbci.experiments.study.records import BlockRecord
from rtbci.experiments.yoke import Replay
from rtbci.models.recipe import Recipe
from rtbci.models.stages.feedback import REWARD, FeedbackStage

_STALE_S = 1.0


def value_name(recipe: Recipe) -> str:
    """Say what is trained, so that only like values are compared, or yoked."""
    stage = FeedbackStage.settings_in(recipe)
    bands = filter(None, (stage.reward_band_hz, stage.ratio_band_hz))
    named = " over ".join(f"{low:g}–{high:g} Hz" for low, high in bands)
    sites = ", ".join(channel.replace("|", "/") for channel in recipe.channels)
    return f"{named} at {sites} (dB)"


class BaselineRun(Run):
    """Rest, until a decoder that is started afresh with its one step has its baseline."""

    def __init__(self, protocol: Protocol, number: int, seconds: float) -> None:
        super().__init__(protocol, BASELINE, number, 0, 0.0)
        self._steps, self.n_trials = [Step(1, "", BASELINE_REST, math.inf, "", "cross", False)], 1
        self._seconds, self.share = seconds, 0.0
        self._powers: list[float] | None = None

    @property
    def is_step_done(self) -> bool:
        return self.step is not None and self.share >= 1

    @property
    def seconds_left(self) -> float:
        return (1 - self.share) * self._seconds

    @property
    def power(self) -> float | None:
        """The median, which later values are measured against."""
        return statistics.median(self._powers) if self._powers and self.share >= 1 else None

    def restart(self) -> None:
        self._powers, self.share = [], 0.0

    def pause(self) -> None:
        self._powers, self.share = None, 0.0

    def add_decision(self, window_end_s: float, decision: Decision) -> None:
        """The last decoder's decisions may still be on their way, with a baseline of their own."""
        if (found := decision.feedback) is None or self._powers is None or self.share >= 1:
            return
        if self._powers or found.baseline_done < 0.5:
            self.share = found.baseline_done
            self._powers += [found.power] if math.isfinite(found.power) else []


class RewardRun(Run):
    """A trial is a block of training. With ``replay``, it shows that in place of the truth.

    Attributes:
        blocks: What each scored block truly came to.
    """

    replay: Replay | None = None
    _latest_s = -math.inf

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.blocks: list[BlockRecord] = []

    def add_decision(self, window_end_s: float, decision: Decision) -> None:
        super().add_decision(window_end_s, decision)
        self._latest_s = window_end_s

    def feedback(self, now_s: float) -> dict[str, float]:
        return {}

    def reward(self, now_s: float) -> Reward | None:
        """An unfit signal empties the bar under sham too, or a blink would give that away."""
        step, latest = self.step, self._latest
        if not (step and step.phase == CUE and self._open):
            return None
        if latest is None or latest.label == UNKNOWN or now_s > self._latest_s + _STALE_S:
            return Reward(0.0, False)
        if self.replay:
            return self.replay.at(step.trial, now_s - self._open[-1].began)
        return Reward(latest.level or 0.0, latest.label == REWARD)

    def _sham_outcome(self, cue: str) -> str:
        return ""

    def _score(self, each: OpenTrial) -> Trial:
        trial, earliest = self._timed(each), each.began + self._protocol.settle_s
        inside = [decision for end, decision in each.decisions if earliest <= end <= each.ended]
        usable = [(d.label, d.feedback) for d in inside if d.feedback and d.label != UNKNOWN]
        block = BlockRecord(seconds=trial.duration_s, usable=len(usable) / max(len(inside), 1))
        if usable:
            block.value = statistics.fmean(found.value_db for _, found in usable)
            block.reward_rate = statistics.fmean(label == REWARD for label, _ in usable)
            block.inhibit_rate = statistics.fmean(found.inhibited for _, found in usable)
        self.blocks.append(block)
        return trial


def mean_of(blocks: Sequence[BlockRecord], name: str) -> float | None:
    """Weigh each block's figure by its usable time."""
    known = [each for each in blocks if getattr(each, name) is not None and each.usable]
    weights = [each.seconds * each.usable for each in known]
    return statistics.fmean([getattr(each, name) for each in known], weights) if known else None
